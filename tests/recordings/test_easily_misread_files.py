"""Ordinary files that are easy to misread, each with its right value."""

import gzip
import io

import edfio
import mne
import numpy as np
import pytest

from erpbci.errors import InputError
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.reading.opening import read_content
from recordings import fault_formats as formats
from recordings import fault_recordings as cases
from recordings import raw_files as raw
from recordings.raw_files import CODES, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, stimuli, through_bids


def recording_of(case, folder, **changes):
    case(folder)
    described = cases.dataset_in(folder, **changes)
    return read_source(described, find_sources(described, folder)[0], folder)


def stored_in(folder, format, files, **settings):
    described = dataset(format, files, **settings)
    return next(read_content(described, find_sources(described, folder)[0]))


def targets(recording):
    return list(stimuli(recording)["trial_type"] == "target")


@pytest.mark.parametrize(
    ("case", "made_with", "breaks"),
    [
        (cases.edf_trigger_slower_than_another_signal, {}, []),
        (cases.trigger_bits_settle_one_sample_apart, {}, []),
        (cases.button_line_during_stimulus_code, {}, []),
        (cases.openvibe_events_share_a_row, {}, []),
        (cases.biosemi_pause, {}, [13750]),
        (cases.erplab_boundary_minus_99, {}, [13800]),
        (cases.eeglab_boundary_in_matlab_file, {}, [13800]),
        (cases.gdf_unit_with_micro_sign, {"noise": 8}, []),
        (cases.openbci_gui_text_file, {"channels": 8}, []),
        (cases.brainvision_ahdr, {}, []),
    ],
)
def test_every_stimulus_and_sample_is_as_planted(tmp_path, case, made_with, breaks):
    planted, onsets, flags = cases.oddball(**made_with)
    recording = recording_of(case, tmp_path)
    assert (samples(recording), targets(recording)) == (list(onsets), list(flags))
    assert (recording.rate_hz, recording.breaks) == (cases.FS, breaks)
    eeg = recording.signal_uv[np.array(recording.types) == "eeg", :13750]
    np.testing.assert_allclose(eeg - eeg[:, :1], planted[:, :13750] - planted[:, :1], atol=0.07)


@pytest.mark.parametrize("aux_hz", [32, 256, 512, 1000])
def test_edf_mixed_rates(tmp_path, aux_hz):
    recording = recording_of(lambda folder: formats.edf_mixed_rates(folder, aux_hz), tmp_path)
    assert (samples(recording), sum(targets(recording))) == (list(256 * np.arange(2, 52)), 10)


@pytest.mark.parametrize("factor", [0.2, 4])
def test_a_trigger_line_has_its_own_rate(tmp_path, factor):
    x, onsets, flags = cases.oddball(n=10)
    line = cases.pulses(round(x.shape[1] * factor), (onsets * factor).astype(int), 1 + flags, 1)
    cases.write_edf(tmp_path / "a.bdf", [*cases.microvolts(x), ("Status", None, line)], 20)
    recording = read(tmp_path, "mne", "a.bdf", events=ODDBALL)
    assert (samples(recording), targets(recording)) == (list(onsets), list(flags))


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_edf_agrees_with_mne(tmp_path, suffix):
    signal, file = getattr(edfio, f"{suffix.title()}Signal"), getattr(edfio, suffix.title())
    signals = [
        signal(trace + 300 * row, RATE, label=NAMES[row], physical_dimension="uV")
        for row, trace in enumerate(raw.planted())
    ]
    notes = [edfio.EdfAnnotation(s / RATE, 0.1, f"tön {s}") for s in SAMPLES]
    file(signals, annotations=notes, data_record_duration=0.2).write(tmp_path / f"a.{suffix}")
    ours = stored_in(tmp_path, "mne", f"a.{suffix}")
    theirs = mne.io.read_raw(tmp_path / f"a.{suffix}", verbose="error")
    np.testing.assert_allclose(ours.signal, theirs.get_data() * 1e6, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(ours.markers["onset"], theirs.annotations.onset)
    np.testing.assert_allclose(ours.markers["duration"], theirs.annotations.duration)
    assert list(ours.markers["value"]) == list(theirs.annotations.description)
    assert (ours.channels, ours.started) == (theirs.ch_names, theirs.info["meas_date"])


def test_a_slow_trigger_line_in_gdf(tmp_path):
    x, onsets, flags = cases.oddball(n=10)
    line = cases.pulses(x.shape[1] // 2, onsets // 2, 1 + flags)
    path, empty = tmp_path / "a.gdf", np.zeros(0, int)
    cases.write_gdf(path, np.vstack([x, x[0]]), [*NAMES, "Marker"], empty, empty, "uV")
    header, place = path.read_bytes()[: 256 * 6], 256 + 216 * 5 + 4 * 4
    header = header[:place] + (RATE // 2).to_bytes(4, "little") + header[place + 4 :]
    records = np.hstack([row.reshape(20, -1) for row in (*x, line)]).astype("<f8")
    raw.write(path, header + records.tobytes() + path.read_bytes()[-8:])
    recording = read(tmp_path, "mne", "a.gdf", events=ODDBALL)
    assert (samples(recording), targets(recording)) == (list(onsets), list(flags))
    np.testing.assert_allclose(recording.signal_uv, x, atol=1e-4)


def test_a_trigger_line_as_a_stream_of_its_own(tmp_path):
    stamps, line = np.arange(10 * RATE) / RATE, raw.pulses(held=9) + 64
    streams = [
        raw.xdf_stream("Amp", "EEG", RATE, stamps, raw.planted().T, NAMES),
        raw.xdf_stream("Port", "Markers", RATE, stamps, line[:, None]),
    ]
    raw.xdf(tmp_path / "a.xdf", streams)
    assert_planted(read(tmp_path, "xdf", "a.xdf", events=ODDBALL, trigger_mask=3))


def test_a_bci2000_state_as_the_flag(tmp_path):
    raw.bci2000(tmp_path / "a.dat")
    stored = stored_in(tmp_path, "bci2000", "a.dat", events={"target_flag": "StimulusType"})
    assert list(stored.markers["target_flag"]) == list(CODES == 2)


def test_fieldtrip_events(tmp_path):
    rows = [("STATUS", sample + 1, code) for sample, code in zip(SAMPLES, CODES, strict=True)]
    event = np.array(rows, [("type", object), ("sample", float), ("value", float)])
    raw.matlab(tmp_path / "a.mat", x=raw.planted(), event=event, fs=RATE, label=NAMES)
    assert_planted(read(tmp_path, "matlab", "a.mat", events=ODDBALL, marker_column="event"))


def test_duplicate_edf_labels_are_named(tmp_path):
    raw.edf(tmp_path / "a.edf", ["Fz", "Cz", "Oz", "Oz"], "Trigger")
    recording = read(tmp_path, "mne", "a.edf", events=ODDBALL, rename_channels={"Oz-0": "Pz"})
    assert "the same label: Oz." in str(recording.warnings[0])
    assert recording.channels[2] == "Pz"


def test_eeglab_numeric_boundary(tmp_path):
    recording = recording_of(formats.eeglab_numeric_boundary, tmp_path)
    assert (recording.breaks, len(recording.events)) == ([250 * 21 + 75], 50)


def test_xdf_offset_mean(tmp_path):
    recording = recording_of(formats.xdf_offset_mean, tmp_path)
    assert samples(recording) == list(500 * np.arange(2, 52))
    assert recording.sidecar["SubtractedStreamLagsMs"] == {"EEG": 33.5}


def test_dsi_real_header(tmp_path):
    recording = recording_of(formats.dsi_real_header, tmp_path)
    assert samples(recording) == list(300 * np.arange(1, 22))
    assert (sum(targets(recording)), recording.breaks, recording.warnings) == (4, [], [])
    assert (recording.reference, recording.sidecar["FilterDelayMs"]) == ("Pz", 43.3)


FLASHES = np.array([3, 5, 4, 6, 5, 3, 4, 5])
ROWS = np.vstack([raw.planted(), raw.pulses(held=9, codes=FLASHES), raw.pulses(held=9) == 2])
ROW_NAMES = [*NAMES, "StimulusCode", "StimulusType"]


def flagged_file(folder, kind):
    """Gives the format, the file's name, and how settings name its last two rows."""
    if kind == "csv":
        raw.write(folder / "a.csv", ",".join(ROW_NAMES) + "\n" + raw.lines(ROWS))
    elif kind == "edf":
        lines = [(name, None, row) for name, row in zip(ROW_NAMES[4:], ROWS[4:], strict=True)]
        cases.write_edf(folder / "a.edf", [*cases.microvolts(ROWS[:4]), *lines], 10)
    elif kind == "set":
        cases.write_eeglab(folder / "a.set", ROWS, ROW_NAMES, [])
    elif kind == "vhdr":
        cases.write_brainvision(folder / "a.vhdr", ROWS, ROW_NAMES, [])
    elif kind == "xdf":
        stamps = np.arange(10 * RATE) / RATE
        raw.xdf(folder / "a.xdf", [raw.xdf_stream("A", "EEG", RATE, stamps, ROWS.T, ROW_NAMES)])
    elif kind == "mat":
        raw.matlab(folder / "a.mat", x=ROWS[:4], StimulusCode=ROWS[4], StimulusType=ROWS[5])
    else:
        np.save(folder / "a.npy", ROWS.T)
    format = {"csv": "table", "vhdr": "brainvision", "xdf": "xdf", "mat": "matlab"}.get(kind, "mne")
    return format, f"a.{kind}", *([5, 6] if kind == "npy" else ROW_NAMES[4:])


@pytest.mark.parametrize("kind", ["csv", "edf", "set", "vhdr", "xdf", "mat", "npy"])
def test_a_code_and_a_flag(tmp_path, kind):
    format, file, code, flag = flagged_file(tmp_path, kind)
    settings = {"sampling_rate": RATE, "marker_column": code, "channel_names": NAMES}
    recording = read(tmp_path, format, file, events={"target_flag": flag}, **settings)
    assert_planted(recording)
    assert list(map(int, recording.events["value"])) == list(FLASHES)
    with pytest.raises(InputError, match=rf"`events\.target_flag: {flag}`"):
        read(tmp_path, format, file, **{**settings, "marker_column": [code, flag]})


def test_the_competition_files(shared):
    root, settings = shared / "recordings/bci-competition-ii", {"sampling_rate": 240}
    settings |= {"marker_column": "StimulusCode", "events": {"target_flag": "StimulusType"}}
    labelled = stored_in(root, "matlab", "AAS010R01.mat", **settings)
    assert (len(labelled.markers), labelled.markers["target_flag"].sum()) == (3 * 180, 3 * 30)
    assert (len(labelled.channels), labelled.units, labelled.whole_numbers) == (64, {}, True)
    assert labelled.warnings == labelled.breaks == []
    assert "target_flag" not in stored_in(root, "matlab", "AAS012R03.mat", **settings).markers


@pytest.mark.parametrize("layout", ["rows", "structs", "names"])
def test_several_runs_in_one_file(tmp_path, layout):
    signals = {"train": raw.planted(), "test": raw.planted(seed=1)}
    lines = {"train": raw.pulses(), "test": raw.pulses(codes=3 - CODES)}
    settings = {"signal_variable": ["s{subject}.train", "s{subject}.test"], "marker_column": 5}
    variables = {"s7": {run: np.vstack([signals[run], lines[run]]) for run in signals}}
    if layout == "structs":
        variables = {run: {"X": signals[run], "y": lines[run]} for run in signals}
        settings = {"signal_variable": ["train.X", "test.X"], "marker_column": "y"}
    if layout == "names":
        variables = {f"X_{run}": signals[run] for run in signals}
        variables |= {f"y_{run}": lines[run] for run in signals}
        settings = {
            "signal_variable": ["X_train", "X_test"],
            "marker_column": ["y_train", "y_test"],
        }
    raw.matlab(tmp_path / "s07.mat", fs=RATE, **variables)
    described = dataset("matlab", "s{subject}.mat", events=ODDBALL, channels=NAMES, **settings)
    first, second = through_bids(described, tmp_path)
    assert [(r.subject, r.run) for r in (first, second)] == [("07", "1"), ("07", "2")]
    assert (targets(first), targets(second)) == (list(CODES == 2), list(CODES == 1))
    np.testing.assert_allclose(second.signal_uv, signals["test"], atol=1e-4)


@pytest.mark.parametrize("format", ["matlab", "table", "mne"])
def test_numpy_archives(tmp_path, format):
    events = np.column_stack([SAMPLES, 0 * CODES, CODES])
    arrays = {"eeg": raw.planted(), "events": events, "sfreq": RATE, "ch_names": NAMES}
    np.savez_compressed(tmp_path / "a.npz", **arrays, info={"pickled": True})
    assert_planted(read(tmp_path, format, "a.npz", events=ODDBALL, marker_column="events"))


def test_a_pickle_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", {"eeg": raw.planted()})
    with pytest.raises(InputError, match="pickled Python objects"):
        read(tmp_path, "matlab", "a.npy")


def test_a_numpy_header_that_claims_too_much(tmp_path):
    content = io.BytesIO()
    np.save(content, raw.planted())
    claim = content.getvalue().replace(b"(4, 2500), }" + b" " * 9, b"(4, 2500000000000), }")
    raw.write(tmp_path / "a.npy", claim)
    with pytest.raises(InputError, match="header claims 80000000000128 bytes"):
        read(tmp_path, "matlab", "a.npy")


@pytest.mark.parametrize("piece", [b"1,", b"1,2,3,0\n", b"\n"])
def test_a_file_that_unpacks_without_end_is_refused(tmp_path, piece):
    raw.write(tmp_path / "a.gz", gzip.compress(piece * (4_000_000 // len(piece))) * 1000)
    with pytest.raises(InputError, match="unpacks to over 100 times"):
        read(tmp_path, "table", "a.gz")
