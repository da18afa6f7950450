"""What an author sets to finish a figure: colours, width, limits and panels side by side."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image
from pydantic import ValidationError

from erpbci.figures.palette import RAMP_END, level_colours, unused_colours
from erpbci.figures.surroundings import Surroundings
from erpbci.report.figures import draw_figure
from erpbci.studies.figure import Figure
from erpbci.studies.study import Study
from figures.drawn import drawn, legend, tables_of, texts

LINES = {"kind": "lines", "table": "t", "value": "effect_uv", "colour": "group"}


def waves(groups="abc", **more):
    rows = [
        {"subject": f"{s}", "group": group, "time_ms": t, "effect_uv": s + t / 100}
        for s in range(3)
        for group in groups
        for t in (0, 100, 200)
    ]
    return tables_of(t=(rows, "subject group time_ms"), **more)


def colours(canvas):
    return {text: to_hex(handle.get_color()) for text, handle in legend(canvas).items()}


@pytest.mark.parametrize("groups", ["abc", [1, 2, 3]])
def test_a_level_keeps_its_colour_whichever_others_are_drawn(groups):
    tables, study = waves(groups), Surroundings()
    first = colours(drawn(tables, study, **LINES, where={"group": [*groups[1:]]})[0])
    every = colours(drawn(tables, study, **LINES)[0])
    assert first.items() < every.items() and len(set(every.values())) == 3
    (alone,) = drawn(tables, study, **LINES, where={"group": groups[2]})[0].axes
    assert to_hex(alone.lines[-1].get_color()) == list(every.values())[2]


def test_levels_of_one_panel_never_share_a_colour():
    rng = np.random.default_rng(0)
    for n_levels in (5, 8, 20):
        study, seen = Surroundings(), {}
        for _ in range(30):
            levels = [str(level) for level in rng.permutation(n_levels)[: rng.integers(1, 12)]]
            given = level_colours("key", levels, {}, study)
            assert len(set(given)) == len(levels)
            if n_levels <= 8:
                assert given == [seen.setdefault(*pair) for pair in zip(levels, given, strict=True)]


def test_a_study_chooses_colours_by_level():
    chosen = Study(colours={"b": "Black", "target": "#f00", "typo": "red"}).colours
    study = Surroundings(chosen_colours=chosen)
    assert colours(drawn(waves(), study, **LINES)[0])["b"] == "#000000"
    assert level_colours("measure", ["target_uv"], {}, study) == ["#FF0000"]
    assert unused_colours(study) == ["typo"]


@pytest.mark.parametrize(
    ("colour", "said"), [(None, "in quotes"), ("blu", "is no colour"), ("#12", "is no colour")]
)
def test_what_is_no_colour_is_refused(colour, said):
    with pytest.raises(ValidationError, match=said):
        Study(colours={"a": colour})


def test_limits_are_kept_and_hidden_values_are_mentioned():
    canvas, note = drawn(waves(), **LINES, x_range=[-100, 300], y_range=[-1, 5])
    assert canvas.axes[0].get_ylim() == (-1, 5) and "beyond" not in note
    assert canvas.axes[0].get_xlim() == pytest.approx((-100, 300), abs=20)
    assert "beyond the ends of the y axis" in drawn(waves(), **LINES, y_range=[0, 2])[1]
    image = {"kind": "image", "table": "t", "value": "effect_uv", "y": "group"}
    axes = drawn(waves([1, 2, 3]), **image, colour_limit=9, y_range=[2, 3])[0].axes[0]
    assert axes.collections[0].get_clim() == (-9, 9) and axes.get_ylim() == (1.5, 3.5)


def test_panels_stand_side_by_side_in_a_figure_of_the_given_width(tmp_path):
    panel = LINES | {"where": {"group": "a"}}
    half = panel | {"width_share": 0.5}
    figure = Figure(width_in=4, panels=[half, half, half])
    draw_figure(figure, waves(), "recorded", tmp_path / "f")
    with Image.open(tmp_path / "f.png") as image:
        red, _, blue = np.asarray(image, int).transpose(2, 0, 1)
        assert image.width == pytest.approx(4 * image.info["dpi"][0], abs=1)
    is_curve = blue - red > 100
    quarters = [np.array_split(row, 2, axis=1) for row in np.array_split(is_curve, 2)]
    assert [[part.any() for part in row] for row in quarters] == [[True, True], [True, False]]


def test_a_box_needs_five_participants():
    rows = [{"subject": f"{s}", "group": "ab"[s > 0], "auc": s / 10} for s in range(6)]
    panel = {"kind": "boxes", "table": "t", "value": "auc", "x": "group"}
    canvas, note = drawn(tables_of(t=(rows, "subject group")), **panel)
    (box,) = canvas.axes[0].patches
    assert box.get_path().get_extents().intervaly == pytest.approx([0.2, 0.4])
    assert "fewer than 5 participants get no box" in note


def test_many_tests_that_are_not_significant_are_counted_in_the_caption():
    groups = [*"abcdefgh"]
    tests = {"group": groups, "a": "value", "b": 0, "n": 3, "p": [0.02, *[0.5] * 7]}
    panel = {"kind": "bars", "table": "t", "value": "effect_uv", "x": "group", "tests": "s"}
    tables = waves(groups, s=(tests, "group a b"))
    canvas, note = drawn(tables, **panel, where={"time_ms": 0})
    assert texts(canvas.axes[0]) == ["*"] and "the 7 tests with p ≥ .05 have no mark" in note


def test_a_test_at_the_end_of_two_curves_joins_them():
    tests = {"time_ms": [200], "a": "a", "b": "b", "n": 3, "p": 0.004}
    tables = waves("ab", s=(tests, "time_ms a b"))
    tables["t"].frame["effect_uv"] += 10 * (tables["t"].frame["group"] == "b")
    (axes,) = drawn(tables, **LINES, tests="s")[0].axes
    assert [(text.get_text(), text.get_position()) for text in axes.texts] == [("**", (200, 8))]
    assert [[200, 3], [200, 13]] in [line.get_xydata().tolist() for line in axes.lines]


def test_folds_are_averaged_within_each_participant_first():
    rows = [
        {"subject": subject, "fold": fold, "time_ms": t, "effect_uv": value}
        for subject, fold, value in [("1", 1, 0), ("1", 2, 2), ("2", 1, 7)]
        for t in (0, 100)
    ]
    tables = tables_of(t=(rows, "subject fold time_ms"))
    (axes,) = drawn(tables, kind="lines", table="t", value="effect_uv")[0].axes
    assert list(axes.lines[-1].get_ydata()) == [4, 4]


def test_clusters_over_frequencies_are_boxes_on_the_image():
    rows = [
        {"subject": f"{s}", "frequency_hz": hz, "time_ms": t, "effect_db": s}
        for s in range(3)
        for hz in (4, 5, 6)
        for t in (0, 20, 40, 60)
        if (hz, t) != (4, 0)
    ]
    clusters = {"measure": "effect_db", "cluster": [1, 2], "start_ms": [20, 0], "end_ms": [40, 0]}
    clusters |= {"low_hz": 5, "high_hz": 6, "n": 3, "p": [0.01, 0.3]}
    tables = tables_of(
        t=(rows, "subject frequency_hz time_ms"), s=(clusters, "measure start_ms cluster")
    )
    panel = {"kind": "image", "table": "t", "value": "effect_db", "y": "frequency_hz"}
    canvas, note = drawn(tables, **panel, tests="s")
    (box,) = canvas.axes[0].patches
    assert box.get_bbox().extents.tolist() == [10, 4.5, 50, 6.5]
    assert "boxes enclose clusters" in note and "grey areas have no value" in note


@pytest.mark.parametrize(("n", "is_possible"), [(5, False), (6, True)])
def test_the_caption_says_if_no_cluster_could_be_significant(n, is_possible):
    rows = [{"subject": f"{s}", "time_ms": t, "effect_uv": s} for s in range(n) for t in (0, 100)]
    clusters = {"start_ms": [0], "end_ms": 100, "n": n, "p": 0.0625}
    tables = tables_of(t=(rows, "subject time_ms"), s=(clusters, "start_ms"))
    _, note = drawn(tables, kind="lines", table="t", value="effect_uv", tests="s")
    assert ("no cluster has p < .05" in note) == is_possible
    assert ("cannot reach significance (its smallest possible p is .0625)" in note) != is_possible


def test_curves_end_at_the_range_and_leave_room_for_the_windows_titles():
    (axes,) = drawn(waves(), **LINES, y_range=[0, 2], shade={"P3": [50, 150]})[0].axes
    assert axes.get_ylim()[1] > 2
    for artist in (axes.lines[-1], axes.collections[-1]):
        box = artist.get_clip_box().transformed(axes.transData.inverted())
        assert box.intervaly == pytest.approx([0, 2])


def test_conditions_that_are_numbers_keep_their_ramp_beside_a_chosen_colour():
    rows = waves(["10", "2", "0.5"])["t"].frame.rename(columns={"group": "condition"})
    tables = tables_of(t=(rows, "subject condition time_ms"))
    study = Surroundings(chosen_colours={"2": "#ff0000"})
    shown = colours(drawn(tables, study, **LINES | {"colour": "condition"})[0])
    dark, light = (to_hex(colormaps["viridis"](place)) for place in (0.0, RAMP_END))
    assert shown == {"condition 0.5": dark, "condition 2": "#ff0000", "condition 10": light}
