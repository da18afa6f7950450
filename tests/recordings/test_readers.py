"""Each format's reader gives the planted signal and markers, in the variants that labs have."""

import gzip
import json

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.errors import InputError
from erpbci.recordings.bids.loading import participant_tables
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.formats.bci2000 import unpack_state
from erpbci.recordings.reading.formats.bcipy_triggers import read_triggers
from recordings import raw_files as raw
from recordings.raw_files import CODES, LABELS, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, stimuli, through_bids

TONES = {"target": "deviant", "nontarget": "standard"}


@pytest.mark.parametrize("dialect", [1, 2])
def test_bcipy_dialects(tmp_path, dialect):
    raw.bcipy(tmp_path / "a", dialect)
    [recording] = through_bids(dataset("bcipy", "a"), tmp_path)
    assert_planted(recording)
    trials = stimuli(recording)
    assert "".join(trials["symbols"]) == "".join(trials["stimulus"]) == 'N_<"A0B#'
    assert "".join(trials["intended"]) == "___AA###"
    assert list(trials["sequence"]) == list(trials["selection"]) == [1, 1, 1, 2, 2, 3, 3, 3]


def test_bcipy_devices_and_gzip(tmp_path):
    folder = raw.bcipy(tmp_path / "a", static_s=0.2)
    raw.write(folder / "parameters.json", '{"static_trigger_offset": {"value": "0.5"}}')
    raw.write(folder / "raw_data.csv.gz", gzip.compress((folder / "raw_data.csv").read_bytes()))
    (folder / "raw_data.csv").unlink()
    channels = [{"name": n, "label": "FCz" if n == "Fz" else n} for n in NAMES]
    ours = {"name": "DSI-VR300", "channels": channels, "excluded_from_analysis": ["Oz"]}
    devices = [{"name": "DSI-24", "static_offset": 9}, {**ours, "static_offset": 0.2}]
    raw.write(folder / "devices.json", json.dumps(devices))
    recording = read(tmp_path, "bcipy", "a")
    assert_planted(recording)
    assert (recording.channels[0], list(recording.bad_channels)) == ("FCz", ["Oz"])
    assert read(tmp_path, "bcipy", "a", channels=["Cz", "Oz"]).bad_channels == {}
    assert samples(read(tmp_path, "bcipy", "a", static_offset_ms=0)) == list(SAMPLES - 50)


def test_bcipy_triggers_follow_lost_samples(tmp_path):
    index = np.arange(10 * RATE)
    raw.bcipy(tmp_path / "a", stamps=5000 + index / RATE + 2.0 * (index >= 1150))
    recording = read(tmp_path, "bcipy", "a")
    assert_planted(recording)
    assert recording.breaks == [1150]


def test_bcipy_copy_phrase_accuracy(tmp_path):
    for condition in ("1hz", "4hz"):
        raw.bcipy(tmp_path / f"p1/p1_{condition}_Calibration")
    raw.copy_phrase(tmp_path / "p1/p1_1hz_Copy_Phrase", [("H", "H"), ("I", "X"), ("<", "<")])
    raw.copy_phrase(tmp_path / "p1/again 1hz", [("H", "H"), ("I", None)])
    raw.copy_phrase(tmp_path / "p1/p1_4hz_Copy_Phrase", [("H", "Q")])
    described = dataset("bcipy", "{subject}/{subject}_{condition}_Calibration")
    assert len(through_bids(described, tmp_path)) == 2
    table = participant_tables(described, ["p1"], tmp_path, tmp_path / "bids")["copy_phrase"]
    assert table.to_numpy().tolist() == [["p1", "1hz", 0.75, 4], ["p1", "4hz", 0, 1]]


def test_bcipy_copy_phrase_as_a_recording(tmp_path):
    folder = raw.bcipy(tmp_path / "x_Copy_Phrase")
    lines = (folder / "triggers.txt").read_text().splitlines(keepends=True)
    raw.write(folder / "triggers.txt", "".join(line for line in lines if "prompt" not in line))
    series = {1: {0: {"target_letter": "_"}}, 2: [{"target_letter": "A"}] * 2}
    raw.write(folder / "session.json", json.dumps({"series": series}))
    with pytest.raises(InputError, match="no BciPy folder of the `tasks` calibration"):
        read(tmp_path, "bcipy", "*")
    trials = stimuli(read(tmp_path, "bcipy", "*", tasks="copy_phrase"))
    assert list(trials["selection"]) == [1, 1, 1, 2, 2, 2, 2, 2]


@given(
    labels=st.lists(st.text('AN_<+#0",;é', min_size=1, max_size=1), min_size=1, max_size=9),
    offset=st.floats(-1e6, 1e6),
    separator=st.sampled_from([" ", "\t", "  "]),
    end=st.sampled_from(["\n", "\r\n", "\r\r\n", " \n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_triggers_however_saved(tmp_path_factory, labels, offset, separator, end, encoding):
    rows = [("starting_offset", "offset", offset)]
    rows += [(label, "nontarget", second - offset) for second, label in enumerate(labels)]
    text = "".join(separator.join(map(str, row)) + end for row in rows)
    table, _ = read_triggers(
        raw.write(tmp_path_factory.getbasetemp() / "t", text.encode(encoding)), []
    )
    assert list(table["stimulus"]) == labels
    np.testing.assert_allclose(table["onset"], range(len(labels)), atol=1e-6)


def test_dsi_header(tmp_path):
    raw.dsi_csv(tmp_path / "a.csv")
    recording = read(tmp_path, "dsi", "a.csv", events=ODDBALL)
    assert (recording.line_frequency, recording.reference) == (50, "LE")
    assert recording.sidecar["FilterDelayMs"] == 40


def test_dsi_edf(tmp_path):
    names = ["EEG T3-Pz", "EEG Cz-Pz", "EEG X1:LEOG-Pz", "EEG CM-Pz"]
    raw.edf(tmp_path / "a.edf", names, trigger="Trigger", annotated=False)
    [recording] = through_bids(dataset("dsi", "a.edf", events=ODDBALL), tmp_path)
    assert_planted(recording)
    assert recording.channels == ["T7", "Cz", "LEOG", "CM"]
    assert (recording.types, recording.reference) == (["eeg", "eeg", "eog", "misc"], "Pz")


@pytest.mark.parametrize("typed", [2, "2", "S2", "S 2", "S  2", "s2", "Stimulus/S  2"])
def test_brainvision_marker_spellings(tmp_path, typed):
    markers = [*zip(SAMPLES, CODES, strict=True), (900, "Response", "R  2")]
    raw.brainvision(tmp_path / "a.vhdr", markers=[*markers, (1200, "New Segment", "")])
    recording = read(tmp_path, "brainvision", "a.vhdr", events={**ODDBALL, "target": typed})
    assert_planted(recording)
    assert recording.breaks == [1200]
    assert "R2" in set(recording.events["trial_type"])


def test_brainvision_renamed_beside_the_files_that_it_names(tmp_path):
    raw.brainvision(tmp_path / "old.vhdr")
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        (tmp_path / f"old{suffix}").rename(tmp_path / f"new{suffix}")
    raw.brainvision(tmp_path / "old.vhdr", raw.planted([7]), [(7, 1)])
    assert_planted(read(tmp_path, "brainvision", "new.vhdr", events=ODDBALL))


def test_xdf_with_lost_samples_and_numeric_markers(tmp_path):
    index = np.arange(10 * RATE)
    stamps = 9 + (index + 12 * (index >= 900) + 5000 * (index >= 1500)) / RATE
    times, codes = np.append(stamps[SAMPLES], stamps[1499] + 3), np.append(CODES, 2)
    order = np.argsort(times)
    streams = [
        raw.xdf_stream("Motion", "Accelerometer", RATE, stamps, raw.planted(seed=4).T),
        raw.xdf_stream("Amp", "EEG", RATE, stamps, raw.planted().T),
        raw.xdf_stream("Codes", "Markers", 0, times[order], codes[order, None]),
    ]
    raw.xdf(tmp_path / "a.xdf", streams)
    recording = read(tmp_path, "xdf", "a.xdf", events=ODDBALL)
    assert_planted(recording, "ch2")
    assert recording.breaks == [900, 1500]
    assert "Markers within gaps: 1. They are left out." in map(str, recording.warnings)


def test_xdf_with_two_eeg_streams_and_a_trigger_channel(tmp_path):
    stamps = np.arange(10 * RATE) / RATE
    values = np.column_stack([raw.planted().T * 1e-6, raw.pulses(held=3)])
    streams = [
        raw.xdf_stream("Other", "EEG", RATE, stamps, raw.planted(seed=4).T),
        raw.xdf_stream("Amp", "EEG", RATE, stamps, values, [*NAMES, "TRG"], unit="volts"),
    ]
    raw.xdf(tmp_path / "a.xdf", streams)
    with pytest.raises(InputError, match=r"Other .*Amp .*eeg_stream"):
        read(tmp_path, "xdf", "a.xdf", events=ODDBALL)
    assert_planted(read(tmp_path, "xdf", "a.xdf", events=ODDBALL, eeg_stream="Amp"))


@given(
    drift=st.floats(-0.01, 0.01),
    jitter_s=st.floats(0, 0.002),
    chunk=st.sampled_from([1, 8]),
    gap=st.tuples(st.integers(3000, 12_000), st.floats(0.1, 100)),
)
def test_markers_land_on_their_samples_whatever_the_clock_does(drift, jitter_s, chunk, gap):
    index = np.arange(15_000)
    true = 1e5 + index / (RATE * (1 + drift)) + gap[1] * (index >= gap[0])
    noise = np.random.default_rng(0).normal(0, jitter_s, len(index))[index // chunk]
    breaks = [sample for sample, _ in clock.find_gaps(true + noise, RATE, 1.5 / RATE)]
    assert breaks == [gap[0]]
    placed = clock.place(true, clock.dejitter(true + noise, RATE, breaks), RATE, breaks)
    assert np.array_equal(np.round(placed * RATE), index)


def test_samples_stamped_chunk_by_chunk_have_no_gaps():
    index = np.arange(15_000)
    assert clock.find_gaps((index // 32 * 32) / RATE, RATE, 1.5 / RATE) == []


@pytest.mark.parametrize("columns_first", [False, True])
def test_bci2000_tells_rows_from_columns(tmp_path, columns_first):
    raw.bci2000(tmp_path / "a.dat", columns_first)
    recording = read(tmp_path, "bci2000", "a.dat")
    assert_planted(recording)
    targets = recording.events[recording.events["trial_type"] == "target"]
    assert list(targets["symbols"]) == ["D⑤F", "CF", "D⑤F"]
    assert list(targets["flash"]) == ["row", "column", "row"]
    assert set(recording.events["intended"]) == {"F"}


def test_bci2000_says_when_it_cannot_tell(tmp_path):
    raw.bci2000(tmp_path / "a.dat", columns_first=True, text="%")
    assert "taken for rows" in str(read(tmp_path, "bci2000", "a.dat").warnings[0])
    recording = read(tmp_path, "bci2000", "a.dat", events={"rows": "4..5", "columns": "1..3"})
    assert (set(recording.events["intended"]), recording.warnings) == ({"F"}, [])


@given(st.binary(min_size=10, max_size=10), st.integers(1, 32), st.integers(0, 47))
def test_states_unpack_as_integers_do(vector, bits, place):
    expected = int.from_bytes(vector, "little") >> place & (1 << bits) - 1
    assert unpack_state(np.frombuffer(vector, np.uint8)[None], bits, place) == [expected]


def matlab_layouts():
    signal, codes, time = raw.planted(), raw.pulses(held=5), np.arange(10 * RATE) / RATE
    cell = np.array(NAMES, dtype=object)
    events = np.array(
        list(zip(SAMPLES + 1, CODES, strict=True)), [("latency", float), ("type", int)]
    )
    return {
        "struct": ({"data": {"X": signal.T, "y": codes, "channels": cell, "Fs": RATE}}, {}),
        "rows": ({"eeg": signal, "m": codes, "labels": NAMES}, {"sampling_rate": RATE}),
        "inside": (
            {"y": np.vstack([time, signal, codes])},
            {"marker_column": 6, "channels": NAMES},
        ),
        "vectors": ({**dict(zip(NAMES, signal, strict=True)), "trig": codes, "t": time}, {}),
        "list": (
            {"x": signal / 1e6, "ev": np.column_stack([SAMPLES + 1, CODES]), "srate": RATE},
            {"marker_column": "ev", "unit": "V", "channel_names": NAMES},
        ),
        "eeglab": (
            {"EEG": {"data": signal, "srate": RATE, "event": events, "times": time * 1000}},
            {"channels": NAMES},
        ),
    }


@pytest.mark.parametrize("layout", matlab_layouts())
def test_matlab_layouts(tmp_path, layout):
    variables, settings = matlab_layouts()[layout]
    raw.matlab(tmp_path / "a.mat", **variables)
    recording = read(tmp_path, "matlab", "a.mat", events=ODDBALL, **settings)
    assert_planted(recording)
    assert (recording.channels, recording.rate_hz) == (NAMES, RATE)


def test_matlab_does_not_guess_between_matrices(tmp_path):
    raw.matlab(tmp_path / "a.mat", train=raw.planted(), test=raw.planted(seed=1), fs=RATE)
    with pytest.raises(InputError, match=r"train \(4 × 2500\).*signal_variable"):
        read(tmp_path, "matlab", "a.mat", events=ODDBALL)


def test_matlab_7_3(tmp_path):
    import h5py

    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in {"y": raw.planted(), "trig": [raw.pulses()], "fs": [[RATE]]}.items():
            file[name] = np.array(value, dtype=float)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_planted(read(tmp_path, "matlab", "a.mat", events=ODDBALL, channels=NAMES))


def test_edf_annotations_past_the_end_are_counted(tmp_path):
    path = raw.edf(tmp_path / "a.edf")
    raw.write(path, path.read_bytes().replace(b"+8.996\x14", b"+88.96\x14"))
    recording = read(tmp_path, "mne", "a.edf", events=TONES)
    assert samples(recording) == list(SAMPLES[:-1])
    assert "past the end of the signal: 1." in str(recording.warnings[0])


def test_fif_that_starts_late(tmp_path):
    info = mne.create_info([*NAMES, "STI 014"], RATE, ["eeg"] * 4 + ["stim"])
    data = np.vstack([raw.planted() / 1e6, raw.pulses(held=2)])
    fif = mne.io.RawArray(data, info, first_samp=1234, verbose="error")
    notes = [*LABELS, "BAD_move", "BAD boundary"]
    fif.set_annotations(mne.Annotations([*SAMPLES / RATE, 1, 6], [0] * 8 + [2, 0], notes))
    fif.save(tmp_path / "a_raw.fif", verbose="error")
    assert_planted(read(tmp_path, "mne", "*.fif", events=ODDBALL))
    recording = read(tmp_path, "mne", "*.fif", events=TONES)
    assert_planted(recording)
    assert (recording.breaks, recording.bad_spans[0][:2]) == ([1500], (250, 750))


def test_eeglab_events_and_boundaries(tmp_path):
    events = list(zip(SAMPLES + 1.0, LABELS, strict=True))
    events = np.array([*events, (1200.5, "boundary")], [("latency", float), ("type", object)])
    locations = np.array([(name,) for name in NAMES], [("labels", object)])
    fields = {"data": raw.planted(), "srate": RATE, "nbchan": 4, "pnts": 2500, "trials": 1}
    raw.matlab(tmp_path / "a.set", EEG={**fields, "event": events, "chanlocs": locations})
    recording = read(tmp_path, "mne", "a.set", events=TONES)
    assert_planted(recording)
    assert recording.breaks == [1200]


def test_bdf_status_bits_are_no_markers(tmp_path):
    import edfio

    status = raw.pulses(held=3) + 0xFF00 + 0x10000 * (np.arange(10 * RATE) > 600)
    limits = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(trace, RATE, label=name, physical_dimension="uV")
        for name, trace in zip(NAMES, raw.planted(), strict=True)
    ]
    signals.append(edfio.BdfSignal(status * 1.0, RATE, label="Status", physical_range=limits))
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    recording = read(tmp_path, "mne", "a.bdf", events=ODDBALL)
    assert_planted(recording)
    assert len(recording.events) == len(SAMPLES)


@pytest.mark.parametrize(
    ("stated", "scale", "typed"),
    [("mV", 1e-3, None), ("", 1, None), ("uv", 1, None), ("mV", 1, "µV"), ("uV", 1e-3, "mV")],
)
def test_edf_units(tmp_path, stated, scale, typed):
    raw.edf(tmp_path / "a.edf", unit=stated, scale=scale)
    assert_planted(read(tmp_path, "mne", "a.edf", events=TONES, unit=typed))


def test_bids_sidecars(tmp_path):
    raw.bids(tmp_path)
    described = dataset("bids", None, tasks="p300", events=TONES)
    [recording] = through_bids(described, tmp_path)
    assert_planted(recording)
    assert (recording.line_frequency, recording.reference) == (50, "M2")
    assert list(recording.bad_channels) == ["Oz"]
    assert list(recording.events["loudness"]) == list(range(8))
    people = participant_tables(described, ["01"], tmp_path, None)["participants"]
    assert people.to_dict("records") == [{"subject": "01", "age": 31}]


def test_bids_does_not_guess_between_columns(tmp_path):
    raw.bids(tmp_path)
    rows = raw.lines([SAMPLES / RATE, [f"Stimulus/S  {code}" for code in CODES], 3 - CODES], "\t")
    raw.write(
        tmp_path / "sub-01/eeg/sub-01_task-p300_events.tsv", "onset\ttrial_type\tvalue\n" + rows
    )
    with pytest.raises(InputError, match="both trial_type and value"):
        read(tmp_path, "bids", None, events=ODDBALL)
    assert_planted(read(tmp_path, "bids", None, events={**ODDBALL, "column": "trial_type"}))
    assert_planted(read(tmp_path, "bids", None, events=ODDBALL, marker_column="trial_type"))


def test_our_bids_needs_no_mapping_and_mne_bids_agrees(tmp_path):
    import mne_bids

    signal = raw.planted()
    signal[:, 100:120] = np.nan
    raw.bcipy(tmp_path / "a", signal=signal)
    [ours] = through_bids(dataset("bcipy", "a", line_frequency=60), tmp_path)
    again = read(tmp_path, "bids", None, root="bids")
    assert again.events.equals(ours.events)
    assert again.bad_spans == ours.bad_spans == [(100, 120, "NaN")]
    path = mne_bids.BIDSPath("01", task="oddball", root=tmp_path / "bids", datatype="eeg")
    theirs = mne_bids.read_raw_bids(path, verbose="error")
    np.testing.assert_allclose(theirs.get_data() * 1e6, ours.signal_uv, rtol=1e-6)
    np.testing.assert_allclose(theirs.annotations.onset, ours.events["onset"], atol=1e-6)
    assert theirs.ch_names == NAMES
