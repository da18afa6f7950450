"""What is not EEG is found by its signal and named; what is EEG stays EEG."""

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import butter, lfilter

from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from recordings import fault_recordings as faults
from recordings.checked_signals import FS, LENGTH, NOISE, NUMBERS, SAMPLES, TARGET, judged
from recordings.trips import through_bids


def noise(size, seed=1):
    return size * np.random.default_rng(seed).standard_normal(LENGTH)


def line(heights, width=25, delay=0):
    return faults.pulses(LENGTH, SAMPLES + delay, np.broadcast_to(heights, len(SAMPLES)), width)


CODES = 1 + TARGET
JITTER = np.random.default_rng(2).integers(8, 16, len(SAMPLES))
NOD = faults.oddball(1, p300=20, noise=0, n=200, soa=0.3)[0][0]
TIME = np.arange(LENGTH) / FS
NOT_EEG = {
    "trigger": line(5 * CODES),
    "noisy trigger": line(5 * CODES) + noise(0.5),
    "trigger in noise like the EEG's": line(15 * CODES) + noise(8),
    "trigger of one sample": line(50 * CODES, 1) + noise(8),
    "delayed, inverted trigger": 5000 - line(100 * CODES, 5, 75) + noise(3),
    "low-passed trigger": lfilter(*butter(2, 30, fs=FS), line(100 * CODES) + noise(5)),
    "high-passed trigger": lfilter(*butter(1, 1, "high", fs=FS), line(100 * CODES)) + noise(5),
    "target flag": line(1 * TARGET, 75),
    "photodiode": line(300, 25, JITTER) + noise(4) + 20 * TIME,
    "photodiode on targets": line(300 * TARGET, 25, JITTER) + noise(8),
    "toggling photodiode": np.cumsum(line(1, 1, 9)) % 2 * 400 + noise(8),
    "counter": np.arange(LENGTH) % 256,
    "clock": 5000 + TIME,
    "clock since 1970": 1.7e9 + 10 * TIME,
    "battery": 100 - TIME // 20,
    "contact quality": np.random.default_rng(3).integers(0, 5, LENGTH),
    "accelerometer": 0.98 + noise(0.004) + NOD / 200,
    "gyroscope": NOD + noise(2),
    "slow sensor": np.repeat(noise(20), 5)[:LENGTH],
}


@pytest.mark.parametrize("kind", NOT_EEG)
def test_an_unnamed_channel_that_is_not_eeg_is_named(kind):
    recording = judged([*NOISE, NOT_EEG[kind]], gain=2)
    assert recording.types == ["eeg"] * 4 + ["misc"]
    assert (recording.bad_channels, recording.bad_spans) == ({}, [])
    [warning] = map(str, recording.warnings)
    assert "by their signal: ch5 (" in warning
    np.testing.assert_allclose(recording.signal_uv[4], NOT_EEG[kind], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("size", [0.3, 400])
def test_more_motion_sensors_than_electrodes(size):
    motion = [noise(s, seed) + s * NOD for seed, s in enumerate([size] * 3 + [0.005] * 3)]
    names = [str(number) for number in range(1, 11)]
    assert judged([*NOISE, *motion], names).types == ["eeg"] * 4 + ["misc"] * 6


def test_axes_are_known_by_their_names():
    signal = [*NOISE, *(noise(8, seed) for seed in range(5, 8))]
    recording = judged(signal, ["left", "right", "top", "back", "Gx", "Gy", "Gz"])
    assert recording.types == ["eeg"] * 4 + ["misc"] * 3


def test_only_channel_types_overrules_the_signal():
    signal, names = [*NOISE, NOT_EEG["noisy trigger"]], [*faults.SCALP, "P3"]
    listed = judged(signal, channels=names)
    assert listed.types[4] == "misc"
    assert "P3 (follows the markers)" in str(listed.warnings[0])
    declared = judged(signal, names, channel_types={"P3": "eeg"})
    assert declared.types[4] == "eeg"
    assert "tell targets from non-targets in P3," in str(declared.warnings[0])
    assert judged(signal, names, channel_types={"P3": "misc"}).warnings == []


def test_a_trigger_that_leaks_into_every_channel_is_a_warning():
    recording = judged(NOISE + line(20 * CODES))
    assert recording.types == ["eeg"] * 4
    assert "in ch1, ch2, ch3, ch4, as when a trigger leaks" in str(recording.warnings[0])


@pytest.mark.parametrize("names", [NUMBERS, faults.SCALP], ids=["unnamed", "named"])
@pytest.mark.parametrize(
    ("gains", "rate_hz", "soa"),
    [([0, 0, 1, 0], 128, 0.2), ([1, 1, 1, 1], 250, 1), ([0.1, -1, 10, 0], 1000, 0.3)],
)
def test_a_huge_clean_erp_is_eeg(names, gains, rate_hz, soa):
    x, samples, target = faults.oddball(fs=rate_hz, soa=soa, gains=gains)
    recording = judged(x, names, samples, target, rate_hz)
    assert (recording.types, recording.warnings, recording.breaks) == (["eeg"] * 4, [], [])


WAVES = np.array([[1], [0.5], [2], [0.05]]) * NOD
EEG = {
    "noiseless": WAVES,
    "noiseless, on a sine": WAVES * [[0], [0], [1], [0]] + 10 * np.sin(2 * np.pi * 10 * TIME),
    "coarse": np.round((NOISE + WAVES) / 8) * 8,
    "coarse, with blinks": np.round(NOISE / 8 + [[100], [0], [0], [0]] * np.sin(TIME) ** 100),
    "drifting": NOISE + 8000 * TIME,
    "mains": NOISE + [[900], [0], [30], [5]] * np.sin(2 * np.pi * 50 * TIME),
    "one loose electrode": NOISE * [[30], [1], [1], [1]],
    "a test spike at each marker": NOISE + [[0], [1], [0], [0]] * line(200, 1),
}


@pytest.mark.parametrize("names", [NUMBERS, faults.SCALP], ids=["unnamed", "named"])
@pytest.mark.parametrize("kind", EEG)
def test_odd_eeg_is_eeg(kind, names):
    recording = judged(EEG[kind], names)
    assert recording.types == ["eeg"] * 4
    if kind != "noiseless":  # which is flat between its waves
        assert (recording.warnings, recording.breaks) == ([], [])


def test_noise_of_any_colour_and_few_trials_is_eeg():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x, samples, target = faults.oddball(8, n=int(rng.choice([30, 60])), soa=0.2, seed=seed)
        x = lfilter([1], [1, -rng.choice([0, 0.9, 0.99])], x) * rng.uniform(2, 8, (8, 1))
        assert judged(x, NUMBERS, samples, target).warnings == [], seed


def test_the_seams_of_stored_epochs_are_no_trigger():
    x, samples, target = faults.oddball(noise=3)
    seams = samples - 25
    for seam, offset in zip(seams, np.resize([300, -250, 200, -250], len(seams)), strict=True):
        x[0, seam:] += offset
    recording = judged(x, NUMBERS, samples, target, breaks=seams)
    assert (recording.types, recording.warnings) == (["eeg"] * 4, [])


def test_real_eeg_without_names_is_eeg_and_a_trigger_beside_it_is_not(shared):
    gtec = loadmat(shared / "recordings/gtec-p300/S1.mat")
    codes = gtec["trig"].ravel()
    samples = np.flatnonzero(codes)
    blurred = 40 * np.convolve(codes, np.ones(8))[: len(codes)] + gtec["y"][::-1, 0]
    names = [str(number) for number in range(1, 10)]
    recording = judged([*gtec["y"].T, blurred], names, samples, codes[samples] > 0)
    assert recording.types == ["eeg"] * 8 + ["misc"]


def test_a_flat_channel_keeps_its_type():
    zeros = np.zeros(LENGTH)
    names = [*faults.SCALP, "P3", "VEOG", "P4"]
    recording = judged([*NOISE, zeros, zeros, 5 * (TIME > 30)], names)
    assert recording.types[4:] == ["eeg", "eog", "eeg"]
    assert recording.bad_channels == {"P3": "flat", "VEOG": "flat", "P4": "few levels"}
    assert judged([*NOISE, zeros]).bad_channels == {"ch5": "flat"}


def test_trigger_copy_among_numbered_channels(tmp_path):
    faults.trigger_copy_among_numbered_channels(tmp_path)
    first, second = through_bids(faults.dataset_in(tmp_path), tmp_path)
    assert (first.types, second.warnings) == (["eeg"] * 4 + ["misc"], [])
    assert "TTL" in str(first.warnings[0])
    listed = faults.dataset_in(tmp_path, channels=first.channels)
    again = read_source(listed, find_sources(listed, tmp_path)[0], tmp_path)
    assert (again.types, "TTL (follows" in str(again.warnings[0])) == (first.types, True)


def test_emotiv_contact_quality_columns(tmp_path):
    faults.emotiv_contact_quality_columns(tmp_path)
    described = faults.dataset_in(tmp_path)
    recording = read_source(described, find_sources(described, tmp_path)[0], tmp_path)
    eeg = [n for n, kind in zip(recording.channels, recording.types, strict=True) if kind == "eeg"]
    assert (eeg, recording.bad_channels) == (["AF3", "T7", "Pz", "T8", "AF4"], {})


def test_spare_columns_may_share_a_name():
    recording = judged([*NOISE, *np.zeros((2, LENGTH))], [*faults.SCALP, "Not Used", "Not Used"])
    assert recording.channels[4:] == ["Not Used (1)", "Not Used (2)"]
