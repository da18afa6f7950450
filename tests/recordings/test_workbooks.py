"""Workbooks are read wherever a typed table is, within limits, and no formula is computed."""

import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from erpbci.errors import InputError
from erpbci.parsing import rows, workbooks
from erpbci.parsing.typed_tables import read_typed_rows
from recordings.made_logs import joined, oddball, write_recording
from recordings.trips import ODDBALL, read, samples


def workbook(path, *lines):
    book = Workbook()
    for line in lines:
        book.active.append(line)
    book.save(path)
    return path


def rewritten(path, old, new):
    """Replace text in the workbook's sheet, to get a file that openpyxl would not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in parts[sheet]
    parts[sheet] = parts[sheet].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def refusal(path):
    with pytest.raises(InputError) as refused:
        read_typed_rows(path)
    return refused.value.problem


def test_a_workbook_gives_what_its_text_would(tmp_path):
    header = ["ID", "Score", "Tested", "Done"]
    first, second = ["01", 0.1 + 0.2, datetime(2024, 3, 1), True], [2, "1,5"]
    assert read_typed_rows(
        workbook(tmp_path / "a.xlsx", ["Our study"], [], header, first, second)
    ) == [
        {"id": "01", "score": "0.3", "tested": "2024-03-01", "done": "True"},
        {"id": "2", "score": "1.5", "tested": "", "done": ""},
    ]


def test_a_formula_gives_its_saved_result_or_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", ["id", "age"], [1, "=20+5"])
    problem = refusal(path)
    assert problem.code == "formula_without_result" and "cell B2" in problem.message
    saved = rewritten(path, b"</f><v", b"</f><v>31</v><x")
    assert read_typed_rows(saved) == [{"id": "1", "age": "31"}]


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (workbooks, "MAX_TABLE_BYTES", 10_000),
        (workbooks, "MAX_TABLE_LINES", 5),
        (workbooks, "MAX_WORKBOOK_PARTS", 3),
        (rows, "MAX_TABLE_CELLS", 15),
    ],
)
def test_a_workbook_over_a_limit_is_refused(tmp_path, monkeypatch, module, limit, value):
    path = workbook(tmp_path / "a.xlsx", ["a", "b"], *([n, n] for n in range(10)))
    monkeypatch.setattr(module, limit, value)
    assert refusal(path).code == "file_too_large"


def test_a_file_that_is_no_workbook_is_refused_with_the_way_out(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    for name in ("a.xlsx", "a.xls"):
        problem = refusal(tmp_path / name)
        assert problem.code == "unreadable_workbook" and "CSV" in problem.remedy


def test_markers_and_targets_may_be_workbooks(tmp_path):
    write_recording(tmp_path / "01.vhdr", *oddball(10))
    workbook(tmp_path / "01.xlsx", ["onset", "marker"], [1.5, 1], [2.5, 2])
    events = {**ODDBALL, "file": "{name}.xlsx"}
    assert samples(read(tmp_path, "brainvision", "{subject}.vhdr", events=events)) == [150, 250]
    workbook(tmp_path / "targets.xlsx", ["subject", "intended"], [1, "A"])
    spelt = {"stimuli": {1: "A", 2: "B"}, "targets": "targets.xlsx", "target": [], "nontarget": []}
    trials, _ = joined(tmp_path, None, **spelt)
    assert set(trials["stimulus"][trials["trial_type"] == "target"]) == {"A"}
