"""The draft finds the logs and the participants' table, and never drops a recording for them."""

import pandas as pd
import pytest

from drafting import lab_folders
from erpbci.drafting.drafter import draft_dataset
from recordings.made_logs import eprime, oddball, presentation, psychopy, write_recording

SUBJECTS = ("01", "02", "03")


def drafted(folder, write_log=lambda *_: None, subjects=SUBJECTS[:2]):
    (folder / "raw").mkdir(exist_ok=True)
    for subject in subjects:
        onsets, codes = oddball(40, int(subject), jitter_s=0.5)
        write_recording(folder / "raw" / f"vp{subject}.vhdr", onsets, codes, int(subject))
        write_log(folder / "raw", subject, onsets, codes)
    return draft_dataset(folder / "raw", folder / "project")[0]


@pytest.mark.parametrize(
    ("pattern", "program"),
    [("oddball-{subject}-1.txt", eprime), ("{subject}-oddball.log", presentation)],
)
def test_a_programs_logs_are_drafted_although_they_lack_leading_zeros(tmp_path, pattern, program):
    def write_log(folder, subject, onsets, codes):
        program(folder / pattern.format(subject=int(subject)), codes, onsets, int(subject))

    draft = drafted(tmp_path, write_log)
    assert draft["events.behaviour"] == pattern and "events.behaviour" not in draft.questions()


def test_a_log_that_does_not_fit_is_asked_about_and_its_recording_stays(tmp_path):
    def write_log(folder, subject, onsets, codes):
        psychopy(folder / f"{subject}_2024_Mar_01_1403.csv", oddball(40, 1)[1], participant=subject)

    draft = drafted(tmp_path, write_log)
    assert draft["events.behaviour"] is None and draft["exclude"] is None
    question = draft.questions()["events.behaviour"]
    assert "{subject}_*.csv" in question and "by the markers" in question
    assert str(tmp_path) not in question


def test_a_log_beside_a_recording_with_the_same_ending_is_no_excluded_recording(tmp_path):
    lab_folders.tables_with_strays(tmp_path / "raw")
    for person in (1, 2):
        log = pd.DataFrame({"trigger": lab_folders.CODES, "rt": 0.4})
        log.to_csv(tmp_path / "raw" / f"P{person}_answers.csv", index=False)
    draft = draft_dataset(tmp_path / "raw", tmp_path / "project")[0]
    assert (draft["events.behaviour"], draft["exclude"]) == ("{name}_answers.csv", None)


def test_a_table_of_any_name_with_a_row_for_everyone_is_offered(tmp_path):
    (tmp_path / "raw" / "notes").mkdir(parents=True)
    people = pd.DataFrame({"VP": [1, 2, 3], "Alter": [20, 30, 40]})
    people.to_excel(tmp_path / "raw" / "notes" / "Liste.xlsx", index=False)
    draft = drafted(tmp_path, subjects=SUBJECTS)
    assert draft["participants"] == "notes/Liste.xlsx" and "participants" in draft.questions()


def test_a_participants_table_that_cannot_be_read_is_named_with_the_cause(tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw" / "participants.xlsx").write_bytes(b"PK\x03\x04 cut short")
    draft = drafted(tmp_path)
    assert draft["participants"] is None
    assert "participants.xlsx" in draft.text() and "Excel" in draft.questions()["participants"]


def test_numbered_logs_are_drafted_for_recordings_that_are_not_numbered(tmp_path):
    (tmp_path / "raw").mkdir()
    for subject in (7, 8):
        for visit, ending in (("pre", ""), ("post", "1")):
            seed = subject + 10 * len(visit)
            onsets, codes = oddball(40, seed, jitter_s=0.5)[0], oddball(40)[1]
            write_recording(tmp_path / "raw" / f"vp{subject}_{visit}.vhdr", onsets, codes, seed)
            presentation(tmp_path / "raw" / f"{subject}-task{ending}.log", codes, onsets, subject)
    draft = draft_dataset(tmp_path / "raw", tmp_path / "project")[0]
    assert draft["events.behaviour"] == "{subject}-task*.log"


def test_a_log_is_not_taken_for_the_participants_table(tmp_path):
    def write_log(folder, subject, onsets, codes):
        log = pd.DataFrame({"trial": range(1, 41), "trigger": codes})
        log.to_csv(folder / f"log{subject}.csv", index=False)

    assert drafted(tmp_path, write_log, SUBJECTS)["participants"] is None
