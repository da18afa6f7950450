"""Recordings in pieces: gaps, jumping counters, and files of epochs."""

import mne
import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from recordings import fault_recordings as cases
from recordings import raw_files as raw
from recordings.eeglab_files import write_eeglab
from recordings.raw_files import CODES, LABELS, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, stimuli, through_bids

TONES = {"target": "deviant", "nontarget": "standard"}
INDEX = np.arange(10 * RATE)
BEFORE, LENGTH = 50, 240
EPOCHS = np.stack([raw.planted()[:, start - BEFORE :][:, :LENGTH] for start in SAMPLES])
TIMES = (np.arange(LENGTH) - BEFORE) / RATE
ZEROS = BEFORE + LENGTH * np.arange(len(SAMPLES))


def assert_epochs(recording):
    assert samples(recording) == list(ZEROS)
    assert list(stimuli(recording)["trial_type"] == "target") == list(CODES == 2)
    assert recording.breaks == list(ZEROS[1:] - BEFORE)
    np.testing.assert_allclose(recording.signal_uv, np.hstack(EPOCHS), atol=1e-3)
    assert any("holds 8 epochs" in warning for warning in map(str, recording.warnings))


def cells(items):
    array = np.empty(len(items), dtype=object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def test_edf_with_gaps(tmp_path):
    """The records from the sixth on start 4 s late, and one marker falls into the gap."""
    path = raw.edf(tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    width = int(content[256 + 216 * 5 + 8 * 4 :][:8]) * 2
    records = np.frombuffer(content[256 * 6 :], np.uint8).reshape(10, -1)[:, :-width]
    times = [*(SAMPLES / RATE + 4 * (SAMPLES >= 5 * RATE)), 7]
    notes = "".join(
        f"+{time + 0.25}\x14{label}\x14\0"
        for time, label in zip(times, [*LABELS, "deviant"], strict=True)
    )
    body = b"".join(
        record.tobytes()
        + f"+{n + 4 * (n >= 5) + 0.25}\x14\x14\0{'' if n else notes}".encode().ljust(400, b"\0")
        for n, record in enumerate(records)
    )
    place = 256 + 216 * 5 + 8 * 4
    raw.write(path, content[:place] + b"200     " + content[place + 8 : 256 * 6] + body)
    [recording] = through_bids(dataset("mne", "a.edf", events=TONES), tmp_path)
    assert_planted(recording)
    assert recording.breaks == [5 * RATE]
    assert "Markers within gaps: 1. They are left out." in map(str, recording.warnings)


@pytest.mark.parametrize(
    ("name", "column", "breaks", "said"),
    [
        ("Sample Index", INDEX % 256, [], None),
        ("Counter", (INDEX + 40 * (INDEX >= 900)) % 128, [900], "40 samples are lost"),
        ("Sample", 10**9 + INDEX + 700 * (INDEX >= 900), [900], "700 samples are lost"),
        ("Sample", np.where(INDEX < 1400, INDEX, INDEX - 1400), [1400], "jumps once"),
        ("Sample Index", 2 * (INDEX + 9 * (INDEX >= 900)) % 256, [900], "9 samples are lost"),
        ("time", (INDEX + 25 * (INDEX >= 900)) / RATE, [900], "by 0.10 s"),
        ("time", INDEX % 1100 / RATE - 0.2, [1100, 2200], "start again 2 times"),
    ],
)
def test_jumps_in_a_tables_clock_or_counter(tmp_path, name, column, breaks, said):
    text = raw.lines([column, *raw.planted(), raw.pulses()])
    raw.write(tmp_path / "a.csv", f"{name},{','.join(NAMES)},Marker\n{text}")
    recording = read(tmp_path, "table", "a.csv", events=ODDBALL, sampling_rate=RATE, unit="uV")
    assert_planted(recording)
    assert recording.breaks == breaks
    assert said in str(recording.warnings[0]) if said else recording.warnings == []


def test_a_brainvision_pause_is_a_break_with_markers_from_a_channel(tmp_path):
    signal, markers = np.vstack([raw.planted(), raw.pulses()]), [(1200, "New Segment", "")]
    raw.brainvision(tmp_path / "a.vhdr", signal, markers, [*NAMES, "TTL"])
    recording = read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL, marker_column="TTL")
    assert_planted(recording)
    assert recording.breaks == [1200]


@pytest.mark.parametrize(("format", "file"), [("mne", "a.set"), ("matlab", "a.mat")])
def test_eeglab_epochs_count_a_stimulus_once(tmp_path, format, file):
    events = {"latency": [*(ZEROS + 1), *(ZEROS + 101)], "type": [*CODES, *np.roll(CODES, -1)]}
    write_eeglab(tmp_path / file, EPOCHS.transpose(1, 2, 0), events, xmin=TIMES[0])
    [recording] = through_bids(dataset(format, file, events=ODDBALL), tmp_path)
    assert_epochs(recording)


def test_further_fields_of_eeglab_events(tmp_path):
    events = {"latency": SAMPLES + 1, "type": ["tone"] * 8, "kind": LABELS, "odd": CODES - 1}
    events |= {"rt": [np.zeros(0), *[0.25] * 7], "urevent": range(8)}
    events |= {"condition": list("aaaabbbb"), "patient_name": ["Nemo"] * 8}
    write_eeglab(tmp_path / "a.set", raw.planted(), events)
    for settings in ({**TONES, "column": "kind"}, {"target_flag": "odd"}):
        [recording] = through_bids(dataset("mne", "a.set", events=settings), tmp_path)
        assert_planted(recording)
        assert list(recording.events["rt"].fillna(-1)) == [-1, *[0.25] * 7]
        assert list(recording.events["condition"]) == list("aaaabbbb")
        assert not {"urevent", "patient_name"} & set(recording.events)


def test_eeglab_with_a_renamed_signal_file_and_no_events(tmp_path):
    signal = np.vstack([raw.planted(), raw.pulses()])
    cases.write_eeglab(tmp_path / "old.set", signal, [*NAMES, "TRIG"], [], fdt=True)
    for suffix in (".set", ".fdt"):
        (tmp_path / f"old{suffix}").rename(tmp_path / f"new{suffix}")
    assert_planted(read(tmp_path, "mne", "new.set", events=ODDBALL))
    raw.write(tmp_path / "new.fdt", (tmp_path / "new.fdt").read_bytes()[:-4])
    with pytest.raises(InputError, match="claims 50000 bytes"):
        read(tmp_path, "mne", "new.set", events=ODDBALL)


def test_a_field_that_renames_the_classes_is_not_the_condition(tmp_path):
    events = {"latency": SAMPLES + 1, "type": CODES, "condition": LABELS}
    write_eeglab(tmp_path / "a.set", raw.planted(), events)
    table = read(tmp_path, "mne", "a.set", events=ODDBALL).events
    assert (set(table["condition"]), list(table["event_condition"])) == ({"all"}, LABELS)


@pytest.mark.parametrize("events", [ODDBALL, TONES])
def test_mne_epochs(tmp_path, events):
    mne.EpochsArray(
        EPOCHS / 1e6,
        mne.create_info(NAMES, RATE, "eeg"),
        np.column_stack([SAMPLES, 0 * CODES, CODES]),
        TIMES[0],
        {"standard": 1, "deviant": 2},
        metadata=pd.DataFrame({"pitch": 440 * CODES}),
        verbose="error",
    ).save(tmp_path / "a-epo.fif", verbose="error")
    recording = read(tmp_path, "mne", "a-epo.fif", events=events)
    assert_epochs(recording)
    assert list(recording.events["pitch"]) == list(440 * CODES)


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (0, 2, 1), (2, 1, 0), (1, 0, 2)])
def test_an_array_of_epochs_in_any_order(tmp_path, axes):
    np.savez(tmp_path / "a.npz", X=EPOCHS.transpose(axes), y=CODES, times=TIMES)
    assert_epochs(read(tmp_path, "matlab", "a.npz", events=ODDBALL))


def test_epochs_with_a_line_of_codes_each(tmp_path):
    codes = CODES[:, None] * (TIMES == 0)
    raw.matlab(tmp_path / "a.mat", Signal=EPOCHS.transpose(0, 2, 1), StimulusCode=codes, fs=RATE)
    assert_epochs(read(tmp_path, "matlab", "a.mat", events=ODDBALL))


def test_epochs_without_times_say_where_the_stimulus_is_taken_to_be(tmp_path):
    raw.matlab(tmp_path / "a.mat", X=EPOCHS, labels=cells(LABELS), fs=RATE)
    recording = read(tmp_path, "matlab", "a.mat", events={**TONES, "delay_ms": 200})
    assert_epochs(recording)
    assert any("set `events.delay_ms`" in warning for warning in map(str, recording.warnings))


def test_fieldtrip_trials(tmp_path):
    data = {"trial": cells(EPOCHS), "time": cells([TIMES] * 8), "label": cells(NAMES)}
    data |= {"fsample": RATE, "trialinfo": np.column_stack([CODES, SAMPLES])}
    raw.matlab(tmp_path / "a.mat", data=data)
    recording = read(tmp_path, "matlab", "a.mat", events=ODDBALL)
    assert_epochs(recording)
    assert (recording.channels, list(recording.events["trialinfo_2"])) == (NAMES, list(SAMPLES))


def test_epochs_that_leave_out_their_stimulus_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", X=EPOCHS, y=CODES, tmin=0.1, fs=RATE)
    with pytest.raises(InputError, match="time 0 is outside"):
        read(tmp_path, "matlab", "a.npz", events=ODDBALL)
