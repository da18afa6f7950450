"""What is drawn hides no data, and the axes and captions say what it is."""

import numpy as np
import pytest

from erpbci.figures.names import Names
from erpbci.figures.style import ticks
from erpbci.report.labels import heading
from figures.drawn import drawn, tables_of


def test_a_test_in_the_corner_lies_below_the_data():
    waves = [
        {"subject": subject, "condition": condition, "time_ms": time, "effect_uv": float(time)}
        for subject in "ab"
        for condition in "xy"
        for time in (0, 100, 200)
    ]
    tables = tables_of(
        waves=(waves, "subject condition time_ms"),
        tests=([{"a": "x", "b": "y", "n": 2, "p": 0.01, "welch_t": 1.0}], "a b"),
    )
    panel = {"table": "waves", "value": "effect_uv", "colour": "condition", "tests": "tests"}
    canvas, note = drawn(tables, kind="lines", **panel)
    [axes] = canvas.axes
    [mark] = axes.texts
    assert mark.get_window_extent().y1 < axes.transData.transform((0, 0))[1]
    assert "uncorrected paired t tests" in note


@pytest.mark.parametrize(("last", "end"), [(1.0, "neither"), (50.0, "max"), (-50.0, "min")])
def test_a_colour_scale_that_clips_has_a_pointed_end(last, end):
    rows = [
        {"subject": "a", "channel": channel, "time_ms": time, "pattern_uv": 1.0}
        for channel in ("Cz", "Pz")
        for time in range(20)
    ]
    rows[-1]["pattern_uv"] = last
    tables = tables_of(maps=(rows, "subject channel time_ms"))
    canvas, note = drawn(tables, kind="image", table="maps", value="pattern_uv", y="channel")
    assert canvas.axes[0].collections[0].colorbar.extend == end
    assert ("pointed end" in note) == (end != "neither")


@pytest.mark.parametrize(("level", "label"), [("a", "AUC"), ("a − b", "Difference in AUC")])
def test_a_forest_plots_axis_says_when_it_shows_a_difference(level, label):
    row = {"measure": "auc", "classifier": level, "n": 5, "reason": None}
    row |= {"estimate": 0.1, "ci_low": 0.0, "ci_high": 0.2, "null_value": 0.05}
    tables = tables_of(
        gain=([row], "measure classifier"),
        gain_datasets=([row | {"dataset": "d", "weight": 1.0}], "measure classifier dataset"),
    )
    canvas, _ = drawn(tables, kind="forest", table="gain")
    assert canvas.subfigs[0].get_supxlabel() == label
    assert list(canvas.axes[0].lines[-1].get_xdata()) == [0.05, 0.05]


def test_figures_and_tables_spell_acronyms_alike():
    assert Names({}).words("xdawn_svm") == heading("xdawn_svm") == "xDAWN SVM"


def test_an_axis_has_three_ticks_or_more_and_none_beyond_its_ends():
    rng = np.random.default_rng(0)
    for low, length in zip(rng.normal(0, 100, 300), 10 ** rng.uniform(-3, 3, 300), strict=True):
        found = ticks(1, 0.4).tick_values(low, low + length)
        assert len(found) >= 3
        assert low <= found.min() < found.max() <= low + length
    assert ticks(2, 0.4).tick_values(0, 0.3)[[0, -1]] == pytest.approx([0, 0.3])
