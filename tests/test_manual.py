"""The manual agrees with the code: its generated pages, its links and its examples of studies."""

import re
import runpy
from pathlib import Path

import pytest
import yaml
from pydantic import BaseModel

from erpbci.settings.descriptions import description
from erpbci.studies.project import load_project
from projects import write_project
from setting_reads import unread

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/**/*.md")]
BY_NAME = {"Override.roi", "Paper.must_agree", "Rows.select", "Study.selections"}
"""These settings are used, but a search of the source cannot see it. They are read by `getattr`,
from the manifest, or from the YAML before it is validated."""


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "docs/generate.py"))


def test_generated_pages_are_up_to_date(generator):
    for path, text in generator["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


def test_every_setting_is_described_and_used(generator):
    models = [model for chapter in generator["all_models"]().values() for model in chapter]
    for model in models:
        for name in model.model_fields:
            assert description(model, name) or name == "kind", f"{model.__name__}.{name}"
    source = [path.read_text("utf-8") for path in ROOT.glob("workflow/erpbci/**/*.py")]
    templates = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/**/*.j2"))
    source += [f"def page(study: Study): {use}" for use in re.findall(r"study[\w.]+", templates)]
    assert unread(models, source) == BY_NAME


def test_a_setting_does_not_count_as_used_because_another_has_its_name():
    source = """
class Wide(Settings):
    window_ms: float
    step_ms: float
class Narrow(Settings):
    window_ms: float
class Both(Settings):
    parts: dict[str, Wide]
    narrow: Narrow
def run(settings: Both, other):
    return [each.window_ms for _, each in settings.parts.items()], settings.narrow, other.step_ms
"""
    exec(source, scope := {"Settings": BaseModel})
    models = [scope[name] for name in ("Wide", "Narrow", "Both")]
    assert unread(models, [source]) == {"Wide.step_ms", "Narrow.window_ms"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_examples_of_studies_load(tmp_path):
    examples = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "config/README.md").read_text("utf-8"))
    assert len(examples) > 3
    for example in examples:
        study = {"extends": "standard"} | yaml.safe_load(example) | {"dataset": "example"}
        study.pop("studies", None)
        assert load_project(write_project(tmp_path, {"mine": study})).studies["mine"].epochs
