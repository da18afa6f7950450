"""The limits are enforced, and docs/limits.md states them."""

import runpy
from pathlib import Path
from typing import Annotated, get_args, get_origin

import pytest

from erpbci.errors import InputError
from erpbci.figures import drawing
from erpbci.kinds.panels import _facets
from erpbci.measures import overlap
from erpbci.parsing import formulas, rows, text, typed_tables, yaml_files
from erpbci.recordings import content
from erpbci.recordings.columns.bids_tables import read_bids_table
from erpbci.recordings.reading import limits
from erpbci.settings import epochs, events, simulation
from erpbci.studies import config_files, project
from projects import write_project

DOCS = Path(__file__).parents[1] / "docs"


def test_the_page_states_the_limits_that_are_constants():
    page = (DOCS / "limits.md").read_text("utf-8")
    for stated in (
        f"{yaml_files.MAX_YAML_BYTES / 1e6:g} MB, {yaml_files.MAX_YAML_DEPTH} levels, "
        f"and {yaml_files.MAX_YAML_VALUES:,} values",
        f"| {config_files.LONGEST_EXTENDS} steps",
        f"{rows.MAX_TABLE_BYTES / 1e6:g} MB, {rows.MAX_TABLE_LINES:,} lines "
        f"and {rows.MAX_TABLE_CELLS:,} cells",
        f"| {text.MAX_TEXT_BYTES / 1e6:g} MB |",
        f"{formulas.LONGEST_FORMULA:,} characters, {formulas.DEEPEST_BRACKETS} levels of brackets "
        f"and {formulas.MOST_TERMS} terms",
        f"| {events.LONGEST_RANGE:,} markers, and {events.MOST_MARKERS:,} over",
        f"| {limits.LARGEST_PACKING} times its packed size, "
        f"plus {limits.ALWAYS_UNPACKED_BYTES / 1e6:g} MB",
        f"| {limits.LONGEST_LINE / 1e6:g} million characters",
        f"| {limits.MOST_CHANNELS:,} channels",
        f"| {content.HIGHEST_RATE_HZ / 1e6:g} MHz",
        f"±{epochs.LONGEST_MS:,} ms from the stimulus, and {epochs.MOST_SAMPLES:,} samples",
        f"{simulation.MOST_PARTICIPANTS:,} participants, at {simulation.HIGHEST_RATE_HZ:,} Hz",
        f"{simulation.MOST_STIMULI:,} stimuli, and {simulation.MOST_SAMPLES:,} samples",
        f"| {overlap.MOST_UNKNOWNS:,} unknowns",
        f"| {_facets.MAX_AXES} axes",
        f"| {drawing.MAX_HEIGHT_IN} inches",
    ):
        assert stated in page


def test_every_count_has_an_upper_limit():
    generator = runpy.run_path(str(DOCS / "generate.py"))

    def is_count(annotation):
        parts = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
        return annotation is int or (str not in parts and any(map(is_count, parts)))

    unbounded = [
        f"{model.__name__}.{name}"
        for models in generator["all_models"]().values()
        for model in models
        for name, field in model.model_fields.items()
        if is_count(field.annotation) and not generator["upper_limits"](field.rebuild_annotation())
    ]
    assert unbounded == []


PANEL = {"kind": "bars", "table": "erp", "value": "effect_uv", "x": "roi"}


@pytest.mark.parametrize(
    ("study", "cohort", "message"),
    [
        ({"epochs": {"erp": {"resample_hz": 1e9}}}, {}, "resample_hz"),
        (
            {"evaluations": {"p": {"kind": "permutation", "permutations": 10**6}}},
            {},
            "permutations",
        ),
        ({"figures": {"f": {"panels": [PANEL] * 27}}}, {}, "panels.*at most 26"),
        ({"figures": {"f": {"panels": [PANEL | {"height_in": 1e4}]}}}, {}, "height_in"),
        ({}, {"participants": 50_000}, "50,000 participants"),
        ({}, {"participants": True}, "not true"),
        ({}, {"design": {"kind": "calibration", "inquiries": 100_000}}, "stimuli a participant"),
    ],
)
def test_a_setting_beyond_its_limit_is_refused_on_loading(tmp_path, study, cohort, message):
    studies = {"mine": {"extends": "standard", "dataset": "d", **study}}
    datasets = {"d": {"format": "simulated", "simulation": cohort}}
    with pytest.raises(InputError, match=message):
        project.load_project(write_project(tmp_path, studies, datasets))


def test_a_long_chain_of_extends_is_refused(tmp_path):
    studies = {f"s{n}": {"extends": f"s{n + 1}"} for n in range(30)}
    with pytest.raises(InputError, match="over 20 deep"):
        project.load_project(write_project(tmp_path, studies))


@pytest.mark.parametrize("read", [typed_tables.read_typed_rows, read_bids_table])
def test_a_huge_table_is_refused(tmp_path, read):
    path = tmp_path / "table.tsv"
    wide = "\t".join(f"c{n}" for n in range(4000)) + "\n" + "1\t2\n" * 3000
    for table, cause in (("a\tb\n" * 500_001, "lines"), (wide, "cells")):
        path.write_text(table)
        with pytest.raises(InputError, match=cause):
            read(path)
    with path.open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="over 50 MB"):
        read(path)
