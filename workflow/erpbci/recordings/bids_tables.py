"""Tables as BIDS stores them, read and written so that every symbol survives."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.settings.typed_files import MISSING, read_rows, read_text

TEXT_COLUMNS = {"trial_type", "value", "stimulus", "symbols", "intended", "condition", "subject"}
COUNT_COLUMNS = {"sequence", "selection"}


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a TSV, with n/a for what is missing and numbers in full."""
    cells = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "f":
            cells[name] = [
                None if np.isnan(x) else np.format_float_positional(x, trim="-") for x in column
            ]
        elif column.dtype == "str":
            cells[name] = column.str.replace(r"[\t\r\n]+", " ", regex=True).replace("", None)
    cells.to_csv(path, sep="\t", na_rep="n/a", index=False, lineterminator="\n", encoding="utf-8")


def read_table(path: Path) -> pd.DataFrame:
    """A TSV as text, cell by cell. One that was saved in some other way is read as typed."""
    text = read_text(path)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter="\t", strict=True))
        if any("\n" in cell for row in rows for cell in row):
            raise csv.Error
    except csv.Error:  # quotes that are just characters
        rows = [line.split("\t") for line in text.split("\n")]
    rows = [row for row in rows if "".join(row).strip()]
    names = rows[0] if rows else []
    regular = len(set(names)) == len(names) > 1 and all(len(row) == len(names) for row in rows)
    if regular and all(name and name == name.strip() for name in names):
        table = pd.DataFrame(rows[1:], columns=names, dtype="str")
    else:
        table = pd.DataFrame(read_rows(path), dtype="str")
    return table.where(~table.isin(["n/a", ""]))


def numbers_in(table: pd.DataFrame, name: str, path: Path) -> pd.Series:
    """A column that must hold numbers or nothing."""
    cells = table[name].str.strip().str.replace(",", ".")
    cells = cells.where(~cells.str.lower().isin(MISSING))
    wrong = cells.notna() & ~np.isfinite(pd.to_numeric(cells, errors="coerce"))
    if wrong.any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{table[name][wrong].iloc[0]}` in the column "
            f"{name} is not a number. Correct it."
        )
    return cells.astype(float)


def with_types(table: pd.DataFrame) -> pd.DataFrame:
    """Labels and symbols stay text; any other column is numeric if all of it is."""
    typed = {}
    for name, column in table.reset_index(drop=True).items():
        if name in TEXT_COLUMNS or column.dtype.kind not in "iuf":
            column = column.astype("str")
        if name not in TEXT_COLUMNS and column.dtype == "str":
            cells = column.where(~column.str.lower().isin(MISSING))
            if pd.to_numeric(cells, errors="coerce").count() == cells.count():
                column = cells
        if name not in TEXT_COLUMNS and (
            pd.to_numeric(column, errors="coerce").count() == column.count()
        ):
            column = column.astype(float)
            if name in COUNT_COLUMNS and (column.dropna() % 1 == 0).all():
                column = column.astype("Int64")
        typed[name] = column
    return pd.DataFrame(typed)


def column_name(typed: str) -> str:
    """`Sleep (hours)` becomes sleep_hours, which a formula can name."""
    return re.sub(r"\W+", "_", typed.lower()).strip("_") or typed
