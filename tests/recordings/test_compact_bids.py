"""BIDS holds 16-bit steps wherever that loses nothing."""

import mne
import numpy as np
import pytest
from pybv import write_brainvision

from erpbci.errors import InputError
from erpbci.recordings.bids import brainvision as signal_file
from erpbci.recordings.bids.brainvision import read_signal, write_signal
from recordings.trips import dataset, through_bids

SHAPE = (3, 40_000)


def stored(signal, folder):
    """Bytes a sample, once both we and MNE have got the values back."""
    signal, header = signal.astype(np.float32), folder / "x.vhdr"
    names = ["Cz", "a,b", "Oz"]
    write_brainvision(
        data=np.zeros((3, 2)), sfreq=100, ch_names=names, fname_base="x", folder_out=folder
    )
    write_signal(signal, header)
    assert read_signal(header, SHAPE).tobytes() == signal.tobytes()
    by_mne = mne.io.read_raw_brainvision(header, verbose="error").get_data() * 1e6
    np.testing.assert_allclose(by_mne, signal, rtol=2e-7)
    return header.with_suffix(".eeg").stat().st_size / signal.size


def steps(seed=0):
    return np.random.default_rng(seed).integers(-300, 300, SHAPE)


@pytest.mark.parametrize(
    "resolution", [0.1, 1, 0.0488281, [[0.5], [0.1], [152.6]], [[0.1], [0], [2]]]
)
def test_steps_of_a_resolution_take_two_bytes(tmp_path, resolution):
    counts = steps()
    counts[0, :2] = -32768, 32767
    assert stored(counts * np.array(resolution) + 0.0, tmp_path) == 2


@pytest.mark.parametrize("stray", [0.05, 3276.8, -0.0, 1e-30])
@pytest.mark.parametrize("sample", [0, -1])
def test_one_value_off_the_steps_is_kept(tmp_path, stray, sample):
    signal = steps() * 0.1
    signal[1, sample] = stray
    stored(signal, tmp_path)


def test_other_values_stay_float32_and_a_cut_file_is_refused(tmp_path):
    assert stored(np.random.default_rng(0).normal(size=SHAPE), tmp_path) == 4
    with (tmp_path / "x.eeg").open("r+b") as file:
        file.truncate(2 * SHAPE[0] * SHAPE[1])
    with pytest.raises(InputError, match="its signal has changed"):
        read_signal(tmp_path / "x.vhdr", SHAPE)


@pytest.mark.parametrize(
    ("simulated", "by_a_job", "resolution", "links"),
    [(True, True, 1, 2), (False, True, 1, 1), (True, False, 1, 1), (True, True, 0.5, 1)],
)
def test_only_our_own_simulated_samples_are_stored_once(
    tmp_path, monkeypatch, simulated, by_a_job, resolution, links
):
    """At the finer resolution, the raw file's steps are twice those in BIDS."""
    monkeypatch.setattr(signal_file, "SHARED_BYTES", 0)
    folder = tmp_path / "data" / "raw"
    write_brainvision(
        data=steps()[:, :3000] * 1.000001e-6,
        sfreq=100,
        ch_names=["Cz", "Pz", "Oz"],
        fname_base="x",
        folder_out=folder,
        events=np.array([[500, 1], [900, 2]]),
        resolution=resolution,
        fmt="binary_int16",
    )
    if by_a_job:
        (folder / ".checksums").touch()
    events = {"target": [2], "nontarget": [1]}
    described = dataset("brainvision", "data/raw/x.vhdr", events=events, simulated=simulated)
    [recording] = through_bids(described, tmp_path)
    np.testing.assert_array_equal(recording.signal_uv, steps()[:, :3000])
    assert (folder / "x.eeg").stat().st_nlink == links
