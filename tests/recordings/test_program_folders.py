"""Folders as BciPy, BrainVision Recorder, BIDS tools and MOABB leave them."""

import json
import shutil
import sys

import pytest

from erpbci.errors import InputError
from erpbci.recordings.assembling import read_recordings
from erpbci.recordings.bids.loading import participant_tables
from erpbci.recordings.finding.discovery import find_sources, skipped
from erpbci.recordings.reading.formats.bcipy_session import target_letter
from recordings import fault_formats
from recordings import raw_files as raw
from recordings.fault_recordings import dataset_in
from recordings.trips import dataset, samples, stimuli


def recordings_in(folder, **changes):
    described = dataset_in(folder, **changes)
    sources = find_sources(described, folder)
    return [one for source in sources for one in read_recordings(described, source, folder)]


def test_a_flawless_session_of_bcipy_1(tmp_path):
    fault_formats.bcipy1_accuracy(tmp_path)
    table = participant_tables(dataset_in(tmp_path), ["01"], tmp_path, None)["copy_phrase"]
    assert table.to_numpy().tolist() == [["01", "all", 1, 3]]
    wanted = [target_letter({"copy_phrase": "A B", "current_text": t}) for t in ("", "A", "X_")]
    assert wanted == ["A", "_", "<"]


@pytest.mark.parametrize(
    ("case", "inquiries"),
    [
        ("bcipy1_copy_phrase_eeg", [1, 1, 1]),
        ("bcipy2_rejected_preview", [2, 3, 3]),
        ("bcipy2_accepted_previews", [3, 3, 3]),
    ],
)
def test_a_copy_phrase_as_a_recording(tmp_path, case, inquiries):
    getattr(fault_formats, case)(tmp_path)
    [recording] = recordings_in(tmp_path)
    trials = stimuli(recording)
    assert "".join(trials["stimulus"]) == fault_formats.LETTERS * sum(inquiries)
    assert list(trials.groupby("selection")["sequence"].nunique()) == inquiries
    assert "".join(trials.groupby("selection")["intended"].first()) == "BAD"
    assert list(trials["trial_type"] == "target") == list(trials["stimulus"] == trials["intended"])
    assert trials["onset"].iloc[0] == pytest.approx({1: 4.6, 2: 8.6, 3: 3.6}[inquiries[0]])
    assert recording.warnings == []


def test_a_first_letter_that_bcipy_1_calls_a_nontarget(tmp_path):
    fault_formats.bcipy1_copy_phrase_eeg(tmp_path)
    [path] = tmp_path.rglob("triggers.txt")
    raw.write(path, path.read_text().replace("A target", "A nontarget"))
    [recording] = recordings_in(tmp_path)
    assert "".join(stimuli(recording).query("trial_type == 'target'")["stimulus"]) == "BAD"
    assert "For 1 stimuli triggers.txt disagrees" in str(recording.warnings[0])


@pytest.mark.parametrize("lost", ["3", "23"])
def test_a_session_file_with_fewer_inquiries(tmp_path, lost):
    fault_formats.bcipy1_copy_phrase_eeg(tmp_path)
    [path] = tmp_path.rglob("session.json")
    session = json.loads(path.read_text())
    session["series"] = {key: one for key, one in session["series"].items() if key not in lost}
    raw.write(path, json.dumps(session))
    [recording] = recordings_in(tmp_path)
    if lost == "3":  # broken off
        assert "".join(stimuli(recording)["intended"].fillna("?")[::10]) == "BA?"
    else:
        assert "1 inquiries and triggers.txt 3" in str(recording.warnings[0])


def test_a_timing_test_named_by_number_is_skipped(tmp_path):
    fault_formats.bcipy14_timing_test(tmp_path)
    [source] = find_sources(dataset_in(tmp_path), tmp_path)
    [line] = map(str, skipped(dataset_in(tmp_path), tmp_path))
    assert ("RSVP_1_" in source.path.name, "RSVP_7_" in line) == (True, True)


def test_averages_beside_raw_files_are_skipped(tmp_path):
    for name in ("01", "01_rare", "01_frequent"):
        raw.brainvision(header := tmp_path / f"{name}.vhdr")
        if "_" in name:
            text = header.read_bytes().replace(b"DataFormat", b"Averaged=YES\nDataFormat")
            raw.write(header, text)
    described = dataset("brainvision", "{subject}.vhdr")
    assert [source.subject for source in find_sources(described, tmp_path)] == ["01"]
    assert list(map(str, skipped(described, tmp_path))) == [
        "Skipped 01_frequent.vhdr and 1 more. An average is not a recording."
    ]


@pytest.mark.parametrize("case", ["bids_inheritance", "bids_channel_spelling"])
def test_inherited_sidecars_mark_a_channel_bad(tmp_path, case):
    getattr(fault_formats, case)(tmp_path)
    for recording in recordings_in(tmp_path):
        assert (list(recording.bad_channels), recording.line_frequency) == (["Oz"], 50)
        assert samples(recording) == list(range(512, 52 * 256, 256))


def test_a_listed_channel_that_the_signal_lacks_is_named(tmp_path):
    fault_formats.bids_inheritance(tmp_path, ["Fz", "Cz", "Pz", "O1"])
    assert "lists Oz (bad)" in " ".join(map(str, recordings_in(tmp_path)[0].warnings))


def test_tasks_without_stimuli_in_bids(tmp_path):
    fault_formats.bids_inheritance(tmp_path)
    [signal] = tmp_path.glob("raw/sub-01/**/*.edf")
    for task in ("rest", "sleep", "count"):
        shutil.copy(signal, signal.with_name(signal.name.replace("p3", task)))
    for task in ("rest", "count"):
        raw.write(tmp_path / f"raw/task-{task}_events.tsv", "onset\ttrial_type\n1\tstart\n")
    lines = map(str, skipped(dataset_in(tmp_path), tmp_path))
    assert [line.split("`")[1] for line in lines] == ["rest", "sleep"]
    with pytest.raises(InputError, match="`tasks`"):
        recordings_in(tmp_path)
    assert len(recordings_in(tmp_path, tasks="p3")) == 2


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Lets the MOABB that a case writes be imported in place of the real one."""

    def unload():
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.split(".")[0] == "moabb"}

    real = unload()
    (tmp_path / "standin").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "standin")
    yield
    unload()
    sys.modules.update(real)


def test_moabb_gives_the_sessions_that_are_asked_for(tmp_path, stand_in):
    fault_formats.moabb_sessions(tmp_path)
    assert [recording.session for recording in recordings_in(tmp_path)] == ["0"]
    with pytest.raises(InputError, match="has the sessions 0, 1, 2"):
        recordings_in(tmp_path, moabb_options={"sessions": [7]})


def test_moabb_goes_by_the_stimulus_channel(tmp_path, stand_in):
    fault_formats.moabb_annotations_and_channel(tmp_path)
    [recording] = recordings_in(tmp_path)
    assert samples(recording) == list(range(500, 13_000, 250))
    assert list(recording.events["trial_type"]) == (["target"] + ["nontarget"] * 4) * 10
