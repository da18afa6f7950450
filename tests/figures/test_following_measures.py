"""A figure takes its windows, its classes and one person's errors from the measure."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection

from erpbci.figures.surroundings import Surroundings
from erpbci.measures.measurement_error import Blocks
from erpbci.studies.figure import Figure
from erpbci.studies.project import load_project
from erpbci.studies.study import Study
from figures.drawn import drawn, legend, tables_of, texts

TIMES_MS = np.arange(-200, 801, 100)
MOVED = "measures: {erp: {components: {N200: null, P300: {window_ms: [300, 500]}}}}"


def study_of(folder: Path, text: str) -> Study:
    (folder / "config/studies").mkdir(parents=True)
    (folder / "config/config.yaml").write_text("studies: [s]\n")
    (folder / "config/studies/s.yaml").write_text(text)
    return load_project(folder).studies["s"]


def waves(subjects="1", **more):
    rows = pd.DataFrame({"time_ms": TIMES_MS, "target_uv": 3.0, "nontarget_uv": 1.0})
    rows = rows.assign(condition="all", target_se_uv=0.5, nontarget_se_uv=0.25)
    frame = pd.concat([rows.assign(subject=subject) for subject in subjects], ignore_index=True)
    return tables_of(erp_waves=(frame, "subject condition time_ms"), **more)


def bands(axes):
    areas = [area for area in axes.collections if isinstance(area, PolyCollection)]
    return [tuple(area.get_paths()[0].get_extents().intervaly) for area in areas]


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """The ERP panel of a study that removes the N200 of `standard` and moves its P300."""
    study = study_of(tmp_path_factory.mktemp("moved"), f"extends: standard\n{MOVED}\n")
    panel = study.figures["erp"].panels[0].model_dump(exclude={"tests"})
    return Surroundings(measures=study.facts_for_figures()), panel


def test_shading_follows_a_moved_window(moved):
    surroundings, panel = moved
    canvas, note = drawn(waves(), surroundings, **panel)
    assert [(area.get_x(), area.get_width()) for area in canvas.axes[0].patches] == [(300, 200)]
    assert texts(canvas.axes[0]) == ["P300"] and "P300 (300 to 500 ms)" in note


@pytest.mark.parametrize(
    ("shade", "codes"),
    [
        ({"P300": [250, 600]}, ["shading_differs"]),
        ({"P300": [300, 500], "late": [600, 700]}, []),
        ("epr", ["nothing_shaded"]),
    ],
)
def test_shading_that_is_not_the_measures_is_a_problem(moved, shade, codes):
    surroundings, panel = moved
    settings = Figure(panels=[panel | {"shade": shade}]).panels[0]
    problems = settings.placed(surroundings).draw(waves()).problems
    assert [problem.code for problem in problems] == codes


def test_only_one_participant_gets_bands_over_trials(moved):
    surroundings, panel = moved
    canvas, note = drawn(waves(), surroundings, **panel)
    assert bands(canvas.axes[0]) == [(2.5, 3.5), (0.75, 1.25)] and "over trials" in note
    canvas, note = drawn(waves("12"), surroundings, **panel)
    assert bands(canvas.axes[0]) == [(3, 3), (1, 1)] and "over trials" not in note
    difference = {"difference": {"measure": [["target_uv", "nontarget_uv"]]}}
    assert not bands(drawn(waves(), surroundings, **panel | difference)[0].axes[0])


def test_one_participants_bar_has_its_interval():
    rows = [{"subject": "1", "classifier": "a", "auc": 0.8, "auc_low": 0.7, "auc_high": 0.85}]
    tables = tables_of(t=(rows, "subject classifier"))
    canvas, note = drawn(tables, kind="bars", table="t", value="auc", x="classifier")
    assert canvas.axes[0].collections[0].get_segments()[0][:, 1].tolist() == [0.7, 0.85]
    assert "95 % intervals" in note


def trials_every(step_s, n):
    start_s = step_s * np.arange(n)
    columns = {"start_s": start_s, "end_s": start_s + 1, "is_target": np.arange(n) % 5 == 0}
    return pd.DataFrame({"recording": "r", **columns})


def test_the_error_of_separate_epochs_is_the_usual_one():
    trials, signal_uv = trials_every(2, 50), np.random.default_rng(0).normal(size=(50, 7))
    targets_uv = signal_uv[trials["is_target"]]
    expected = targets_uv.std(axis=0, ddof=1) / np.sqrt(10)
    assert Blocks(trials).noise(signal_uv).at_each_time("target") == pytest.approx(expected)


def test_the_error_of_overlapping_epochs_matches_the_spread_of_repeated_recordings():
    rng, trials = np.random.default_rng(0), trials_every(0.1, 1000)
    blocks, means, errors = Blocks(trials), [], []
    for _ in range(300):
        # Neighbouring epochs share this slow noise, so SD / √n would be a third of the truth.
        slow_uv = np.convolve(rng.normal(size=1009), np.ones(10), "valid")[:, None]
        means.append(slow_uv[~trials["is_target"]].mean())
        errors.append(blocks.noise(slow_uv).at_each_time("nontarget")[0])
    assert np.mean(errors) == pytest.approx(np.std(means), rel=0.15)


def test_the_legend_of_contrasts_names_their_classes():
    contrasts = {"p3a": ["novel", "nontarget"], "p3b": ["target", "nontarget"]}
    components = {"P3": {"window_ms": [250, 450], "polarity": "positive"}}
    measure = {"kind": "contrasts", "epochs": "e", "contrasts": contrasts, "components": components}
    panel = {"kind": "lines", "table": "c_waves", "colour": "measure"}
    panel["value"] = ["first_uv", "second_uv"]
    study = Study(measures={"c": measure}, figures={"f": {"panels": [panel]}})
    rows = [
        {"subject": "1", "contrast": name, "time_ms": t, "first_uv": first_uv, "second_uv": 0}
        for name, first_uv in (("p3a", 1), ("p3b", 2))
        for t in TIMES_MS
    ]
    tables = tables_of({"novel": "dog bark"}, c_waves=(rows, "subject contrast time_ms"))
    canvas, _ = drawn(tables, Surroundings(measures=study.facts_for_figures()), **panel)
    names = {handle.get_color(): text for text, handle in legend(canvas).items()}
    curves = [line for axes in canvas.axes for line in axes.lines[-2:]]
    shown = {(names[line.get_color()], line.get_ydata()[0]) for line in curves}
    assert shown == {("dog bark", 1), ("target", 2), ("non-target", 0)}


@pytest.mark.parametrize("name", ["klee2022", "klee2024"])
def test_the_stars_on_curves_are_from_the_tests_of_claims(tmp_path, name):
    study = study_of(tmp_path, f"extends: {name}\n")
    panels = [panel for _, panel in study.kinds("figures") if panel.kind == "lines"]
    starred = {table for panel in panels for table in panel.dispensable_tables()}
    assert "erp_windows" in starred
    assert starred <= {claim.test for claim in study.claims.values()}
