"""What spares memory changes no value."""

import mne
import numpy as np
import pandas as pd
import pytest

from cells import array_cell, make_recording, preprocess, rsvp_events
from erpbci.preprocessing.storage import derivatives, large_arrays

SETS = {
    "erp": {
        "filter": {"highpass_hz": 0.5, "lowpass_hz": 30},
        "resample_hz": 100,
        "window_ms": [-200, 600],
        "baseline_ms": [-200, 0],
        "reference": "average",
    },
    "fast": {"filter": {"highpass_hz": 8}, "window_ms": [0, 300]},
}


def test_a_signal_filtered_in_place_gives_the_same_epochs(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    recording = make_recording(rng, rsvp_events(rng, inquiries=4))
    recording.bad_channels = {recording.channels[0]: "declared bad"}
    small, _ = preprocess(tmp_path / "small", [recording], **SETS)
    monkeypatch.setattr(large_arrays, "LARGE_BYTES", 1)
    monkeypatch.setattr(large_arrays, "BLOCK_BYTES", 3000)
    large, _ = preprocess(tmp_path / "large", [recording], **SETS)
    for name in SETS:  # the second is right only if the signal was put back after the first
        expected = small.epochs(name, False).data_uv
        assert expected.std() > 1
        np.testing.assert_array_equal(large.epochs(name, False).data_uv, expected)


@pytest.mark.parametrize("times", [1, 31])
def test_epochs_are_saved_and_read_as_mne_does(tmp_path, monkeypatch, times):
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, inquiries=2)
    data_uv = rng.normal(0, 20, (len(events), 3, times))
    epochs = array_cell(data_uv, events, start_ms=-200).epochs("e", False)
    monkeypatch.setattr(large_arrays, "BLOCK_BYTES", 1000)
    derivatives.save_epochs(epochs, tmp_path / "ours")
    monkeypatch.setattr(derivatives, "MOST_BYTES", 0)
    derivatives.save_epochs(epochs, tmp_path / "plain")
    ours, plain = (mne.read_epochs(tmp_path / f"{name}_epo.fif") for name in ("ours", "plain"))
    np.testing.assert_array_equal(ours.times, plain.times)
    np.testing.assert_array_equal(ours.get_data(), plain.get_data())
    np.testing.assert_array_equal(ours.events, plain.events)
    np.testing.assert_array_equal(ours.selection, plain.selection)
    assert (ours.event_id, ours.drop_log) == (plain.event_id, plain.drop_log)
    pd.testing.assert_frame_equal(ours.metadata, plain.metadata)
    plain.save(tmp_path / "double_epo.fif", fmt="double")
    for name in ("ours", "plain", "double"):
        loaded = derivatives.load_epochs(tmp_path / f"{name}_epo.fif")
        np.testing.assert_allclose(loaded.times_ms, 1000 * plain.times, atol=1e-9)
        pd.testing.assert_frame_equal(loaded.trials, plain.metadata.reset_index(drop=True))
        np.testing.assert_array_equal(loaded.data_uv, (plain.get_data() * 1e6).astype(np.float32))


def test_epochs_that_mne_has_split_over_files_are_all_read(tmp_path):
    volts = np.random.default_rng(0).normal(0, 1e-5, (40, 2, 5000))
    trials = pd.DataFrame({"trial": np.arange(40)})
    saved = mne.EpochsArray(volts, mne.create_info(2, 100, "eeg"), metadata=trials)
    assert len(saved.save(tmp_path / "split_epo.fif", split_size="2MB")) > 1
    loaded = derivatives.load_epochs(tmp_path / "split_epo.fif")
    np.testing.assert_allclose(loaded.data_uv, volts * 1e6, rtol=1e-6)
    pd.testing.assert_frame_equal(loaded.trials, trials)
