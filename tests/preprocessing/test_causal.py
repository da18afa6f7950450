"""Causal filters: nothing after an epoch's end can change that epoch."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from pydantic import ValidationError
from scipy.signal import butter, lfilter

from cells import make_recording, preprocess, rsvp_events
from erpbci.preprocessing.filtering import filter_continuous, filter_signal
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.settings.epochs import EpochSettings, Filter


@pytest.mark.parametrize("method", ["butterworth", "fir"])
def test_what_follows_an_epoch_cannot_change_it(tmp_path, method):
    rng = np.random.default_rng(0)
    recording = make_recording(rng, rsvp_events(rng, 1, soa_s=1.0), rate_hz=256.0)
    changed = replace(recording, signal_uv=recording.signal_uv.copy())
    first_after = int((recording.events["onset"][4] + 0.8) * 256) + 1
    changed.signal_uv[:, first_after:] += 500
    band = {"method": method, "highpass_hz": 1, "lowpass_hz": 45, "notch": True}
    shared = {"window_ms": (0, 800), "resample_hz": 100}
    sets = {
        "causal": shared | {"filter": band | {"causal": True}},
        "usual": shared | {"filter": band},
    }
    before, _ = preprocess(tmp_path / "before", [recording], **sets)
    after, _ = preprocess(tmp_path / "after", [changed], **sets)

    def change_uv(name):
        difference = after.epochs(name, False).data_uv - before.epochs(name, False).data_uv
        return np.abs(difference).max(axis=(1, 2))

    assert change_uv("causal")[:5].max() < 1e-5
    assert change_uv("causal")[5] > 10
    assert change_uv("usual")[4] > 10


def test_a_causal_butterworth_is_one_pass_that_ignores_the_offset():
    noise = np.random.default_rng(0).normal(size=(2, 2000))
    noise[:, 0] = 0
    band = Filter(highpass_hz=1, lowpass_hz=20, order=2, causal=True)
    expected = lfilter(*butter(2, [1, 20], "bandpass", fs=200), noise)
    filtered = filter_signal(np.float32(noise + 1000), 200, [], band)
    np.testing.assert_allclose(filtered, expected, atol=1e-3)


def test_a_causal_fir_filter_equals_mnes_and_rules_that_look_ahead_are_noted():
    rng = np.random.default_rng(0)
    recording = make_recording(rng, rsvp_events(rng, 1, soa_s=1.0))
    recording.signal_uv[:, 0] = 0
    band = {"method": "fir", "highpass_hz": 1, "lowpass_hz": 20, "causal": True}
    settings = EpochSettings(window_ms=(0, 800), filter=band, noisy_channel_ratio=6)
    samples_uv = recording.signal_uv.copy()
    signal = ContinuousSignal.from_recording(recording, samples_uv, "e", settings, 200, 0)
    filter_continuous(signal)
    expected = mne.filter.filter_data(np.float64(recording.signal_uv), 200, 1, 20, phase="minimum")
    np.testing.assert_allclose(samples_uv[:, 700:], expected[:, 700:], atol=1e-4)
    assert [problem.setting for problem in signal.recording.warnings] == [
        "epochs.e.noisy_channel_ratio"
    ]


@pytest.mark.parametrize("step", [{"ocular": {"method": "ica"}}, {"autoreject": True}])
def test_steps_that_are_fitted_to_the_whole_recording_are_refused(step):
    with pytest.raises(ValidationError, match="whole recording"):
        EpochSettings(window_ms=(0, 800), filter={"causal": True}, **step)
