"""Each example in docs/settings.md is taken by erpbci and by the schemas, and shows its heading."""

import runpy
from pathlib import Path

import pytest
import yaml
from pydantic import BaseModel

from erpbci.settings.overrides import read_overrides
from erpbci.settings.published import read_published
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from schemas import faults
from small_project import put

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "docs/generate.py"))
EXAMPLES = {
    (chapter, heading): text
    for chapter, examples in GENERATOR["EXAMPLES"].items()
    for heading, text in examples.items()
}
MODELS = {
    (chapter, GENERATOR["heading"](model)): model
    for chapter, models in GENERATOR["all_models"]().items()
    for model in models
}
TABLES = "Rows of typed tables"
IN_YAML = [place for place in EXAMPLES if place[0] != TABLES]


def file_of(place):
    return "dataset" if place[0] == "Dataset" else "config" if place[1] == "Config" else "study"


def models_within(value):
    if isinstance(value, BaseModel):
        yield value
        value = vars(value)
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from models_within(each)


def mistyped(settings):
    """With a letter added to the last key that is no name of the user's."""
    keys = {field for model in MODELS.values() for field in model.model_fields}
    places = []

    def walk(node, parent):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if key in keys and parent not in ("where", "having", "measures", "epochs", "figures"):
                places.append((node, key))
            if isinstance(value, dict | list):
                walk(value, key)

    walk(settings, None)
    node, key = places[-1]
    node[f"{key}x"] = node.pop(key)
    return settings


def test_every_heading_has_an_example():
    assert len(MODELS) == sum(map(len, GENERATOR["all_models"]().values())), "a heading recurs"
    assert set(EXAMPLES) == set(MODELS), "add to docs/examples.yaml"


@pytest.mark.parametrize("place", IN_YAML, ids="-".join)
def test_an_example_loads(place, tmp_path):
    files = {"config": "studies: [mine]\n", "study": "extends: standard\n"}
    text = EXAMPLES[place]
    if file_of(place) == "dataset":
        whole = "Simulation" if "simulation:" in text else "Dataset"
        put(tmp_path, "config/datasets/whole.yaml", EXAMPLES["Dataset", whole])
        put(tmp_path, "config/datasets/mine.yaml", f"extends: whole\n{text}")
        files["study"] += "dataset: mine\n"
    else:
        files[file_of(place)] = files["study"] * (place[1] not in ("Config", "Study")) + text
    put(tmp_path, "config/config.yaml", files["config"])
    put(tmp_path, "config/studies/mine.yaml", files["study"])
    put(tmp_path, "english.txt", "the quick brown fox")

    project = load_project(tmp_path)
    if place[1] == "Config":
        assert list(project.studies) == yaml.safe_load(text)["studies"]
    elif place[1] == "Selection":  # which is laid into whatever selects it
        assert project.studies["mine"].statistics["p300_summary"].value == ["effect_uv"]
    else:
        loaded = models_within([project.studies, project.datasets])
        assert any(type(each) is MODELS[place] and each.model_fields_set for each in loaded)


@pytest.mark.parametrize("place", IN_YAML, ids="-".join)
def test_the_schema_takes_an_example_but_not_with_a_mistyped_key(place):
    assert not faults(file_of(place), yaml.safe_load(EXAMPLES[place]))
    assert faults(file_of(place), mistyped(yaml.safe_load(EXAMPLES[place])))


def saved(heading, folder):
    head, _, *rows = EXAMPLES[TABLES, heading].splitlines()
    lines = ("\t".join(cell.strip() for cell in row.split("|")[1:-1]) for row in (head, *rows))
    return put(folder, "table.tsv", "\n".join(lines))


def test_the_examples_of_tables_are_read(tmp_path):
    overrides = read_overrides(saved("Override", tmp_path), ["03", "04"])
    assert [(row.subject, row.value) for row in overrides] == [("03", "412"), ("04", "Oz")]
    assert [row.value for row in read_published(saved("Printed", tmp_path))] == ["4.31"]


def test_kinds_that_serve_one_paper_are_set_apart_and_used_by_its_study():
    reference = GENERATOR["settings_reference"]()
    apart = reference.split(f"\n## {GENERATOR['ONE_PAPER']}\n")[1].split("\n## ")[0]
    assert "\n### erp\n" not in apart
    for studies in GENERATOR["STUDY_SERVED"].values():
        for kind, study in studies.items():
            assert f"\n### {kind}\n" in apart
            assert f"kind: {kind}" in (SHIPPED / f"config/studies/{study}.yaml").read_text("utf-8")
