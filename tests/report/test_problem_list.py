"""The table of problems, the terminal and the pages all show one list, serious problems first."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from erpbci.checking.messages import end_of_run_lines, read_problems_table
from erpbci.checking.paragraphs import without_own_path
from erpbci.problems import UNCLASSIFIED, Problem
from erpbci.report.background import Background
from erpbci.report.problem_list import PageEntry, collect_problems, entry_groups, problems_table
from erpbci.report.quality.saved_flags import read_flag_problems
from erpbci.tables.storage import Table, Tables, write_table
from report.quality_projects import Lab, jolt

DECLARED = Problem("declared_bad", "Oz is declared bad.", setting="bad_channels")
LEAK = Problem("leak", '=Cz follows\tthe "markers".', "Drop `Cz`.", "serious")
SINGULAR = Problem("singular", "The fit is singular.")


@pytest.fixture
def problems(tmp_path):
    by_table = {
        "recordings": [
            replace(DECLARED, subject="01", recording="sub-01_run-1"),
            replace(DECLARED, subject="01", recording="sub-01_run-2"),
            replace(DECLARED, subject="02", recording="sub-02_run-2"),
        ],
        "erp": [replace(LEAK, subject="02", condition="n/a")],
        "alpha": [replace(LEAK, subject="02", condition="n/a")],
        "clean": [],
    }
    for name, found in by_table.items():
        write_table(Table(pd.DataFrame({"x": [1]}), [], problems=found), tmp_path / f"{name}.tsv")
    return collect_problems(Tables(tmp_path, list(by_table), []), [SINGULAR])


def test_a_page_shows_each_message_once_with_whom_it_concerns(problems):
    groups = entry_groups(problems, {"01": 2, "02": 2})
    assert [(group.is_serious, group.entries) for group in groups] == [
        (True, [PageEntry(str(LEAK), "participant 02", ("erp", "alpha"))]),
        (False, [PageEntry("The fit is singular.")]),
        (False, [PageEntry("Oz is declared bad.", "participants 01, 02 (run-2)", ("recordings",))]),
    ]


def test_the_terminal_reads_the_same_problems_back_from_the_table(problems, tmp_path):
    path = tmp_path / "problems.tsv"
    write_table(problems_table(problems), path, "recorded")
    assert read_problems_table(path) == list(problems)
    assert end_of_run_lines([path, tmp_path / "absent.tsv"]) == [
        f"Warning: sub-02: {LEAK}",
        "Note: The fit is singular.",
        "Note: sub-01_run-1, sub-01_run-2 and 1 more: Oz is declared bad.",
    ]


def test_a_study_without_problems_has_a_table_with_only_headings(tmp_path):
    path = tmp_path / "problems.tsv"
    write_table(problems_table({}), path, "recorded")
    assert {"subject", "code", "severity", "message", "remedy"} <= {*path.read_text().split()}
    assert end_of_run_lines([path]) == []


def test_the_lines_for_the_terminal_need_no_numerical_library():
    code = "import sys, erpbci.checking.messages; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_earlier_bundles_warnings_are_read_as_serious_problems():
    saved = Background(warnings=["Skipped a.csv.", LEAK]).model_dump(mode="json")
    plain = Problem(UNCLASSIFIED, "Skipped a.csv.", severity="serious")
    assert Background.model_validate(saved).warnings == [plain, LEAK]


@pytest.mark.parametrize(("warning", "has_banner"), [(DECLARED, False), (LEAK, True)])
def test_only_a_serious_problem_gets_a_banner_on_a_quality_page(warning, has_banner, tmp_path):
    lab = Lab(tmp_path, lambda recording: recording.warnings.append(warning), runs=[1])
    lab.build()
    assert ('class="notice"' in lab.page()) == has_banner
    assert ("Oz is declared bad." in lab.page()) != has_banner


def test_a_quality_flag_is_also_a_problem(tmp_path):
    lab = Lab(tmp_path, lambda recording: jolt(recording, range(1, 25, 3)))
    [title] = lab.build()["1"]
    [problem] = read_flag_problems(lab.path(""))
    assert (problem.code, problem.subject, problem.severity) == ("many_epochs_lost", "1", "note")
    assert problem.setting == "epochs.erp.reject.outlier_sd" and problem.message.startswith(title)


def test_a_bad_channel_is_listed_once_for_its_participant():
    notes = [
        Problem("bad_channels", "Bad channels: P3 (flat).", subject=subject, recording=recording)
        for subject, recording in (("01", "a"), ("01", "b"), ("02", "c"))
    ]
    flag = Problem("participant_bad_channels", "P3 is bad.", subject="01")
    assert list(collect_problems(Tables(None, [], []), [*notes, flag])) == [notes[2], flag]


def test_only_a_recordings_own_path_is_taken_from_a_message():
    folder = Path("raw", "P1")
    assert without_own_path(f"{folder}: it is empty.", folder) == "it is empty."
    assert without_own_path(f"{folder / 'a.txt'}, line 2: no.", folder) == "a.txt, line 2: no."
    assert without_own_path(f"{folder}_log.csv: it is empty.", folder) == "P1_log.csv: it is empty."
    assert without_own_path("raw counts have no unit.", folder) == "raw counts have no unit."
