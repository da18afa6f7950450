"""The schemas that `erpbci init` writes take what erpbci takes, and no mistyped key."""

import json
from types import SimpleNamespace

import pytest
import yaml
from jsonschema import Draft7Validator

from erpbci.commands.init import init
from erpbci.parsing.yaml_files import read_yaml
from erpbci.studies.config_files import SHIPPED
from schemas import faults


@pytest.mark.parametrize(
    ("name", "files"),
    [("config", "config.yaml"), ("dataset", "datasets/*.yaml"), ("study", "studies/*.yaml")],
)
def test_every_shipped_file_is_valid(name, files):
    found = {path.name: faults(name, read_yaml(path)) for path in (SHIPPED / "config").glob(files)}
    assert found
    assert not {file: places for file, places in found.items() if places}


@pytest.mark.parametrize(
    ("name", "text", "right", "wrong"),
    [
        ("config", "studies: [mine]", "studies", "studys"),
        ("dataset", "extends: example", "extends", "extend"),
        ("dataset", "format: BrainVision", "Vision", "Vison"),
        ("dataset", "events: {target: 2, stimuli: [1, 2]}", "target", "traget"),
        ("dataset", "{exclude: {3: asleep}, line_frequency: 50 Hz}", "exclude", "exlude"),
        ("study", "epochs: {erp: {filter: {lowpass_hz: 20}}, old: null}", "lowpass", "lopass"),
        ("study", "measures: {erp: {components: {N200: null}}}", "components", "component"),
        ("study", "statistics: {s: {kind: anova, within: roi, select: auc}}", "within", "against"),
        ("study", "statistics: {s: {kind: anova}}", "anova", "annova"),
        ("study", "selections: {s: {where: {auc: {min: 1/3}}}}", "min", "minimum"),
        ("study", "per_dataset: {one: {seed: 1}}", "seed", "sead"),
        ("study", "figures: {f: {panels: [{kind: bars, tests: t}]}}", "tests", "test"),
    ],
)
def test_a_mistyped_word_is_not(name, text, right, wrong):
    assert not faults(name, yaml.safe_load(text))
    assert faults(name, yaml.safe_load(text.replace(right, wrong)))


@pytest.mark.parametrize("drafted", [False, True])
def test_init_links_each_file_to_its_schema(tmp_path, monkeypatch, drafted):
    if drafted:
        (tmp_path / "raw").mkdir()
        draft = SimpleNamespace(text=lambda: "extends: example\n", has_equal_classes=False)
        monkeypatch.setattr("erpbci.drafting.drafter.draft_dataset", lambda *_: (draft, None))
        monkeypatch.setattr("erpbci.drafting.outcome.outcome", lambda *_: [])
    init(tmp_path / "new", tmp_path / "raw" if drafted else None)
    paths = list((tmp_path / "new").rglob("*.yaml"))
    assert len(paths) == 3
    for path in paths:
        line = path.read_text("utf-8").splitlines()[0]
        schema = path.parent / line.removeprefix("# yaml-language-server: $schema=")
        Draft7Validator(json.loads(schema.read_text("utf-8"))).validate(read_yaml(path))
