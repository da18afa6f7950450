"""Class information that is not the brain's is found, and so are impossible results."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfiltfilt
from sklearn.metrics import roc_auc_score

from cells import bump, rsvp_events
from controls.made_runs import EPOCHS, add_after, failures, findings, make_run, oddball, targets_s
from erpbci.controls.possible import check_auc, check_effect_size, swapped_classes
from erpbci.controls.remedies import with_settings
from erpbci.evaluation.folds import Fold
from erpbci.evaluation.score_controls import check_place
from erpbci.evaluation.scoring import Scores
from erpbci.preprocessing import participant
from erpbci.preprocessing.quality.signal_controls import SignalControls
from erpbci.preprocessing.storage import large_arrays
from erpbci.settings.epochs import EpochSettings

LEAKS = {
    "one sample": lambda t: 60 * (t == 0),
    "pulse": lambda t: 15 * ((t >= 0) & (t < 0.02)),
    "step": lambda t: 10 * ((t >= 0) & (t < 0.5)),
    "smooth": lambda t: 10 * bump(t, 0.025, 0.012),
    "before the marker": lambda t: 15 * bump(t, -0.03, 0.008),
}


@pytest.mark.parametrize("leak", LEAKS)
def test_a_leaking_trigger_is_found_with_its_channel(leak):
    run = make_run(0, oddball(200, 0.5))
    failed = failures([add_after(run, targets_s(run), LEAKS[leak], [0, 1, 0, 0])])
    remedy = with_settings(failed["class_known_too_early"], {}, "01").problem.remedy
    assert '`per_participant: {"01": {bad_channels: ["Cz"]}}`' in remedy
    run.bad_channels["Cz"] = "declared"
    assert not failures([run])


def test_a_trigger_that_leaks_alike_for_both_classes_passes():
    run = make_run(0)
    assert not failures([add_after(run, run.events["onset"], LEAKS["pulse"], [1, 1, 1, 1])])


@pytest.mark.parametrize("soa_s", [0.1, 0.2, 0.4, 1])
@pytest.mark.parametrize("highpass_hz", [None, 1, 2])
def test_overlap_and_what_filters_spread_are_not_too_early(soa_s, highpass_hz):
    run = make_run(0, oddball(300, soa_s), noise_uv=0.5, rate_hz=100)
    if highpass_hz:
        sections = butter(4, [highpass_hz, 12], "bandpass", fs=100, output="sos")
        run.signal_uv = sosfiltfilt(sections, run.signal_uv).astype(np.float32)
    assert not failures([run])


def eye_result(run, **epochs):
    settings = {"erp": EpochSettings(window_ms=(0, 800), **epochs)}
    return next(f.result for f in findings([run], settings) if f.result.check == "eye_channels")


@pytest.mark.parametrize("eye", ["VEOG", "Fp1"])
def test_blinks_after_targets_fail_but_a_p300_that_reaches_the_eyes_passes(eye):
    run = make_run(0, oddball(200, 0.5), channels=["Pz", "Cz", "Fz", eye])
    sound = eye_result(run)
    assert (sound.outcome, sound.value > 0.8) == ("passed", True)
    add_after(run, targets_s(run)[::2], lambda t: 150 * bump(t, 0.5, 0.06), [0.1, 0.2, 0.4, 1])
    assert eye_result(run).outcome == "failed"
    assert eye_result(run, ocular={"method": "ica"}).problem.severity == "note"


def scores_of(is_target, values):
    events = rsvp_events(np.random.default_rng(0), len(values) // 10)
    kinds = np.where(is_target, "target", "nontarget")
    trials = events.assign(recording="one", trial=np.arange(len(values)) + 1, trial_type=kinds)
    tests = np.array_split(np.arange(len(values)), 5)
    folds = [Fold(np.setdiff1d(trials.index, test), test) for test in tests]
    return Scores(trials, folds, [values[test] for test in tests], is_target)


def test_the_place_in_a_train_fails_only_if_the_classifier_uses_it():
    rng, place = np.random.default_rng(0), np.tile(np.arange(10), 100)
    is_target, noise = place == np.repeat(rng.integers(5, 10, 100), 10), rng.normal(size=1000)
    sound = check_place("lda", scores_of(is_target, noise + is_target))
    assert sound.outcome == "passed"
    assert sound.value == pytest.approx(roc_auc_score(is_target, place >= 5), abs=0.04)
    assert check_place("lda", scores_of(is_target, noise + place / 3)).outcome == "failed"
    assert check_place("lda", scores_of(place == 7, noise + (place == 7))).outcome == "failed"


@pytest.mark.parametrize(
    ("interval", "outcome", "severity"),
    [
        ((0.13, 0.07, 0.23), "failed", "serious"),
        ((0.40, 0.31, 0.49), "passed", "note"),
        ((0.45, 0.35, 0.55), "passed", None),
        ((0.13, None, None), "could not run", None),
    ],
)
def test_an_auc_below_chance(interval, outcome, severity):
    result = check_auc("lda", *interval)
    assert (result.outcome, result.problem and result.problem.severity) == (outcome, severity)


@pytest.mark.parametrize(
    ("gain", "code"), [(1e-12, "effect_of_no_size"), (1, None), (4, None), (50, "effect_too_large")]
)
def test_an_eeg_that_was_wiped_out_or_magnified_is_impossible(gain, code):
    is_target = np.arange(100) % 5 == 0
    data_uv = np.random.default_rng(0).normal(size=(100, 4, 50)) + 10 * is_target[:, None, None]
    result = check_effect_size("erp", gain * data_uv, is_target, np.ones(100, bool))
    means_uv = pd.DataFrame(data_uv.reshape(100, -1)).groupby(is_target).mean()
    assert result.value == pytest.approx(gain * means_uv.diff().abs().max(axis=None))
    assert (result.problem and result.problem.code) == code


def test_a_step_that_wipes_out_the_eeg_is_caught_in_the_saved_epochs(tmp_path, monkeypatch):
    def wipe(signal):
        signal.recording.signal_uv *= 1e-12

    monkeypatch.setattr(participant, "SIGNAL_STEPS", [*participant.SIGNAL_STEPS, wipe])
    keys = ["subject", "condition"]
    controls = SignalControls(EPOCHS, keys)
    runs = [make_run(0, oddball(40))]
    participant.preprocess_participant(runs, EPOCHS, keys, [], 0, tmp_path, controls.add_epochs)
    [(_, finding)] = controls.finish().findings
    assert finding.result.problem.code == "effect_of_no_size"


def test_features_that_wait_on_disk_give_the_same_findings(monkeypatch):
    def results():
        return [finding.result for finding in findings([make_run(0, oddball(60))])]

    in_memory = results()
    monkeypatch.setattr(large_arrays, "LARGE_BYTES", 1)
    assert repr(results()) == repr(in_memory)


def test_one_huge_artefact_is_no_huge_effect():
    is_target = np.arange(100) % 5 == 0
    data_uv = np.random.default_rng(0).normal(size=(100, 4, 50))
    data_uv[0] += 10_000
    assert check_effect_size("erp", data_uv, is_target, np.ones(100, bool)).outcome == "passed"


@pytest.mark.parametrize(
    ("share", "p300_uv", "is_swapped"),
    [(0.8, -5, True), (0.8, 5, False), (0.8, 0, False), (0.2, -5, False), (0.5, -5, False)],
)
def test_classes_are_swapped_if_the_non_targets_are_rare_and_have_the_p300(
    share, p300_uv, is_swapped
):
    times_ms, is_target = np.arange(0, 800, 10), np.arange(100) < 100 * share
    data_uv = np.random.default_rng(0).normal(0, 5, (100, 2, 80))
    data_uv[is_target, 1] += p300_uv * bump(times_ms, 400, 50)
    problem = swapped_classes(data_uv, ["Fz", "Pz"], times_ms, is_target, np.ones(100, bool))
    assert bool(problem) == is_swapped
