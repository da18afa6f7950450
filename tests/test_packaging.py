import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def test_the_lock_pins_every_dependency_and_names_no_host():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = [Requirement(line) for line in text.splitlines()]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]
    ):
        own = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
        assert own, wanted
        assert all(str(pin.specifier).removeprefix("==") in wanted.specifier for pin in own), wanted


def test_conda_takes_its_versions_from_the_lock_alone():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert conda == [f"python{project['requires-python']},<3.14", "pip"]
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
