"""This module screens a lab's own table: it removes private columns and reports odd cells."""

import re
from pathlib import Path

import pandas as pd

from erpbci.parsing.cells import DECIMAL_COMMA, oddities
from erpbci.parsing.typed_tables import row_lines
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import TEXT_COLUMNS, column_name
from erpbci.recordings.columns.privacy import without_identity
from erpbci.settings.dataset import Dataset

MOST_CELLS_NAMED = 3


def screened(
    table: pd.DataFrame, path: Path, dataset: Dataset, warnings: list[Problem]
) -> pd.DataFrame:
    """Return a table of text without its private columns, and add to `warnings` what was lost.

    In a column of numbers, a cell that is not a number becomes missing. The table's index must
    give each row's place in the file, counted from 0.
    """
    kept, file_name = without_identity(table, dataset), _safe_file_name(path, dataset)
    declared = {column_name(name) for name in dataset.private_columns}
    dropped = [
        name
        for name in table
        if name not in kept and column_name(name) not in declared and table[name].count()
    ]
    if dropped:
        warnings.append(
            Problem(
                "private_columns_left_out",
                f"Columns of {file_name} left out as private: {', '.join(dropped)}.",
                "List each in `public_columns` to keep it, or in `private_columns` to agree.",
                setting="private_columns",
            )
        )
    lines: list[int] = []
    for name in [name for name in kept if name not in TEXT_COLUMNS]:
        column = kept[name]
        found = oddities(column.dropna())
        is_odd = column.isin(found.cells)
        if found.cells:
            lines = lines or row_lines(path)
            outcome = "Read as missing" if found.is_quantity else "The whole column is read as text"
            warnings.append(
                Problem(
                    "cells_not_numbers",
                    f"Not a number, in the column {name} of {file_name}: "
                    f"{_quoted(column[is_odd], lines)}. {outcome}.",
                    "For numbers, write each alone, or n/a.",
                    "serious",
                )
            )
        if found.is_quantity:
            kept[name] = column.mask(is_odd).map(_with_point, na_action="ignore").astype("str")
    return kept


def _quoted(cells: pd.Series, lines: list[int]) -> str:
    """Return the first few cells with their lines in the file, and how many more there are."""
    quotes = []
    for row, cell in cells.head(MOST_CELLS_NAMED).items():
        line = f" (line {lines[row]})" if row < len(lines) else ""
        quotes.append(f"`{cell[:30]}`{line}")
    more = f" and {len(cells) - len(quotes)} more" if len(cells) > len(quotes) else ""
    return ", ".join(quotes) + more


def _with_point(cell: str) -> str:
    """Return the cell with a decimal point in place of a decimal comma."""
    return cell.replace(",", ".") if DECIMAL_COMMA.fullmatch(cell.strip()) else cell


def _safe_file_name(path: Path, dataset: Dataset) -> str:
    """Return a file's name without dates and participants' names, because warnings reach BIDS."""
    name = re.sub(r"\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.]\d{2,4}", "…", path.name)
    for private in sorted(dataset.rename_subjects, key=len, reverse=True):
        name = name.replace(private, "…")
    return name
