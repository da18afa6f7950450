"""This module screens a lab's own table: it removes private columns and reports odd cells."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from erpbci.parsing.cells import DECIMAL_COMMA, oddities
from erpbci.parsing.typed_tables import row_lines
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import TEXT_COLUMNS, column_name
from erpbci.recordings.columns.disguised_numbers import (
    impossible_ages,
    missing_codes,
    with_serial_days_as_dates,
)
from erpbci.recordings.columns.privacy import without_identity
from erpbci.recordings.columns.spellings import first_of_lists, with_plain_truth
from erpbci.settings.dataset import Dataset

MOST_CELLS_NAMED = 3


def screened(
    table: pd.DataFrame,
    path: Path,
    dataset: Dataset,
    warnings: list[Problem],
    lines: Sequence[int] | None = None,
) -> pd.DataFrame:
    """Return a table of text without its private columns, and add to `warnings` what was lost.

    In a column of numbers, a cell that is not a number becomes missing. `lines` gives each row's
    line in the file. Without it, the index must give each row's place in the file, counted from 0.
    """
    dated = {name: with_serial_days_as_dates(column_name(name), table[name]) for name in table}
    kept = without_identity(pd.DataFrame(dated, index=table.index), dataset)
    file_name = safe_file_name(path, dataset)
    declared = {column_name(name) for name in dataset.private_columns}
    dropped = [
        name
        for name in table
        if name not in kept and column_name(name) not in declared and table[name].count()
    ]
    if dropped:
        warnings.append(
            Problem(
                "private_columns_left_out" if lines is None else "private_log_columns_left_out",
                f"Columns of {file_name} left out as private: {', '.join(dropped)}.",
                "List each in `public_columns` to keep it, or in `private_columns` to agree.",
                setting="private_columns",
            )
        )

    @cache
    def line_of_row() -> dict[int, int]:
        if lines is None:
            return dict(enumerate(row_lines(path)))
        return dict(zip(table.index, lines, strict=True))

    for name in [name for name in kept if name not in TEXT_COLUMNS]:
        kept[name] = _screened_column(kept[name], file_name, line_of_row, warnings)
    return kept


def _screened_column(
    column: pd.Series,
    file_name: str,
    line_of_row: Callable[[], dict[int, int]],
    warnings: list[Problem],
) -> pd.Series:
    """Return a column without lists and impossible values, and name its odd cells in `warnings`."""
    place = f"in the column {column.name} of {file_name}"

    def warn(code: str, what: str, cells: pd.Series, outcome: str, remedy: str) -> None:
        message = f"{what}, {place}: {_quoted(cells, line_of_row())}. {outcome}."
        warnings.append(Problem(code, message, remedy, "serious"))

    is_impossible = impossible_ages(column_name(str(column.name)), column)
    if is_impossible.any():
        remedy = "Correct it, or write n/a."
        warn("impossible_age", "Not an age", column[is_impossible], "Read as missing", remedy)
    column, n_longer = first_of_lists(column.mask(is_impossible))
    if n_longer:
        message = f"Cells that list several values, {place}: {n_longer}. The first is used."
        warnings.append(Problem("first_of_list", message))
    found = oddities(column.dropna())
    is_odd = column.isin(found.cells)
    if found.cells:
        outcome = "Read as missing" if found.is_quantity else "The whole column is read as text"
        remedy = "For numbers, write each alone, or n/a."
        warn("cells_not_numbers", "Not a number", column[is_odd], outcome, remedy)
    if found.is_quantity:
        column = column.mask(is_odd).map(_with_point, na_action="ignore").astype("str")
    if (is_code := missing_codes(column)).any():
        remedy = "If it stands for a missing value, write n/a instead."
        warn("missing_code", "Far from all other values", column[is_code], "Read as it is", remedy)
    return with_plain_truth(column)


def _quoted(cells: pd.Series, lines: dict[int, int]) -> str:
    """Return the first few cells with their lines in the file, and how many more there are."""
    quotes = []
    for row, cell in cells.head(MOST_CELLS_NAMED).items():
        line = f" (line {lines[row]})" if row in lines else ""
        quotes.append(f"`{cell[:30]}`{line}")
    more = f" and {len(cells) - len(quotes)} more" if len(cells) > len(quotes) else ""
    return ", ".join(quotes) + more


def _with_point(cell: str) -> str:
    """Return the cell with a decimal point in place of a decimal comma."""
    return cell.replace(",", ".") if DECIMAL_COMMA.fullmatch(cell.strip()) else cell


def safe_file_name(path: Path, dataset: Dataset) -> str:
    """Return a file's name without dates and participants' names, because warnings reach BIDS."""
    name = re.sub(r"_\d\dh\d\d(\.\d+)*", "", path.name)  # This is PsychoPy's time of day.
    name = re.sub(r"\d{4}_[A-Za-z]{3}_\d\d_\d{4}", "…", name)
    name = re.sub(r"\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.]\d{2,4}", "…", name)
    for private in sorted(dataset.rename_subjects, key=len, reverse=True):
        name = name.replace(private, "…")
    return name
