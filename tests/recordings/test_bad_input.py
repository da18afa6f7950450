"""Bad recordings get a short message or a warning, and nothing half-written."""

import numpy as np
import pytest

from erpbci.errors import InputError
from erpbci.recordings.bids.conversion import convert_participant
from erpbci.recordings.description import describe_source
from erpbci.recordings.finding.discovery import find_sources
from recordings import raw_files as raw
from recordings.raw_files import CODES, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, through_bids

WRITERS = {
    "brainvision": ("a.vhdr", raw.brainvision),
    "xdf": ("a.xdf", raw.xdf),
    "bci2000": ("a.dat", raw.bci2000),
    "matlab": ("a.mat", raw.matlab),
    "mne": ("a.edf", raw.edf),
    "dsi": ("a.csv", raw.dsi_csv),
    "table": ("a.csv", lambda path: raw.write(path, raw.table_text())),
}


def with_signal(project, signal, **settings):
    raw.write(project / "a.csv", raw.table_text(signal))
    described = dataset("table", "a.csv", events=ODDBALL, sampling_rate=RATE, **settings)
    return through_bids(described, project)[0]


def test_a_pattern_that_matches_nothing_shows_the_files(tmp_path):
    raw.write(tmp_path / "s1/run1.csv", "")
    with pytest.raises(InputError, match=r"matches nothing.*s1/run1\.csv"):
        read(tmp_path, "table", "subject{subject}/*.csv")


@pytest.mark.parametrize("events", [None, {"target": [20], "nontarget": [10]}])
def test_a_mapping_that_matches_nothing_shows_the_markers(tmp_path, events):
    raw.brainvision(tmp_path / "a.vhdr")
    with pytest.raises(InputError, match=r"a\.vhdr: .*S1 \(5×\), S2 \(3×\)") as refusal:
        read(tmp_path, "brainvision", "a.vhdr", events=events)
    described = dataset("brainvision", "a.vhdr", events=events)
    found = describe_source(described, find_sources(described, tmp_path)[0], tmp_path)
    assert (found["markers"], found["seconds"]) == ({"S1": 5, "S2": 3}, 10)
    assert found["channels"] == dict.fromkeys(NAMES, "eeg")
    assert found["problem"] == refusal.value.problem


def test_half_a_mapping_is_a_warning(tmp_path):
    raw.brainvision(tmp_path / "a.vhdr")
    recording = read(tmp_path, "brainvision", "a.vhdr", events={"target": 3, "nontarget": 1})
    assert str(recording.warnings[0]).startswith("No marker matches `events.target`")


def test_a_missing_channel_shows_the_channels(tmp_path):
    with pytest.raises(InputError, match="names P7, but its channels are Fz, Cz, Pz, Oz"):
        with_signal(tmp_path, raw.planted(), channels=["PZ", "P7"])


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-6), ("mV", 1e-3), ("nV", 1e3)])
def test_an_implausible_amplitude_names_the_unit(tmp_path, unit, factor):
    with pytest.raises(InputError, match=f"set `unit: {unit}`"):
        with_signal(tmp_path, raw.planted() * factor)
    assert_planted(with_signal(tmp_path, raw.planted() * factor, unit=unit))


def test_offsets_drift_and_mains_are_no_wrong_unit(tmp_path):
    time = np.arange(10 * RATE) / RATE
    signal = raw.planted() + 90_000 + 8000 * time + 5000 * np.sin(2 * np.pi * 50 * time)
    assert with_signal(tmp_path, signal, unit="uV").warnings == []


def test_the_unit_overrides_a_brainvision_header(tmp_path):
    raw.brainvision(tmp_path / "a.vhdr", raw.planted() / 1e6)
    assert_planted(read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL, unit="V"))


@pytest.mark.parametrize(
    ("format", "cut", "file"),
    [("table", 12, None), ("bci2000", 3, None), ("brainvision", 3, "a.eeg"), ("xdf", 3, None)],
)
def test_a_file_cut_short_is_a_warning(tmp_path, format, cut, file):
    name, write = WRITERS[format]
    write(tmp_path / name)
    raw.write(tmp_path / (file or name), (tmp_path / (file or name)).read_bytes()[:-cut])
    events = {"xdf": {"target": "deviant", "nontarget": "standard"}, "bci2000": {}}
    recording = read(tmp_path, format, name, events=events.get(format, ODDBALL), sampling_rate=RATE)
    assert_planted(recording)
    assert "cut short" in str(recording.warnings[0])


def test_triggers_cut_short(tmp_path):
    path = raw.bcipy(tmp_path / "a") / "triggers.txt"
    raw.write(path, path.read_text() + "Q nontarget 8")
    recording = read(tmp_path, "bcipy", "a")
    assert_planted(recording)
    assert "cut short" in str(recording.warnings[0])


def test_markers_past_the_end_and_on_one_sample(tmp_path):
    markers = [*zip(SAMPLES, CODES, strict=True), (251, 1), (500, 1), (2500, 2), (9000, 1)]
    raw.brainvision(tmp_path / "a.vhdr", markers=markers)
    [recording] = through_bids(dataset("brainvision", "a.vhdr", events=ODDBALL), tmp_path)
    assert samples(recording) == [sample for sample in SAMPLES if sample != 500]
    assert "past the end of the signal: 2." in str(recording.warnings[0])
    assert "same sample as another: 3." in str(recording.warnings[1])


@pytest.mark.parametrize(("value", "reason"), [(0, "flat"), (np.nan, "NaN"), (3200, "saturated")])
def test_bad_channels_and_stretches(tmp_path, value, reason):
    signal = raw.planted() + 0.05
    signal[0, 600:] = value
    signal[2, 1100:1300] = value
    recording = with_signal(tmp_path, signal)
    assert recording.bad_channels == {"Fz": reason}
    assert recording.bad_spans == [(1100, 1300, reason)]
    assert np.isfinite(recording.signal_uv).all()
    assert f"Fz ({reason})" in str(recording.warnings[0])


def test_a_dropout_of_all_channels_is_a_stretch(tmp_path):
    signal = raw.planted()
    signal[:, 1000:2000] = np.nan
    recording = with_signal(tmp_path, signal)
    assert (recording.bad_channels, recording.bad_spans) == ({}, [(1000, 2000, "NaN")])


def test_clipping_in_a_blink_is_a_stretch(tmp_path):
    signal = raw.planted()
    signal[0, 300:330] = -1000
    recording = with_signal(tmp_path, signal)
    assert (recording.bad_channels, recording.bad_spans) == ({}, [(300, 330, "saturated")])


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("damage", ["empty", "noise", "beginning", "pointer"])
def test_an_unreadable_file_is_named(tmp_path, format, damage):
    name, write = WRITERS[format]
    write(tmp_path / name)
    content = {
        "empty": b"",
        "noise": np.random.default_rng(0).bytes(5000),
        "beginning": (tmp_path / name).read_bytes()[:30],
        "pointer": b"/annex/objects/MD5E-s1234--0f.edf\n",
    }
    raw.write(tmp_path / name, content[damage])
    with pytest.raises(InputError, match=name) as refusal:
        read(tmp_path, format, name, events=ODDBALL)
    assert len(str(refusal.value)) < len(str(tmp_path)) + 400
    assert ("git-annex" in str(refusal.value)) == (damage == "pointer")


@pytest.mark.parametrize(
    ("format", "honest", "claim"),
    [
        ("brainvision", b"DataFormat=", b"DataPoints=99999999999\nDataFormat="),
        ("brainvision", b"NumberOfChannels=4", b"NumberOfChannels=999999999"),
        ("bci2000", b"SourceCh= 4", b"SourceCh= 999999999"),
        ("mne", b"10      1       ", b"999999991       "),
        ("xdf", b"\x04\xf4\x01\x00\x00", b"\x04\xff\xff\xff\x7f"),
    ],
)
def test_a_header_that_claims_too_much_is_refused(tmp_path, format, honest, claim):
    name, write = WRITERS[format]
    raw.write(tmp_path / name, write(tmp_path / name).read_bytes().replace(honest, claim, 1))
    with pytest.raises(InputError, match=r"claims more|claims .* bytes"):
        read(tmp_path, format, name, events=ODDBALL)


def test_a_conversion_names_the_recording_whose_signal_has_gone(tmp_path):
    for run in "12":
        raw.brainvision(tmp_path / f"{run}.vhdr")
    described = dataset("brainvision", "{run}.vhdr", events=ODDBALL)
    (tmp_path / "2.eeg").unlink()
    with pytest.raises(InputError, match=r"2\.vhdr"):
        sources = find_sources(described, tmp_path)
        convert_participant(described, sources, tmp_path, tmp_path / "bids/sub-01")


@pytest.mark.parametrize("name", ["j.dsouza", "my.data", "lab.eeg"])
def test_a_folder_that_is_named_like_a_file_format_does_not_disturb_conversion(tmp_path, name):
    raw.brainvision(tmp_path / name / "1.vhdr")
    through_bids(dataset("brainvision", "{run}.vhdr", events=ODDBALL), tmp_path / name)
    assert len(list((tmp_path / name / "bids/sub-01/eeg").glob("*_eeg.eeg"))) == 1
