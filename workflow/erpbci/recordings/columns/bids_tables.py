"""Tables as BIDS stores them, read and written so that every symbol survives."""

import csv
import re
from collections.abc import Collection
from functools import partial
from math import isnan
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.cells import MISSING, NO_NUMBER, NUMBER, guarded, unguarded
from erpbci.parsing.rows import read_table_text, split_rows
from erpbci.parsing.typed_tables import read_typed_rows
from erpbci.settings.dataset import Dataset

TEXT_COLUMNS = {"trial_type", "value", "stimulus", "symbols", "intended", "condition", "subject"}
COUNT_COLUMNS = {"sequence", "selection"}


def write_bids_table(table: pd.DataFrame, path: Path) -> None:
    """Write a TSV, with n/a for what is missing, numbers in full, and no live formula."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(guarded, table))
        writer.writerows(zip(*(_written(column) for _, column in table.items()), strict=True))


def _written(column: pd.Series) -> list[str]:
    if column.dtype.kind == "f":
        return ["n/a" if isnan(x) else np.format_float_positional(x, trim="-") for x in column]
    cells = column.astype("str").to_numpy(object, na_value="")
    texts = {
        cell: guarded(re.sub(r"[\t\r\n]+", " ", cell), column.name == "condition") or "n/a"
        for cell in set(cells)
    }
    return [texts[cell] for cell in cells]


def read_bids_table(path: Path) -> pd.DataFrame:
    """A TSV as text, cell by cell. One that was saved in some other way is read as typed."""
    text = read_table_text(path)
    rows = [row for _, row in split_rows(text, "\t", typed=False)]
    names = rows[0] if rows else []
    regular = len(set(names)) == len(names) > 1 and all(len(row) == len(names) for row in rows)
    if regular and all(name and name == name.strip() for name in names):
        cells = np.array(rows[1:], object).reshape(-1, len(names))
        cells[(cells == "n/a") | (cells == "")] = None
        table = pd.DataFrame(cells, columns=names, dtype="str")
    else:
        table = pd.DataFrame(read_typed_rows(path), dtype="str")
        table = table.where(~table.isin(["n/a", ""]))
    return (without_guards(table) if "'" in text else table).rename(columns=unguarded)


def without_guards(table: pd.DataFrame) -> pd.DataFrame:
    """A table of text without the apostrophes that `write_bids_table` puts before some cells."""
    plain = table.copy()
    for name, column in table.items():
        if (marked := column.str.startswith("'")).any():
            texts = column[marked].map(partial(unguarded, is_condition=name == "condition"))
            plain.loc[marked, name] = texts
    return plain


def numbers_in(table: pd.DataFrame, name: str, path: Path) -> pd.Series:
    """A column that must hold numbers or nothing."""
    cells = table[name].str.strip().str.replace(",", ".")
    cells = cells.where(~cells.str.lower().isin(NO_NUMBER))
    wrong = cells.notna() & ~np.isfinite(pd.to_numeric(cells, errors="coerce"))
    if wrong.any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{table[name][wrong].iloc[0]}` in the column "
            f"{name} is not a number. Correct it."
        )
    return cells.astype(float)


def label_columns(dataset: Dataset) -> list[str]:
    """The columns of `events.blocks` whose values would merge or vanish as numbers."""

    def are_numbers(values: set[str]) -> bool:
        texts = [text for text in values if "*" not in text and text.lower() not in MISSING]
        return len({float(text) for text in texts if NUMBER.fullmatch(text)}) == len(texts)

    blocks = dataset.events.blocks
    return [name for name in blocks if not are_numbers(set(blocks[name].values()))]


def with_types(table: pd.DataFrame, labels: Collection[str] = ()) -> pd.DataFrame:
    """Labels and symbols stay text; any other column is numeric if all of it is, gaps aside."""
    typed = {}
    for name, column in table.reset_index(drop=True).items():
        is_label = name in TEXT_COLUMNS or name in labels
        if is_label or column.dtype.kind not in "iuf":
            column = column.astype("str")
        if not is_label and column.dtype == "str" and _all_numbers(column):
            column = column.astype(float)
        elif not is_label and column.dtype == "str":
            folded = column.str.strip().str.lower()
            cells = column.where(~folded.isin(NO_NUMBER))
            if not cells.count():  # with no number beside it, `none` is a word
                cells = column.where(~folded.isin(MISSING))
            if pd.to_numeric(cells, errors="coerce").count() == cells.count():
                column = cells
        if not is_label and pd.to_numeric(column, errors="coerce").count() == column.count():
            column = column.astype(float)
            if name in COUNT_COLUMNS and (column.dropna() % 1 == 0).all():
                column = column.astype("Int64")
        typed[name] = column
    return pd.DataFrame(typed)


def _all_numbers(column: pd.Series) -> bool:
    """The usual case, which is quick to tell."""
    return all(map(NUMBER.fullmatch, set(column.to_numpy(object, na_value="0"))))


def column_name(typed: str) -> str:
    """`Sleep (hours)` becomes sleep_hours, which a formula can name."""
    return re.sub(r"\W+", "_", typed.lower()).strip("_") or typed
