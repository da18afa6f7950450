"""The control "Did cleaning do harm?", with steps that are known to do harm and to do none."""

import numpy as np
import pytest

from cells import bump, make_recording, rsvp_events
from erpbci.controls.result import LAYOUT, TABLE
from erpbci.preprocessing import participant
from erpbci.preprocessing.cleaning import eye_fits
from erpbci.preprocessing.storage import folder
from erpbci.settings.epochs import EpochSettings

CHANNELS = ("Fp1", "Fz", "Cz", "Pz", "Oz")
GAINS = np.array([1, 4, 7, 10, 5])
USUAL = {
    "window_ms": (-200, 800),
    "baseline_ms": (-200, 0),
    "filter": {"highpass_hz": 0.2, "lowpass_hz": 30},
    "reject": {"outlier_sd": 4},
}
SIGNAL, DIFFERENCE = "cleaning_removed_signal", "cleaning_removed_difference"


def oddball(seed=0, gains=GAINS, run=1):
    rng = np.random.default_rng(seed)
    responses = {"target": lambda t: np.outer(gains, bump(t, 0.4, 0.05))}
    events = rsvp_events(rng, 30, soa_s=0.5, pause_s=1)
    return make_recording(rng, events, responses, 5, 100.0, CHANNELS, run)


@pytest.fixture
def judge(tmp_path, monkeypatch):
    """Return a function that gives the control's values by part and check, and its problems."""
    monkeypatch.setattr(folder, "save_epochs", lambda *_: None)

    def run(*recordings, **changes):
        sets, keys = {"e": EpochSettings(**USUAL | changes)}, ["subject", "condition"]
        results = participant.preprocess_participant(recordings, sets, keys, [], 0, tmp_path)
        table = results.table(TABLE, LAYOUT, keys)
        return table.frame.set_index(["part", "check"])["value"], table.problems

    return run


def codes(problems):
    return {problem.code for problem in problems}


def add_step(monkeypatch, steps, step):
    monkeypatch.setattr(participant, steps, [*getattr(participant, steps), step])


def test_the_sizes_are_those_of_a_known_loss(judge, monkeypatch):
    def shrink(signal):
        signal.recording.signal_uv *= 0.6

    add_step(monkeypatch, "SIGNAL_STEPS", shrink)
    values, problems = judge(oddball())
    assert values["e: the step `shrink`"].tolist() == pytest.approx([40, 40], abs=0.01)
    assert values["e: the filter", "class_difference_removed"] == pytest.approx(0, abs=5)
    assert values["e: all steps", "class_difference_removed"] == pytest.approx(40, abs=5)
    assert not problems


@pytest.mark.parametrize(("rows", "factor"), [(slice(None), 1e-12), (slice(None), 0.07), (3, 0)])
def test_a_signal_that_is_wiped_out_in_one_recording_is_caught(judge, monkeypatch, rows, factor):
    def wipe(signal):
        if signal.recording.name.endswith("2"):
            signal.recording.signal_uv[rows] *= factor

    add_step(monkeypatch, "SIGNAL_STEPS", wipe)
    [problem] = judge(oddball(), oddball(1, run=2))[1]
    assert (problem.code, problem.severity, problem.subject) == (SIGNAL, "serious", "01")
    assert "`wipe`" in problem.message


def test_ica_beyond_the_rank_is_caught_without_its_mend(judge, monkeypatch):
    monkeypatch.setattr(eye_fits, "rank", len)
    recording, rng = oddball(), np.random.default_rng(0)
    eye_uv = 40 * rng.laplace(size=recording.signal_uv.shape[1]).astype(np.float32)
    recording.signal_uv[:4] += np.outer([1, 0.4, 0.2, 0], eye_uv)
    recording.signal_uv[4] = -recording.signal_uv[3]
    _, problems = judge(recording, ocular={"method": "ica", "channels": ["Fp1"]})
    assert (SIGNAL, "epochs.e.ocular") in {(own.code, own.setting) for own in problems}


def test_a_step_that_takes_only_the_effect_is_caught(judge, monkeypatch):
    def flatten(pooled):
        epochs = pooled.epochs
        epochs.data_uv[epochs.is_target] -= epochs.data_uv[epochs.is_target].mean(axis=0)

    add_step(monkeypatch, "EPOCH_STEPS", flatten)
    assert codes(judge(oddball())[1]) == {DIFFERENCE}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("filter", {"highpass_hz": 8}),
        ("reference", "average"),
        ("ocular", {"method": "regression", "channels": ["Fp1"]}),
    ],
)
def test_settings_that_remove_the_effect_are_named(judge, key, value):
    recording = oddball(gains=np.full(5, 20))
    recording.signal_uv += np.random.default_rng(9).normal(0, 15, recording.signal_uv.shape[1])
    [problem] = judge(recording, **{key: value})[1]
    assert (problem.code, problem.setting) == (DIFFERENCE, f"epochs.e.{key}")


@pytest.mark.parametrize("gains", [GAINS, 0 * GAINS])
@pytest.mark.parametrize("causal", [False, True])
def test_removing_drift_and_hum_is_no_harm(judge, gains, causal):
    recording = oddball(gains=gains)
    times_s = np.arange(recording.signal_uv.shape[1]) / 100
    recording.signal_uv += np.float32(
        20_000 + 30 * times_s + 500 * np.sin(2 * np.pi * 43 * times_s)
    )
    values, problems = judge(
        recording, filter={"highpass_hz": 1, "lowpass_hz": 20, "causal": causal}
    )
    assert values["e: the filter", "signal_removed"] > 95
    assert not problems


def test_rejecting_the_blinks_that_follow_targets_is_no_harm(judge):
    recording = oddball()
    times_s = np.arange(recording.signal_uv.shape[1]) / 100
    onsets_s = recording.events.query("trial_type == 'target'")["onset"]
    blinks_uv = sum(400 * bump(times_s, at + 0.4, 0.06) for at in onsets_s[::3])
    recording.signal_uv += np.float32(np.outer([1, 0.4, 0.2, 0.1, 0], blinks_uv))
    assert not judge(recording)[1]

    blinks_uv = sum(400 * bump(times_s, at + 0.4, 0.06) for at in onsets_s[1::3])
    recording.signal_uv += np.float32(np.outer([1, 0.4, 0.2, 0.1, 0], blinks_uv))
    values, problems = judge(recording)
    assert values["e: rejection", "class_difference_removed"] > 85
    assert not problems
