"""Ocular correction on recordings whose blink-free signal is known."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from cells import bump
from erpbci.preprocessing.cleaning import eye_fits
from erpbci.preprocessing.participant import SIGNAL_STEPS
from erpbci.preprocessing.steps import ContinuousSignal, apply_steps
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings

CAP = ["Fp1", "Fp2", "Fz", "C3", "Cz", "C4", "Pz", "Oz"]
P300 = np.array([1, 1, 4, 6, 7, 6, 10, 5])
BLINK = np.array([1, 1, 0.45, 0.25, 0.25, 0.25, 0.12, 0.05])
TIMES_S = np.arange(11_000) / 100
ONSETS_S = 5.0 + np.arange(100)
IS_TARGET = np.arange(100) % 5 == 2


def blinks_at(times_s):
    return sum(150 * bump(TIMES_S, at, 0.08) for at in times_s)


def oddball(rng, eye_uv, further=()):
    """A P300 at 400 ms with these blinks. `further` are (name, type, signal) of more channels."""
    wave = sum(bump(TIMES_S, at + 0.4, 0.05) for at in ONSETS_S[IS_TARGET])
    sources = 0.5 * rng.normal(size=(8, 5)) @ rng.laplace(size=(5, len(wave)))
    eeg_uv = np.outer(P300, wave) + np.outer(BLINK, eye_uv) + rng.normal(sources, 0.5)
    names, types, signals = zip(*further, ("VEOG", "eog", rng.normal(eye_uv, 2)), strict=True)
    classes = np.where(IS_TARGET, "target", "nontarget")
    events = pd.DataFrame({"onset": ONSETS_S, "trial_type": classes, "condition": "all"})
    signal_uv = np.vstack([eeg_uv, *signals]).astype(np.float32)
    return Recording(signal_uv, 100.0, [*CAP, *names], ["eeg"] * 8 + list(types), events)


def corrected(recording, method, **more):
    """Return each channel's effect at 400 ms and from 250 to 600 ms, and the problems' codes."""
    band = {"highpass_hz": 0.2, "lowpass_hz": 30}
    settings = EpochSettings(window_ms=(-200, 800), filter=band, ocular={"method": method}, **more)
    samples_uv = recording.signal_uv.copy()
    signal = ContinuousSignal.from_recording(recording, samples_uv, "e", settings, 100, 0)
    ready = apply_steps(SIGNAL_STEPS, signal).recording
    epochs_uv = ready.signal_uv[:, (100 * ONSETS_S).astype(int)[:, None] + np.arange(-20, 80)]
    epochs_uv -= epochs_uv[..., :20].mean(axis=2, keepdims=True)
    effect_uv = epochs_uv[:, IS_TARGET].mean(axis=1) - epochs_uv[:, ~IS_TARGET].mean(axis=1)
    peak_uv = dict(zip(ready.channels, effect_uv[:, 60], strict=True))
    mean_uv = dict(zip(ready.channels, effect_uv[:, 45:81].mean(axis=1), strict=True))
    return peak_uv, mean_uv, {problem.code for problem in ready.warnings} - {"ica_not_converged"}


def after_targets(rng, earliest_s, latest_s):
    return blinks_at(ONSETS_S[IS_TARGET] + rng.uniform(earliest_s, latest_s, 20))


def test_ica_keeps_the_eeg_of_linked_mastoids():
    rng = np.random.default_rng(0)
    mastoid_uv = rng.laplace(0, 2, len(TIMES_S))
    linked = [("M1", "eeg", mastoid_uv), ("M2", "eeg", -mastoid_uv)]
    peak_uv, _, codes = corrected(oddball(rng, blinks_at(rng.uniform(5, 105, 25)), linked), "ica")
    assert peak_uv["Pz"] == pytest.approx(10, abs=1.2)
    assert not codes


@pytest.mark.parametrize("channel_type", ["misc", "eog", "eeg"])
def test_the_new_reference_is_corrected_whatever_its_type(channel_type):
    rng = np.random.default_rng(1)
    eye_uv = after_targets(rng, 0.54, 0.74)
    mastoid = [("EXG5", channel_type, rng.normal(-0.15 * eye_uv, 1))]
    _, mean_uv, _ = corrected(oddball(rng, eye_uv, mastoid), "regression", reference=["EXG5"])
    assert mean_uv["Pz"] - mean_uv["EXG5"] == pytest.approx(3.5, abs=0.4)


@pytest.mark.parametrize(
    ("rows", "starts_s"), [(slice(None), [55]), (slice(None), [20, 55, 81]), ([-1], [55])]
)
def test_gross_artefacts_stay_out_of_the_regression(rows, starts_s):
    rng = np.random.default_rng(2)
    recording = oddball(rng, after_targets(rng, 0.54, 0.74))
    moved = replace(recording, signal_uv=recording.signal_uv.copy())
    for start_s in starts_s:
        moved.signal_uv[rows, 100 * start_s : 100 * start_s + 80] += 400 * np.hanning(80)
    usable, _ = eye_fits.without_gross_artefacts(
        moved.signal_uv, list(range(8)), [8], np.ones(len(TIMES_S), bool), 100
    )
    assert (~usable).sum() == 700 * len(starts_s)

    band = {"highpass_hz": 0.2, "lowpass_hz": 30}
    results = []
    for ocular in (None, {"method": "regression"}):
        settings = EpochSettings(window_ms=(-200, 800), filter=band, ocular=ocular)
        signal = ContinuousSignal.from_recording(
            moved, moved.signal_uv.copy(), "e", settings, 100, 0
        )
        results.append(apply_steps(SIGNAL_STEPS, signal).recording.signal_uv)
    weights = np.polyfit(results[0][-1], (results[0] - results[1])[:8].T, 1)[0]
    np.testing.assert_allclose(weights, BLINK, atol=0.02)


def test_blinks_during_the_p300_do_not_take_it_away():
    rng = np.random.default_rng(3)
    peak_uv, _, codes = corrected(oddball(rng, after_targets(rng, 0.36, 0.54)), "regression")
    assert peak_uv["Pz"] == pytest.approx(10, abs=1)
    assert codes == {"blinks_follow_targets"}


def test_blinks_that_follow_targets_are_flagged_for_ica_too():
    rng = np.random.default_rng(3)
    assert (
        "blinks_follow_targets" in corrected(oddball(rng, after_targets(rng, 0.36, 0.54)), "ica")[2]
    )


def test_blinks_at_random_times_raise_nothing():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        assert not corrected(oddball(rng, blinks_at(rng.uniform(5, 105, 40))), "regression")[2]


def test_an_eye_channel_of_pure_noise_is_named():
    rng = np.random.default_rng(4)
    recording = oddball(rng, blinks_at(rng.uniform(5, 105, 25)))
    recording.signal_uv[-1] = rng.normal(0, 20, len(TIMES_S))
    assert corrected(recording, "regression")[2] == {"no_ocular_correction"}


def test_on_noise_the_classes_have_no_influence_on_the_weights():
    """Otherwise 5 targets and four eye channels give a held-out AUC of 0.56."""
    samples = 25 * np.arange(20)[:, None] + np.arange(20)
    for seed in range(10):
        signal_uv = np.random.default_rng(seed).normal(size=(8, 500))
        by_class, pooled = (
            eye_fits.gratton_weights(signal_uv, [0, 1, 2, 3], [4, 5, 6, 7], epochs)
            for epochs in ([samples[:5], samples[5:]], [samples])
        )
        np.testing.assert_allclose(by_class, pooled)


def test_the_weights_equal_mnes_on_epochs_without_their_averages():
    rng = np.random.default_rng(5)
    signal_uv = rng.normal(size=(4, 4)) @ rng.normal(size=(4, 3000))
    epochs = [rng.integers(0, 2900, (n, 1)) + np.arange(100) for n in (15, 60)]
    for samples in epochs[0]:  # The eyes follow the first class.
        signal_uv[:, samples[40:60]] += 20
    residuals = [
        signal_uv[:, own] - signal_uv[:, own].mean(axis=1, keepdims=True) for own in epochs
    ]
    info = mne.create_info(4, 100, ["eeg", "eeg", "eog", "eog"])
    raw = mne.io.RawArray(np.concatenate(residuals, axis=1).reshape(4, -1), info)
    expected = mne.preprocessing.EOGRegression(picks="eeg").fit(raw.set_eeg_reference([])).coef_
    np.testing.assert_allclose(
        eye_fits.gratton_weights(signal_uv, [0, 1], [2, 3], epochs), expected
    )
