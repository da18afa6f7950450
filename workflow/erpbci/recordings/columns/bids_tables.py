"""This module reads and writes BIDS tables, so that every symbol of a speller survives."""

import re
from collections.abc import Collection
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.outputs import open_text, write_columns
from erpbci.parsing.cells import MISSING, NO_NUMBER, NUMBER, guarded, unguarded
from erpbci.parsing.rows import read_table_text, split_rows
from erpbci.parsing.typed_tables import read_typed_rows
from erpbci.settings.dataset import Dataset

TEXT_COLUMNS = {"trial_type", "value", "stimulus", "symbols", "intended", "condition", "subject"}
"""These columns stay text even if they hold only digits."""
COUNT_COLUMNS = {"sequence", "selection"}


def write_bids_table(table: pd.DataFrame, path: Path) -> None:
    """Write a TSV file, with n/a for missing cells and with numbers in full.

    A cell that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    columns = [_as_cells(column) for _, column in table.items()]
    with open_text(path) as file:
        write_columns(file, [[guarded(name)] for name in table])
        write_columns(file, columns)


def _as_cells(column: pd.Series) -> list[str]:
    """Return the text that is written for each value of a column."""
    if column.dtype.kind == "f":
        return [_in_full(number) for number in column.to_numpy(float, na_value=np.nan).tolist()]
    values = column.astype("str").to_numpy(object, na_value="").tolist()
    cells = {
        value: guarded(re.sub(r"[\t\r\n]+", " ", value), column.name == "condition") or "n/a"
        for value in set(values)
    }
    return [cells[value] for value in values]


def _in_full(number: float) -> str:
    """Return a number with all of its digits and without an exponent, or n/a for NaN."""
    text = str(number).removesuffix(".0")
    if "e" in text:
        return np.format_float_positional(number, trim="-")
    return "n/a" if text == "nan" else text


def read_bids_table(path: Path) -> pd.DataFrame:
    """Return a TSV file as a table of text, with each cell exactly as it is stored.

    A file that is not a regular TSV, perhaps because a spreadsheet saved it, is read with the
    tolerant parser for tables that people type.
    """
    text = read_table_text(path)
    rows = [row for _, row in split_rows(text, "\t", typed=False)]
    names = rows[0] if rows else []
    is_regular = len(set(names)) == len(names) > 1 and all(len(row) == len(names) for row in rows)
    if is_regular and all(name and name == name.strip() for name in names):
        cells = np.array(rows[1:], object).reshape(-1, len(names))
        cells[(cells == "n/a") | (cells == "")] = None
        table = pd.DataFrame(cells, columns=names, dtype="str")
    else:
        table = pd.DataFrame(read_typed_rows(path), dtype="str")
        table = table.where(~table.isin(["n/a", ""]))
    if "'" in text:
        table = without_guards(table)
    return table.rename(columns=unguarded)


def without_guards(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of text without the apostrophes that `write_bids_table` put before cells."""
    plain = table.copy()
    for name, column in table.items():
        has_apostrophe = column.str.startswith("'")
        if has_apostrophe.any():
            unguard = partial(unguarded, is_condition=name == "condition")
            plain.loc[has_apostrophe, name] = column[has_apostrophe].map(unguard)
    return plain


def numbers_in(table: pd.DataFrame, name: str, path: Path) -> pd.Series:
    """Return a column of text as floats, with NaN for empty cells. Other text is refused."""
    cells = table[name].str.strip().str.replace(",", ".")
    cells = cells.where(~cells.str.lower().isin(NO_NUMBER))
    wrong = cells.notna() & ~np.isfinite(pd.to_numeric(cells, errors="coerce"))
    if wrong.any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{table[name][wrong].iloc[0]}` in the column "
            f"{name} is not a number.",
            remedy="Correct it.",
            code="not_a_number",
        )
    return cells.astype(float)


def label_columns(dataset: Dataset) -> list[str]:
    """Return the columns of `events.blocks` that must stay text.

    These have values that are not numbers, or that would merge as numbers, such as 1 and 1.0.
    """
    names = []
    for name, values in dataset.events.blocks.items():
        texts = {
            text for text in values.values() if "*" not in text and text.lower() not in MISSING
        }
        numbers = {float(text) for text in texts if NUMBER.fullmatch(text)}
        if len(numbers) != len(texts):
            names.append(name)
    return names


def with_types(table: pd.DataFrame, labels: Collection[str] = ()) -> pd.DataFrame:
    """Return the table with each column as numbers if all of its filled cells are numbers.

    The columns in `TEXT_COLUMNS` and in `labels` are always text. The index starts again from 0.
    """
    columns = {}
    for name, column in table.reset_index(drop=True).items():
        if name in TEXT_COLUMNS or name in labels:
            columns[name] = column.astype("str")
            continue
        column = _as_numbers_if_possible(column)
        if name in COUNT_COLUMNS and column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
            column = column.astype("Int64")
        columns[name] = column
    return pd.DataFrame(columns)


def _as_numbers_if_possible(column: pd.Series) -> pd.Series:
    """Return the column as floats, or as text if a cell is neither a number nor a missing value."""
    if column.dtype.kind in "iuf":
        return column.astype(float)
    column = column.astype("str")
    if all(map(NUMBER.fullmatch, set(column.to_numpy(object, na_value="0")))):
        return column.astype(float)  # This is the usual case, and it is quick to tell.
    lower_case = column.str.strip().str.lower()
    cells = column.where(~lower_case.isin(NO_NUMBER))
    # In a column without any number, `none` is a word and not a missing value.
    if not cells.count():
        cells = column.where(~lower_case.isin(MISSING))
    if pd.to_numeric(cells, errors="coerce").count() == cells.count():
        return cells.astype(float)
    return column


def column_name(typed: str) -> str:
    """Return a heading in a form that a formula can use: `Sleep (hours)` becomes sleep_hours."""
    return re.sub(r"\W+", "_", typed.lower()).strip("_") or typed
