"""Reads the cells of an Excel workbook as text. Formulas are never computed."""

import warnings
import zipfile
from contextlib import closing
from datetime import datetime, time
from pathlib import Path
from typing import Any, BinaryIO

from erpbci.errors import InputError
from erpbci.parsing.rows import (
    MAX_TABLE_BYTES,
    MAX_TABLE_LINES,
    Row,
    check_cells,
    too_large,
)

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
MAX_WORKBOOK_PARTS = 2000
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_ZIP_START, _OLD_OFFICE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it from Excel as .xlsx without a password, or as CSV."


def is_workbook(path: Path) -> bool:
    """Return whether a file is a spreadsheet's own file. Text that is named .xls is not one."""
    try:
        with path.open("rb") as file:
            return file.read(4) in (_ZIP_START, _OLD_OFFICE_START)
    except OSError:
        return False  # Reading it as text then gives the cause.


def workbook_rows(path: Path) -> list[Row]:
    """Return the filled rows of the first visible sheet that has any, with their numbers.

    A formula gives the result that the spreadsheet saved with it. Without one, it is refused.
    """
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise _unreadable(path, f"{path.suffix} workbooks are not read")
    try:
        # openpyxl warns of the styles and extensions that it skips, none of which hold values.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            _check_unpacked_size(file, path)
            return _first_filled_sheet(file, path)
    except InputError:
        raise
    except Exception as error:  # A damaged file raises errors of many kinds in openpyxl.
        cause = f"it cannot be read as an Excel workbook ({type(error).__name__})"
        raise _unreadable(path, cause) from None


def _check_unpacked_size(file: BinaryIO, path: Path) -> None:
    """Refuse a workbook that unpacks to too much. zipfile reads no more than a part declares."""
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise too_large(path, f"{MAX_TABLE_BYTES / 1e6:g} MB")
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if len(parts) > MAX_WORKBOOK_PARTS:
        raise too_large(path, f"{MAX_WORKBOOK_PARTS:,} parts")
    if sum(part.file_size for part in parts) > MAX_TABLE_BYTES:
        raise too_large(path, f"{MAX_TABLE_BYTES / 1e6:g} MB once it is unpacked")


def _first_filled_sheet(file: BinaryIO, path: Path) -> list[Row]:
    """Return the rows of the first visible sheet that is not empty, or an empty list."""
    from openpyxl import load_workbook

    options = {"read_only": True, "keep_links": False}
    with (
        closing(load_workbook(file, data_only=True, **options)) as results,
        closing(load_workbook(file, data_only=False, **options)) as formulas,
    ):
        for sheet, as_typed in zip(results.worksheets, formulas.worksheets, strict=True):
            if sheet.sheet_state == "visible" and (rows := _sheet_rows(sheet, as_typed, path)):
                return rows
    return []


def _sheet_rows(results: Any, formulas: Any, path: Path) -> list[Row]:
    """Return a sheet's filled rows. The same sheet is given with its results and its formulas."""
    results.reset_dimensions()  # Some programs state a wrong size.
    formulas.reset_dimensions()
    rows: list[Row] = []
    n_cells = n_characters = 0
    for number, (cells, as_typed) in enumerate(zip(results.rows, formulas.rows, strict=True), 1):
        n_cells += len(cells)
        check_cells(n_cells, path)
        _refuse_formula_without_result(cells, as_typed, path)
        texts = [_as_text(cell.value) for cell in cells]
        n_characters += sum(map(len, texts))  # One stored text can fill any number of cells.
        if n_characters > MAX_TABLE_BYTES:
            raise too_large(path, f"{MAX_TABLE_BYTES:,} characters")
        if number > MAX_TABLE_LINES:
            raise too_large(path, f"{MAX_TABLE_LINES:,} lines")
        if any(texts):
            rows.append((number, texts))
    return rows


def _refuse_formula_without_result(cells: Any, as_typed: Any, path: Path) -> None:
    """Refuse a row in which a formula has no saved result. Empty text counts as a result."""
    for cell, typed in zip(cells, as_typed, strict=True):
        if typed.data_type == "f" and cell.value is None and cell.data_type == "n":
            raise InputError(
                f"{path}, cell {typed.coordinate}: its formula has no saved result, and erpbci "
                "does not compute formulas.",
                remedy="Open the workbook in Excel and save it, or type the value.",
                code="formula_without_result",
            )


def _as_text(value: Any) -> str:
    """Return a cell's value as a text file would hold it, with dates in the ISO form."""
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    if isinstance(value, float):
        return f"{value:.15g}"  # Excel itself keeps 15 digits.
    return str(value).strip()


def _unreadable(path: Path, cause: str) -> InputError:
    """Return the error for a spreadsheet's file that cannot be read."""
    return InputError(f"{path}: {cause}.", remedy=_SAVE_AGAIN, code="unreadable_workbook")
