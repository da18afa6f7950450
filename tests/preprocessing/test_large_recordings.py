"""What spares memory changes no value."""

import mne
import numpy as np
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
    plain.save(tmp_path / "double_epo.fif", fmt="double")
    for name in ("ours", "plain", "double"):
        loaded = derivatives.load_epochs(tmp_path / f"{name}_epo.fif")
        np.testing.assert_array_equal(loaded.data_uv, (plain.get_data() * 1e6).astype(np.float32))
