"""Curves and bars: chance, people, bands, windows, ticks, labels and the marks of tests."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PolyCollection

from erpbci.figures.captions import joined_notes
from erpbci.figures.style import ticks
from erpbci.pipeline.jobs import figures as figures_job
from erpbci.report.figures import draw_figure
from erpbci.report.saved_problems import read_saved_problems
from erpbci.studies.figure import Figure
from figures.drawn import drawn, legend, tables_of, texts

BARS = {"kind": "bars", "table": "t", "value": "accuracy", "x": "condition"}
WAVES = {"kind": "lines", "table": "t", "value": ["target_uv", "nontarget_uv"], "colour": "measure"}


def scores(nontargets=(240, 240), **more):
    rows = [
        {"subject": f"0{s}", "condition": c, "accuracy": 0.7 + s / 50, "group": "xy"[s % 2]}
        | {"n_target": 10, "n_nontarget": n}
        for s in range(4)
        for c, n in zip("abc", nontargets, strict=False)
    ]
    return tables_of(t=(rows, "subject condition"), **more)


def waves(n=3, **more):
    rows = [
        {"subject": f"{s:02}", "time_ms": t, "target_uv": s + t / 100, "nontarget_uv": s}
        for s in range(n)
        for t in range(-200, 801, 100)
    ]
    return tables_of(t=(rows, "subject time_ms"), **more)


def dashed(axes):
    return [line.get_ydata()[0] for line in axes.lines if line.get_linestyle() == "--"]


def test_chance_for_plain_accuracy_is_the_larger_class():
    canvas, note = drawn(scores(), **BARS, reference="chance")
    assert dashed(canvas.axes[0]) == pytest.approx([24 / 25])
    assert "larger class (0.96)" in note
    assert {bar.get_y() for bar in canvas.axes[0].patches} == {0}
    canvas, note = drawn(scores((240, 40)), **BARS, reference="chance")
    assert dashed(canvas.axes[0]) == pytest.approx([24 / 25, 4 / 5])
    assert note.endswith("larger class")


def test_a_level_without_a_result_does_not_stretch_the_axis():
    rows = [
        {"subject": "01", "calibration_targets": n, "auc": auc}
        for n, auc in [(30, 0.8), (100, 0.9), (5000, np.nan)]
    ]
    tables = tables_of(t=(rows, "subject calibration_targets"))
    canvas, _ = drawn(tables, kind="lines", table="t", value="auc", x="calibration_targets")
    assert 100 < canvas.axes[0].get_xlim()[1] < 110


def test_a_line_at_one_half_is_not_passed_off_as_chance():
    assert "scores 0.96" in drawn(scores(), **BARS, reference=0.5)[1]
    assert "scores" not in drawn(scores((10, 10)), **BARS, reference=0.5)[1]


def test_participants_have_own_styles_and_their_preferred_level_has_a_point():
    rows = [
        {"subject": f"{s:02}", "condition": c, "loss": s + at, "is_preferred": at == s % 2}
        for s in range(11)
        for at, c in enumerate(["50", "75", "100"])
    ]
    panel = {"kind": "lines", "table": "t", "value": "loss", "x": "condition", "band": "sd"}
    tables = tables_of(t=(rows, "subject condition"))
    canvas, note = drawn(tables, **panel, individuals=True, beside="is_preferred")
    (axes,) = canvas.axes
    people = next(each for each in axes.collections if isinstance(each, LineCollection))
    looks = zip(map(tuple, people.get_colors()), map(str, people.get_linestyles()), strict=True)
    assert len(set(looks)) == 11
    assert list(legend(canvas)) == [*(f"participant {s:02}" for s in range(11)), "mean"]
    losses = [s + s % 2 for s in range(11)]
    point, _, (whisker,) = axes.containers[0]
    assert point.get_ydata() == pytest.approx([np.mean(losses)])
    assert np.ptp(whisker.get_segments()[0][:, 1]) == pytest.approx(2 * np.std(losses, ddof=1))
    assert axes.get_xticklabels()[-1].get_text() == "preferred" and "(n = 11)" in note


def test_a_caption_describes_only_what_is_drawn():
    canvas, note = drawn(waves(), **WAVES, examples=1)
    bands = [[c for c in axes.collections if isinstance(c, PolyCollection)] for axes in canvas.axes]
    assert [*map(len, bands)] == [0, 2] and "bands" in note
    assert np.ptp(bands[1][1].get_paths()[0].vertices[:, 1]) == pytest.approx(2 / np.sqrt(3))
    assert drawn(waves(1), **WAVES, shade={"late": [900, 950]})[1] == "n = 1 participant"


def test_notes_that_panels_share_are_said_once():
    notes = {"A": ["n = 2 (without a; b)", "x", "y"], "B": ["n = 2 (without a; b)"]}
    assert joined_notes(notes, {"C": "no rows"}) == (
        "n = 2 (without a; b). In A, x; y. Panel C is not drawn: no rows."
    )


def test_overlapping_windows_have_one_shade_and_a_lane_each():
    canvas, _ = drawn(waves(), **WAVES, shade={"N2": [200, 350], "P3": [300, 550]})
    (axes,) = canvas.axes
    assert [(shade.get_x(), shade.get_width()) for shade in axes.patches] == [(200, 350)]
    bars = [line for line in axes.lines if line.get_linewidth() == 1.8]
    assert [list(bar.get_xdata()) for bar in bars] == [[200, 350], [300, 550]]
    first, second = (bar.get_transform().transform((0, 1))[1] for bar in bars)
    assert first > second > axes.transData.transform((0, 10))[1]


def test_any_axis_has_three_ticks():
    rng = np.random.default_rng(0)
    for low, width, inches in rng.uniform((-5, -2, 0.3), (5, 2, 7), (200, 3)):
        high = low + 10**width
        places = ticks(inches, 0.4).tick_values(low, high)
        assert ((places >= low) & (places <= high)).sum() >= 3


def test_labels_stand_for_identifiers():
    rows = {"subject": "01", "classifier": ["a_b", "c_d"], "condition": ["75", "87"], "auc": 0.7}
    labels = {"a_b": "A/B", "condition": "SOA (ms)"}
    tables = tables_of(labels, t=(rows, "subject condition classifier"))
    canvas, _ = drawn(tables, **BARS | {"value": "auc", "x": "classifier", "colour": "condition"})
    assert [tick.get_text() for tick in canvas.axes[0].get_xticklabels()] == ["A/B", "c d"]
    assert list(legend(canvas)) == ["SOA 75 ms", "SOA 87 ms"]


PAIRS = {"measure": "accuracy", "a": [*"aab"], "b": [*"bcc"], "n": 4, "p": [0.0499, 0.05, 0.0009]}


def test_brackets_join_the_bars_that_were_tested():
    tables = scores((1, 1, 1), labels={"a": "A"}, s=(PAIRS, "measure a b"))
    (axes,) = drawn(tables, **BARS, tests="s")[0].axes
    spans = [tuple(line.get_xdata()) for line in axes.lines[1:]]
    assert dict(zip(spans, texts(axes), strict=True)) == {
        (0, 1): "*",
        (0, 2): "n.s.",
        (1, 2): "***",
    }
    assert len({line.get_transform().transform((0, 0))[1] for line in axes.lines[1:]}) == 3
    corrected = scores((1, 1, 1), s=(PAIRS | {"p_adjusted": 0.15}, "measure a b"))
    assert set(texts(drawn(corrected, **BARS, tests="s")[0].axes[0])) == {"n.s."}


@pytest.mark.parametrize(
    ("panel", "test"),
    [
        ({"by": "group"}, {}),
        ({"where": {"group": "x"}}, {}),
        ({}, {"measure": "auc"}),
        ({}, {"roi": ["Pz", "Cz", "Cz"]}),
        ({"tests": "removed"}, {}),
    ],
)
def test_a_test_of_something_else_is_not_marked(panel, test):
    tables = scores((1, 1, 1), s=(PAIRS | test, " ".join({"measure", "a", "b", *test})))
    canvas, note = drawn(tables, **BARS | {"tests": "s"} | panel)
    assert not any(map(texts, canvas.axes)) and "tests are not marked" in note


def test_curves_are_marked_at_their_window_or_cluster():
    pairs = {"component": ["P3", "N2"], "a": "target_uv", "b": "nontarget_uv", "p": [0.004, 0.3]}
    clusters = {"measure": "effect_uv", "start_ms": [100, 400], "end_ms": [200, 600], "n": 3}
    tables = waves(
        s=(pairs, "component a b"), c=(clusters | {"p": [0.2, 0.01]}, "measure start_ms")
    )
    shade = {"N2": [200, 350], "P3": [300, 550]}
    (axes,) = drawn(tables, **WAVES, shade=shade, tests=["s", "c"])[0].axes
    assert texts(axes) == ["N2 n.s.", "P3 **"]
    assert [list(ln.get_xdata()) for ln in axes.lines if ln.get_linewidth() == 2.2] == [[400, 600]]


def test_a_pdf_embeds_no_bold_font_and_is_the_same_each_time(tmp_path):
    rows = pd.DataFrame({"subject": "01", "condition": ["µ−", "é"], "accuracy": 0.7})
    tables, figure = (
        tables_of(t=(rows, "subject condition")),
        Figure(panels=[BARS, BARS | {"value": "no"}]),
    )
    for name in "ab":
        caption = draw_figure(figure, tables, "recorded", tmp_path / name)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf == (tmp_path / "b.pdf").read_bytes() and b"Bold" not in pdf
    assert "Panel B is not drawn" in caption


def test_the_figures_job_saves_the_problems_of_its_panels(tmp_path):
    tables = scores((1, 1, 1), s=(PAIRS | {"roi": ["Pz", "Cz", "Cz"]}, "measure a b roi"))
    stored = SimpleNamespace(open=lambda: tables, origin="recorded")
    figure = Figure(panels=[BARS | {"tests": "s"}, BARS | {"value": "no"}])
    figures_job.run.__wrapped__(stored, {"f": figure}, {}, tmp_path / "figures")
    problems = read_saved_problems(tmp_path / "figures")
    found = [(problem.code, problem.setting) for problem in problems]
    assert found == [("ambiguous_tests", "figures.f"), ("panel_not_drawn", "figures.f")]
