"""A participant whose files are gone is refused or named, and never dropped without a word."""

import pytest

from erpbci.errors import InputError
from erpbci.recordings.finding.discovery import dataset_files, find_sources, skipped
from erpbci.recordings.participants import participant_table_warnings
from recordings.raw_files import write
from recordings.trips import dataset

BIDS = "sub-{}/eeg/sub-{}_task-a_eeg.edf"


def people(folder, pattern, labels=("01", "02")):
    for label in labels:
        write(folder / pattern.replace("{}", label), "x")


@pytest.mark.parametrize(
    ("format", "files", "stored", "link"),
    [
        ("brainvision", "{subject}/a.vhdr", "{}/a.vhdr", "03"),
        ("brainvision", "{subject}/**/a.vhdr", "{}/x/a.vhdr", "03"),
        ("brainvision", "{subject}.vhdr", "{}.vhdr", "03.vhdr"),
        ("brainvision", "{subject}.vhdr", "{}.vhdr", "02.vmrk"),
        ("bcipy", "{subject}", "{}/triggers.txt", "03"),
        ("bids", None, BIDS, "sub-03"),
        ("bids", None, BIDS, "sub-02/eeg/sub-02_task-a_events.tsv"),
    ],
)
def test_a_broken_link_is_refused_by_name(tmp_path, format, files, stored, link):
    people(tmp_path, stored)
    (tmp_path / link).symlink_to(tmp_path / "unplugged")
    with pytest.raises(InputError) as refusal:
        find_sources(dataset(format, files), tmp_path)
    assert refusal.value.problem.code == "broken_link"
    assert refusal.value.problem.message.startswith(f"{tmp_path / link}:")
    # A partly downloaded dataset can still be used for those who are there.
    [source] = find_sources(dataset(format, files, subjects=["01"]), tmp_path)
    assert source.subject == "01"


def test_a_broken_link_to_the_participants_table_is_refused(tmp_path):
    people(tmp_path, BIDS)
    (tmp_path / "participants.tsv").symlink_to(tmp_path / "unplugged")
    with pytest.raises(InputError, match=r"participants\.tsv: it is a link"):
        dataset_files(dataset("bids", None), tmp_path)


@pytest.mark.parametrize("files", ["{subject}.vhdr", "{subject}.*"])
def test_a_signal_whose_header_is_lost_is_named(tmp_path, files):
    people(tmp_path, "{}.eeg", ["01", "02", "old"])
    write(tmp_path / "01.vhdr", "DataFile=01.eeg\n")
    write(tmp_path / "03.vhdr", "DataFile=old.eeg\n")
    [problem] = skipped(dataset("brainvision", files), tmp_path)
    assert (problem.code, problem.severity) == ("header_missing", "serious")
    assert "02.eeg" in problem.message


def listed_without_recording(folder, ids, subjects_found, **settings):
    write(folder / "people.csv", "subject,age\n" + "".join(f"{text},20\n" for text in ids))
    described = dataset("mne", "{subject}.edf", participants="people.csv", **settings)
    return participant_table_warnings(described, subjects_found, folder)


def test_someone_in_the_table_without_a_recording_is_named(tmp_path):
    people(tmp_path, "{}.edf")
    [problem] = listed_without_recording(tmp_path, ["1", "2", "3"], ["01", "02"])
    assert (problem.code, problem.severity) == ("participant_without_recording", "serious")
    assert problem.message.endswith(": 3.")


def test_someone_who_is_left_out_on_purpose_is_not_named(tmp_path):
    people(tmp_path, "{}.edf")
    exclude = [{"subject": "02", "reason": "asleep"}]
    assert listed_without_recording(tmp_path, ["01", "02"], ["01"], exclude=exclude) == []
    assert listed_without_recording(tmp_path, ["01", "03"], ["01"], subjects=["01"]) == []


def test_a_missing_person_is_not_called_by_their_real_name(tmp_path):
    people(tmp_path, "{}.edf", ["First"])
    renamed = {"First": "01", "Second": "02"}
    ids = ["First", "Second", "Third"]
    [problem] = listed_without_recording(tmp_path, ids, ["01"], rename_subjects=renamed)
    assert problem.message.endswith(": 02, row 3.")
