"""Ordinary slips in a plugin's `run` spoil no other analysis, and do not pass in silence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cells import array_cell, measure, rsvp_events
from erpbci.errors import InputError
from erpbci.kinds.plugin_files import load_plugins
from erpbci.kinds.registry import find_kind
from erpbci.pipeline.jobs.statistics import compute
from erpbci.tables.storage import Table, Tables

PLUGIN = """
from typing import Literal

from erpbci.plugins import EpochMeasure, Layout, Panel, Statistic


class Slip(EpochMeasure):
    kind: Literal["slip"]
    layouts = {"": Layout("Something.", keys="roi", values="mean")}

    def sentence(self, labels):
        return "Something was measured"

    def run(self, cell, results):
        epochs = cell.epochs(self.epochs, self.reject)
        BODY


class Heir(Slip):
    kind: Literal["heir"]

    def run(self, cell, results):
        results.add(roi="all", mean=super().run(cell, results))


class Spoil(Statistic):
    kind: Literal["spoil"]
    layouts = {"": Layout("Something.", values="mean")}

    def sentence(self, labels):
        return "Something was computed"

    def run(self, tables, results):
        tables["t"].frame["x"] *= 2
        results.add(mean=tables["t"].frame["x"].mean())


class Smear(Panel):
    kind: Literal["smear"]

    def sentence(self, labels):
        return "Something was drawn"

    def draw(self, tables):
        tables["t"].frame["x"] *= 2
"""


@pytest.fixture
def plugin(tmp_path):
    def load(body):
        (tmp_path / "lab.py").write_text(PLUGIN.replace("BODY", body))
        load_plugins(tmp_path, ["lab.py"])
        return array_cell(np.ones((20, 2, 5)), rsvp_events(np.random.default_rng(0), 2))

    yield load
    load_plugins(Path(), [])


def test_what_a_plugin_changes_in_place_stays_with_it(plugin):
    cell = plugin("epochs.data_uv *= 3; results.add(roi='all', mean=epochs.data_uv.mean())")
    for _ in range(2):
        assert measure(cell, kind="slip", epochs="e")[""]["mean"].tolist() == [3]
    known = Tables(None, [], [])
    known["t"] = Table(pd.DataFrame({"x": [1.0]}), [])
    compute({"s": find_kind("statistics", "spoil")(kind="spoil")}, known)
    find_kind("panels", "smear")(kind="smear").draw(known)
    assert (known["s"].frame["mean"].item(), known["t"].frame["x"].item()) == (2, 1)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return {'mean': 1}", "lab.py, line 7: Slip returns its result"),
        ("results.add(mean=1)", "without their key `roi`"),
        ("results.add(roi='all', mean=epochs.data_uv.mean(axis=(0, 2)))", "several rows for one"),
    ],
)
def test_rows_that_would_mislead_are_refused(plugin, body, message):
    with pytest.raises(InputError, match=message):
        measure(plugin(body), kind="slip", epochs="e")


def test_a_cell_that_is_passed_over_has_a_reason(plugin):
    rows = measure(plugin("return"), kind="slip", epochs="e")[""]
    assert rows["reason"].tolist() == ["the plugin gave no row"]


def test_a_subclass_may_use_what_its_base_returns(plugin):
    assert measure(plugin("return 4"), kind="heir", epochs="e")[""]["mean"].tolist() == [4]
