import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
IMPORT = r"(?m)^ *(?:import (?=[\w.]+(?: as \w+)?(?:$|  #))|from (?=[\w.]+ import ))(\w+)"
DISTRIBUTIONS = {"PIL": "pillow", "pywt": "pywavelets", "sklearn": "scikit-learn", "yaml": "pyyaml"}


def requirements(extras=("autoreject", "moabb", "dev")):
    optional = [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    return [Requirement(line) for line in PROJECT["dependencies"] + optional]


def test_the_lock_pins_every_dependency_and_names_no_host():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines()]
    for wanted in requirements():
        own = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
        assert own, wanted
        assert all(str(pin.specifier).removeprefix("==") in wanted.specifier for pin in own), wanted


def test_conda_takes_its_versions_from_the_lock_alone():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", "pip"]
    assert pip == {"pip": ["-r requirements.lock", "-e ."]}


def test_the_snakefile_imports_no_numerical_library():
    """Not with every kind loaded, nor with what a plugin imports."""
    code = (
        "import sys, erpbci.pipeline.workflow, erpbci.plugins, erpbci.studies.study as study;"
        "study.Study.model_json_schema(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "erpbci.kinds.classifiers.pipeline" in loaded
    assert not {"numpy", "pandas", "scipy", "mne", "sklearn", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("name", ["snakemake", "mne", "mixedlm", "moabb"])
def test_a_library_that_is_used_through_private_names_is_capped_at_the_locked_minor_version(name):
    lock = (ROOT / "requirements.lock").read_text()
    major, minor = map(int, re.search(rf"(?m)^{name}==(\d+)\.(\d+)", lock).groups())
    wanted = [requirement for requirement in requirements() if requirement.name == name]
    assert wanted
    assert not any(f"{major}.{minor + 1}" in requirement.specifier for requirement in wanted)


def test_python_is_capped():
    assert "3.99" not in SpecifierSet(PROJECT["requires-python"])


def test_every_library_that_erpbci_imports_is_declared():
    imported = set()
    for path in ROOT.glob("workflow/**/*.py"):
        imported.update(re.findall(IMPORT, path.read_text(encoding="utf-8")))
    # pydantic itself requires one exact version of pydantic_core.
    imported -= {"erpbci", "pydantic_core", *sys.stdlib_module_names}
    assert {"mne", "fontTools"} <= imported
    needed = {canonicalize_name(DISTRIBUTIONS.get(module, module)) for module in imported}
    for_users = requirements(extras=("autoreject", "moabb"))
    assert not needed - {canonicalize_name(requirement.name) for requirement in for_users}
