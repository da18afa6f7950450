"""Designs beyond target and non-target, and studies without classifiers."""

import numpy as np
import pandas as pd
import pytest

from cells import bump, make_recording, measure, preprocess
from drafting.drafts import recordings_of
from drafting.lab_folders import CODES, table
from erpbci.checking.dataset_files import DatasetFiles
from erpbci.checking.requirements import study_refusal
from erpbci.errors import InputError
from erpbci.pipeline.plan import Plan
from erpbci.studies.project import load_project
from made_tables import grid, run
from projects import write_project

P300 = {"P300": {"window_ms": [300, 500], "polarity": "positive"}}
SIZES_UV = {"face": 8.0, "house": 3.0, "word": -2.0}


def cell_with_classes(folder, sizes_uv, noise_uv=2.0):
    """Return a cell whose stimuli are all targets, and a named class for each size of response."""
    rng = np.random.default_rng(0)
    names = rng.permutation(list(sizes_uv) * 40)
    events = pd.DataFrame({"onset": 2.0 + np.arange(len(names)), "trial_type": names})
    responses = {
        name: lambda times_s, size=size: size * bump(times_s, 0.4, 0.05)
        for name, size in sizes_uv.items()
    }
    recording = make_recording(rng, events.assign(condition="all"), responses, noise_uv)
    recording.events = recording.events.assign(stimulus_class=names, trial_type="target")
    cell, _ = preprocess(folder, [recording], e={"window_ms": [0, 800]})
    return cell, recording


def window_means(recording, name):
    """Return each trial's mean at Pz from 300 to 500 ms, straight from the signal."""
    onsets_s = recording.events.query("stimulus_class == @name")["onset"]
    starts = (onsets_s * 200).round().astype(int)
    return np.array([recording.signal_uv[0, start + 60 : start + 101].mean() for start in starts])


def test_each_class_is_measured_under_its_own_name(tmp_path):
    cell, recording = cell_with_classes(tmp_path, SIZES_UV)
    tables = measure(cell, kind="evoked", epochs="e", components=P300)
    rows = tables[""].set_index("stimulus_class")
    assert list(rows.index) == list(SIZES_UV)
    for name, row in rows.iterrows():
        trials_uv = window_means(recording, name)
        assert row["amplitude_uv"] == pytest.approx(trials_uv.mean(), abs=1e-4)
        assert row["amplitude_sme_uv"] == pytest.approx(trials_uv.std(ddof=1) / 40**0.5, rel=1e-3)
        assert (row["n_averaged"], row["loss"]) == (40, 0)
    assert rows.loc["face", "latency_ms"] == pytest.approx(400, abs=20)
    at_peak = tables["_waves"].query("time_ms == 400").set_index("stimulus_class")["amplitude_uv"]
    assert at_peak.to_dict() == pytest.approx(SIZES_UV, abs=1)
    at_pz = tables["_topography"].query("channel == 'Pz'")["amplitude_uv"]
    assert list(at_pz) == pytest.approx(list(rows["amplitude_uv"]))


def test_one_class_has_a_peak_and_no_effect(tmp_path):
    cell, _ = cell_with_classes(tmp_path, {"tone": 10.0}, noise_uv=0.5)
    tables = measure(cell, kind="erp", epochs="e", components=P300, peak_in="difference")
    [row] = tables[""].itertuples()
    around_peak_uv = 10 * bump(np.arange(-4, 5) / 200, 0, 0.05).mean()
    assert row.target_uv == pytest.approx(around_peak_uv, abs=0.15)
    assert row.latency_ms == pytest.approx(400, abs=5)
    assert np.isnan([row.effect_uv, row.window_effect_uv]).all()
    assert "no non-targets" in row.reason


def lab(folder, study, events):
    """Return the refusal of a study on one table, or None, and that table's recording."""
    table(folder / "raw/1.csv", 1)
    dataset = {"format": "table", "root": "raw", "files": "{subject}.csv", "unit": "uV"}
    write_project(folder, {"s": study | {"dataset": "d"}}, {"d": dataset | {"events": events}})
    cohort = Plan(folder).cohort("s")
    files = DatasetFiles(cohort.dataset, list(cohort.sources), cohort.sources, folder)
    return study_refusal(load_project(folder).studies["s"], files), recordings_of(cohort)[0]


@pytest.mark.parametrize(
    "study", [{"extends": "evoked"}, {"extends": "standard", "classifiers": None}]
)
def test_one_class_is_enough_without_classifiers(tmp_path, study):
    refusal, recording = lab(tmp_path, study, {"target": [2]})
    assert refusal is None
    assert (recording.events["trial_type"] == "target").sum() == (CODES == 2).sum()
    assert "one_class" in [warning.code for warning in recording.warnings]


def test_a_study_with_classifiers_needs_both_classes(tmp_path):
    refusal, _ = lab(tmp_path, {"extends": "standard"}, {"target": [2]})
    assert refusal.code == "missing_class" and "extends: evoked" in refusal.remedy


def test_named_classes_alone_are_enough(tmp_path):
    refusal, recording = lab(tmp_path, {"extends": "evoked"}, {"classes": {"low": 1, "high": 2}})
    assert refusal is None
    assert list(recording.events["stimulus_class"]) == list(np.where(CODES == 2, "high", "low"))


def loaded(folder, **keys):
    return load_project(write_project(folder, {"mine": keys})).studies["mine"]


def test_one_line_removes_what_five_did(tmp_path):
    by_hand = loaded(
        tmp_path / "five",
        extends="standard",
        epochs={"decoding": None},
        classifiers=dict.fromkeys(["shrinkage_lda", "erp_ensemble"]),
        evaluations=dict.fromkeys(["speller", "free_spelling", "pattern"]),
        statistics=dict.fromkeys(["auc_tests", "classifier_tests", "condition_tests"]),
        figures=dict.fromkeys(["classification", "pattern", "speller"]),
    )
    assert loaded(tmp_path / "one", extends="standard", classifiers=None) == by_hand
    high_pass = {"decoding": {"filter": {"highpass_hz": 0.25}}}
    assert (
        loaded(tmp_path / "new", extends="standard", classifiers=None, epochs=high_pass) == by_hand
    )


@pytest.mark.parametrize(
    "paper", ["klee2022", "klee2024", "chennu2013", "hoehne2012", "damico2022"]
)
def test_a_papers_study_keeps_its_erps_without_classifiers(tmp_path, paper):
    study = loaded(tmp_path, extends=paper, classifiers=None)
    assert study.measures and study.statistics and study.figures
    assert not study.table_names("classify", "transfer")


def test_an_own_statistic_that_needs_classifiers_is_refused(tmp_path):
    own = {"auc": {"kind": "t_test", "table": "classification", "value": "auc"}}
    with pytest.raises(InputError, match=r"statistics\.auc"):
        loaded(tmp_path, extends="standard", classifiers=None, statistics=own)


def trend(conditions, function="scale"):
    trials = grid(condition=conditions, trial=range(4))
    trials["x_uv"] += trials["condition"].map(dict(zip(conditions, [1, 2, 8], strict=True)))
    formula = f"x_uv ~ {function}(condition) + (1 | subject)"
    return trials, run(trials, kind="mixed_model", table="t", formula=formula)


@pytest.mark.parametrize("function", ["scale", "numeric"])
def test_conditions_that_are_numbers_give_a_slope(function):
    trials, terms = trend(["50", "100", "1000"], function)
    soa_ms = trials["condition"].astype(float)
    unit_ms = soa_ms.std() if function == "scale" else 1
    least_squares = np.polyfit(soa_ms / unit_ms, trials["x_uv"], 1)[0]
    slope = terms.set_index("term").loc[f"{function}(condition)", "estimate"]
    assert slope == pytest.approx(least_squares, rel=1e-5)


def test_conditions_that_are_words_stop_that_statistic_alone():
    _, terms = trend(["fast", "slow", "100"])
    assert "`scale(condition)` needs numbers" in terms["reason"].item()
