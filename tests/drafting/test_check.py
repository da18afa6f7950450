import re

import pytest

from drafting.lab_folders import CODES, SAMPLES, pulses, table
from erpbci.checking import listing
from erpbci.checking.dataset_files import exclusion_notes
from erpbci.checking.paragraphs import problem_paragraphs
from erpbci.cli import main
from erpbci.errors import InputError
from erpbci.pipeline.jobs.preflight import check_needs
from erpbci.pipeline.plan import Plan
from erpbci.problems import Problem
from erpbci.settings.dataset import Dataset
from projects import write_project
from recordings.raw_files import write

DATASET = {
    "format": "table",
    "root": "raw",
    "files": "P{subject}.csv",
    "unit": "uV",
    "sampling_rate": 250,
    "events": {"target": [2], "nontarget": [1]},
}
TOO_HIGH = {"highpass_hz": 125, "lowpass_hz": None}


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Gives what was printed, with single spaces, for two clean recordings and any others."""
    monkeypatch.chdir(tmp_path)
    for person in (1, 2):
        table(tmp_path / f"raw/P{person}.csv", person)

    def run(*options, status=0, study=None, **dataset):
        study = {"extends": "standard", "dataset": "d", **(study or {})}
        write_project(tmp_path, {"mine": study}, {"d": DATASET | dataset})
        code, printed = main(["check", *options]), "".join(capsys.readouterr())
        assert code == status, printed
        assert status == 0 or "ready" not in printed
        return re.sub(r"\s+", " ", printed)

    return run


def test_each_recording_has_a_row_with_its_timing(check, tmp_path):
    marks = pulses()
    marks[SAMPLES[11] : SAMPLES[15]] = 0
    table(tmp_path / "raw/P3.csv", 3, Marker=marks)
    printed = check()
    assert "Targets Non-targets Min ms Median ms Max ms Doubles Gaps" in printed
    assert "P1.csv 1 250 16 4 6 24 500 500 500 0 0 P2.csv" in printed
    assert "P3.csv 3 250 16 4 6 20 500 500 2500 0 1" in printed
    assert "Markers: 1 × 68, 2 × 18" in printed
    assert printed.endswith("Study mine: ready ")


def test_every_cause_is_reported_once_with_its_recordings(check, tmp_path):
    for person in (3, 4):
        write(tmp_path / f"raw/P{person}.csv", "")
    write(tmp_path / "raw/P5.csv", b"\0\1\2" * 50)
    table(tmp_path / "raw/P6.csv", 6, Marker=pulses(CODES + 5))
    printed = check(status=1)
    assert printed.count("the file is empty") == 1
    assert "In 2 recordings: P3.csv, P4.csv" in printed
    assert "not a table" in printed and "no marker matches" in printed


def test_a_missing_setting_is_not_reported_as_an_unreadable_file(check, tmp_path):
    for person in (1, 2):
        table(tmp_path / f"raw/P{person}.csv", person, time=None)
    printed = check(status=1, sampling_rate=None)
    assert printed.count("Set `sampling_rate`") == 1
    assert "cannot be read" not in printed


def test_without_events_the_markers_are_listed(check):
    assert "Markers: 1 × 48, 2 × 12" in check(status=1, events=None)


def test_many_recordings_are_summed_up_unless_all_are_asked_for(check, monkeypatch):
    monkeypatch.setattr(listing, "MAX_ROWS", 1)
    assert "P2.csv" not in (printed := check()) and "median 250 16 4 6 24" in printed
    assert "P2.csv 2 250" in check("--all")


def test_three_hundred_warnings_fit_a_screen():
    problems = []
    for n in range(300):
        problems.append(Problem("bad", f"Bad channels: E{n % 60} (flat).", recording=f"P{n}.csv"))
        problems.append(
            Problem(
                "jumps", f"The timestamps jump {n} times.", "", "serious", recording=f"P{n}.csv"
            )
        )
    told = "\n".join(problem_paragraphs(problems))
    assert told.startswith("  - The timestamps jump")
    assert (told.count("\n"), told.count("In 300 recordings")) == (3, 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"study": {"rois": {"back": ["PO7"]}}}, "needs the channel PO7"),
        ({"study": {"validation": {"keep_together": "selection"}}}, "trial column selection"),
        ({"study": {"overrides": "marks.csv"}}, "channel T7, which participant 1 does not"),
        ({"study": {"epochs": {"erp": {"where": {"correct": 1}}}}}, "trial column correct"),
        ({"study": {"epochs": {"erp": {"where": {"condition": "x"}}}}}, "`x`, which no trial has"),
        ({"study": {"epochs": {"erp": {"filter": TOO_HIGH}}}}, "leaves nothing of a signal"),
        ({"participants": "people.csv"}, "names none of the participants"),
        ({"events": {"target": [3], "nontarget": [1]}}, "no marker matches `events.target`"),
    ],
)
def test_a_study_that_cannot_run_is_not_ready(check, tmp_path, changes, cause):
    write(tmp_path / "people.csv", "subject,age\nERP7,30\n")
    write(tmp_path / "marks.csv", "subject,setting,value\n1,bad_channel,T7\n")
    assert cause in check(status=1, **changes)


def test_runs_without_labels_are_refused_only_if_all_are(check, tmp_path):
    assert "No recording has targets" in check(status=1, events={"target_flag": "Flag"})
    with pytest.raises(InputError, match=r"No recording has targets.*\(Flag\)"):
        check_needs(Plan(tmp_path))
    table(tmp_path / "raw/P3.csv", 3, Flag=pulses(CODES - 1))
    check_needs(Plan(tmp_path))
    assert "No targets are known for 1, 2" in check(events={"target_flag": "Flag"})


def test_a_persons_recording_that_is_there_twice_is_refused(check, tmp_path):
    table(tmp_path / "raw/P1_again.csv", 1)
    assert "are identical" in check(status=1, files="P{subject}*.csv")


def test_too_few_targets_for_the_folds_are_named(check):
    printed = check(study={"validation": {"folds": 7}})
    assert "n/a for 1 (6 and 24), 2 (6 and 24)" in printed
    assert "ready" not in printed


def test_the_recordings_reference_counts_as_a_channel(check):
    study = {"epochs": {"erp": {"reference": ["Oz", "M2"]}}}
    assert "say so with `reference`" in check(status=1, study=study)
    assert "mine: ready" in check(study=study, reference="M2")


def test_what_is_left_out_is_listed(check, tmp_path):
    write(tmp_path / "people.csv", "subject,age,phone\n1,30,555\n")
    printed = check(participants="people.csv", exclude=[{"subject": 2, "reason": "asleep"}])
    assert "Excluded: asleep In sub-2" in printed
    assert "phone" in printed and "555" not in printed


def test_excluded_recordings_are_counted_and_not_the_entries(tmp_path):
    for name in ("1_1", "1_2", "2_1", "2_2", "2_3"):
        (tmp_path / f"{name}.csv").touch()
    keys = {"format": "table", "root": str(tmp_path), "files": "{subject}_{run}.csv"}
    dataset = Dataset.model_validate(keys | {"exclude": [{"subject": 2, "reason": "asleep"}]})
    assert "In 3 recordings" in " ".join(problem_paragraphs(exclusion_notes(dataset, tmp_path)))
