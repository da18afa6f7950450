"""Units, gaps and wild ends."""

import numpy as np
import pytest

from erpbci.errors import InputError
from erpbci.preprocessing.filtering import filter_signal
from erpbci.recordings.recording import IS_REFERENCE
from erpbci.settings.epochs import Filter
from recordings import fault_recordings as faults
from recordings import trips
from recordings.checked_signals import judged
from recordings.fault_recordings import FS, SCALP

X, SAMPLES, TARGET = faults.oddball(noise=8)


def read(signal, names=SCALP, **settings):
    return judged(signal, names, SAMPLES, TARGET, **settings)


def filtered(recording):
    band = Filter(highpass_hz=0.5, lowpass_hz=30)
    return filter_signal(recording.signal_uv, FS, recording.breaks, band)


def test_the_competitions_counts_are_eeg_of_an_assumed_unit(shared):
    recording = trips.read(
        shared / "recordings/bci-competition-ii",
        "matlab",
        "AAS010R01.mat",
        sampling_rate=240,
        marker_column="StimulusCode",
        events={"target": [1], "nontarget": list(range(2, 13))},
    )
    assert (recording.types, recording.bad_channels) == (["eeg"] * 64, {})
    assert "whole numbers" in str(recording.warnings[-1])


def test_gain_follows_the_unit():
    np.testing.assert_allclose(read(X / 50, unit="mV", gain=0.05).signal_uv, X, rtol=1e-6)


def test_an_assumed_unit_is_a_warning():
    counts = np.round(X * 10)
    [warning] = map(str, read(counts, unit=None).warnings)
    assert all(word in warning for word in ("assumed", "`unit`", "`gain`"))
    assert read(counts, unit=None, gain=0.1).warnings == read(counts, unit="uV").warnings == []


@pytest.mark.parametrize(
    ("factor", "unit", "gain"),
    [
        (1e6, "uV", "0.000001"),
        (1e-6, "uV", "1000000"),
        (1, "V", "0.000001"),
        (1e-12, "V", "1000000"),
    ],
)
def test_the_gain_that_a_refusal_names_mends_the_file(factor, unit, gain):
    with pytest.raises(InputError, match=f"`gain: {gain}`"):
        read(X * factor, unit=unit)
    np.testing.assert_allclose(read(X * factor, unit=unit, gain=float(gain)).signal_uv, X, 1e-6)


@pytest.mark.parametrize("rows", [slice(None), slice(2, 3)], ids=["all", "one"])
@pytest.mark.parametrize(
    ("value", "length", "why"),
    [
        (0, FS, "flat"),
        (0, 1, "flat"),
        (903, 25, "flat"),
        (np.nan, FS, "NaN"),
        (3e4, FS, "saturated"),
    ],
)
def test_a_gap_is_a_break_and_nothing_rings(rows, value, length, why):
    signal = X + 900
    starts = range(15 * FS + 7, 100 * FS, 18 * FS)
    for start in starts:
        signal[rows, start : start + length] = value
    recording = read(signal)
    assert recording.bad_spans == [(start, start + length, why) for start in starts]
    assert recording.breaks == [edge for start in starts for edge in (start, start + length)]
    assert recording.bad_channels == {}
    assert np.abs(filtered(recording)[:, 4 * FS :]).max() < 30


def test_a_gap_in_an_eye_channel_is_a_break():
    signal = X + 900
    signal[3, 5000:5250] = 0
    assert read(signal, [*SCALP[:3], "VEOG"]).breaks == [5000, 5250]


@pytest.mark.parametrize("wild", ["noise", "rail", "zeros", "NaN"])
def test_wild_signal_outside_the_stimuli_does_not_matter(wild):
    pad = 200 * FS
    ends = {"noise": np.random.default_rng(0).normal(0, 1e5, (4, pad)), "zeros": np.zeros((4, pad))}
    ends["rail"] = np.vstack([np.full((1, pad), 187_500), ends["noise"][1:] / 1e4])
    ends["NaN"] = np.vstack([np.full((1, pad), np.nan), ends["noise"][1:] / 1e4])
    middle = X[:, 3 * FS : -4 * FS]
    signal = np.hstack([ends[wild], middle, ends[wild]])
    recording = judged(signal, SCALP, SAMPLES - 3 * FS + pad, TARGET)
    assert (recording.warnings, recording.breaks) == ([], [pad, pad + middle.shape[1]])
    assert np.abs(filtered(recording)[:, pad:-pad]).max() < 30


def test_a_channel_that_is_dead_during_the_stimuli_is_bad():
    signal = np.hstack([X, np.tile(X, 9)])
    signal[1, 4 * FS : 106 * FS] = 0
    assert read(signal).bad_channels == {"Cz": "flat"}


def test_the_reference_stored_as_zeros_is_no_fault():
    recording = read([*X, np.zeros(X.shape[1])], [*SCALP, "T3"], reference="t3")
    assert (recording.reference, recording.bad_channels) == ("T7", {"T7": IS_REFERENCE})
    assert (recording.types[4], recording.warnings) == ("eeg", [])
