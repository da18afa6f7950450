"""Further ways in which labs store markers, each against the planted samples and classes."""

from datetime import UTC, datetime

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from erpbci.errors import InputError
from erpbci.parsing.yaml_files import read_yaml
from erpbci.recordings.channels.positions import placed_channels
from recordings import raw_files as raw
from recordings.raw_files import CODES, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, read

TIMES = pd.Timestamp("2024-03-01 23:59:56.5") + pd.to_timedelta(4 * np.arange(10 * RATE), "ms")
SPELT = {
    "iso": TIMES.strftime("%Y-%m-%dT%H:%M:%S.%f"),
    "zoned": (TIMES + pd.Timedelta("1h")).strftime("%Y-%m-%d %H:%M:%S.%f+01:00"),
    "local": (TIMES - pd.Timedelta("5h")).strftime("%Y-%m-%d %H:%M:%S.%f"),
    "of day": TIMES.strftime("%H:%M:%S.%f"),
    "unix": (TIMES - pd.Timestamp(0)).total_seconds(),
    "coarse": TIMES.strftime("%H:%M:%S"),
    "later": (TIMES + pd.Timedelta("7min")).strftime("%H:%M:%S.%f"),
}
BESIDE = ODDBALL | {"file": "{name}_events.csv"}


def table(folder, events=ODDBALL, **columns):
    signal = dict(zip(NAMES, raw.planted(), strict=True))
    pd.DataFrame(signal | columns).to_csv(folder / "a.csv", index=False)
    return read(folder, "table", "a.csv", sampling_rate=RATE, unit="uV", events=events)


def log(folder, spelling):
    markers = pd.DataFrame({"time": SPELT[spelling][SAMPLES], "marker": CODES})
    markers.to_csv(folder / "a_events.csv", index=False)


def fif(folder, first_sample=0, microsecond=0):
    info = mne.create_info(NAMES, RATE, "eeg")
    made = mne.io.RawArray(raw.planted() * 1e-6, info, first_sample, verbose="error")
    made.set_meas_date(datetime(2024, 3, 1, 23, 59, 56, microsecond, UTC))
    made.save(folder / "a.fif", overwrite=True, verbose="error")


@pytest.mark.parametrize("own", ["iso", "of day", "unix"])
@pytest.mark.parametrize("logged", ["iso", "zoned", "local", "of day"])
def test_dates_and_times_of_day_across_midnight(tmp_path, own, logged):
    log(tmp_path, logged)
    recording = table(tmp_path, BESIDE, timestamp=SPELT[own])
    assert_planted(recording)
    assert any("+5 h" in warning for warning in map(str, recording.warnings)) == (logged == "local")


@pytest.mark.parametrize(("logged", "said"), [("coarse", "whole seconds"), ("later", "time zone")])
def test_times_that_cannot_place_a_stimulus(tmp_path, logged, said):
    log(tmp_path, logged)
    with pytest.raises(InputError, match=said):
        table(tmp_path, BESIDE, timestamp=SPELT["iso"])


def test_a_start_in_the_header_serves_only_if_it_is_exact(tmp_path):
    log(tmp_path, "iso")
    fif(tmp_path, microsecond=500_000)
    assert_planted(read(tmp_path, "mne", "a.fif", events=BESIDE))
    fif(tmp_path)
    with pytest.raises(InputError, match="less than a second"):
        read(tmp_path, "mne", "a.fif", events=BESIDE)


def test_events_of_mne_count_from_before_a_crop(tmp_path):
    fif(tmp_path, first_sample=100)
    mne.write_events(tmp_path / "a-eve.txt", np.c_[SAMPLES + 100, 0 * CODES, CODES])
    assert_planted(read(tmp_path, "mne", "a.fif", events=ODDBALL | {"file": "a-eve.txt"}))


def test_zero_is_a_code_among_blanks(tmp_path):
    labels = np.where(raw.pulses() > 0, raw.pulses() - 1, np.nan)
    assert_planted(table(tmp_path, {"target": [1], "nontarget": [0]}, label=labels))


def test_a_line_for_each_class(tmp_path):
    lines = {"Target": 1 * (raw.pulses() == 2), "NonTarget": 1 * (raw.pulses() == 1)}
    assert_planted(table(tmp_path, {"target": ["Target"], "nontarget": ["NonTarget"]}, **lines))


def test_a_noisy_trigger_line(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.02, 10 * RATE)
    assert_planted(table(tmp_path, Trigger=raw.pulses(held=5) + noise))


def test_samples_and_codes_in_two_vectors(tmp_path):
    data = {"X": raw.planted().T, "fs": RATE, "trial": SAMPLES + 1, "y": CODES}
    savemat(tmp_path / "a.mat", {"data": data})
    assert_planted(read(tmp_path, "matlab", "a.mat", channels=NAMES, events=ODDBALL))


@pytest.mark.parametrize("version", [7, 7.3])
def test_a_matlab_file_that_unpacks_too_far(tmp_path, version):
    path, zeros = tmp_path / "a.mat", np.zeros((4, 500_000))
    savemat(path, {"y": zeros}, do_compression=True)
    if version == 7.3:
        with h5py.File(path, "w", userblock_size=512) as file:
            file.create_dataset("y", data=zeros, compression="gzip")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match="unpacks to over 100 times"):
        read(tmp_path, "matlab", "a.mat", events=ODDBALL)


def test_eeglab_agrees_with_mne(tmp_path):
    path = raw.eeglab(tmp_path / "a.set", raw.planted(), SAMPLES, CODES)
    ours = read(tmp_path, "mne", "a.set", events=ODDBALL)
    theirs = mne.io.read_raw(path, verbose="error")
    np.testing.assert_allclose(ours.signal_uv, theirs.get_data() * 1e6, rtol=1e-6)
    np.testing.assert_allclose(ours.events["onset"], theirs.annotations.onset)
    assert list(ours.events["value"].astype(str)) == list(theirs.annotations.description)
    assert (ours.channels, ours.rate_hz) == (theirs.ch_names, theirs.info["sfreq"])


def test_a_few_bank_labels_have_no_template_positions():
    assert placed_channels(["A1", "C3", "B7"]) == []
    assert placed_channels(["C3", "Cz", "C4"]) == ["C3", "Cz", "C4"]


@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_no_break_space_in_a_path_is_kept(tmp_path, quote):
    text = f"root:\xa0{quote}my\xa0raw data{quote}\xa0\nevents:\n\xa0\xa0target: [S\xa02]\n"
    settings = read_yaml(raw.write(tmp_path / "d.yaml", text))
    assert settings == {"root": "my\xa0raw data", "events": {"target": ["S 2"]}}
