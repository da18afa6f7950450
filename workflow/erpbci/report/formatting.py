"""Turns a table's values into text for people to read. HTML and LaTeX use the same text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from erpbci.report.labels import apa_label, heading, level_label
from erpbci.tables.glossary import describe_column
from erpbci.tables.storage import MISSING, ORIGIN
from erpbci.tables.words import with_class_names

P_COLUMNS = ("p", "p_adjusted", "p_exact", "p_uncorrected")
REMARK_COLUMNS = ("reason", "warnings", "alternative")
"""In these columns, and in those that start with `left_out`, a missing value is left blank."""
ALWAYS_SHOWN = ("status", "verdict", "published", "recomputed")
"""These columns stay in a table even if all their rows are the same."""


@dataclass
class Column:
    """How one column is headed, explained and aligned."""

    heading: str
    description: str
    is_number: bool


@dataclass
class TextTable:
    """A table whose cells are all text."""

    columns: list[Column]
    rows: list[list[str]]
    n_rows: int
    """The number of rows in the whole table. `rows` may hold only the first of them."""
    shared: dict[str, str] = field(default_factory=dict)
    """The text that is the same in all rows, by the heading of the column that was removed."""

    def narrowed(self) -> "TextTable":
        """Return the table without the columns that have the same text in every row.

        Each of those texts is moved into `shared`.
        """
        if self.n_rows < 2 or self.n_rows != len(self.rows):
            return self
        kept, shared = [], {}
        for index, column in enumerate(self.columns):
            is_repeated = len({row[index] for row in self.rows}) == 1
            if is_repeated and not column.is_number and column.heading not in ALWAYS_SHOWN:
                shared[column.heading] = self.rows[0][index]
            else:
                kept.append(index)
        if not kept:
            return self
        rows = [[row[index] for index in kept] for row in self.rows]
        return TextTable([self.columns[index] for index in kept], rows, self.n_rows, shared)


def format_table(
    frame: pd.DataFrame,
    max_rows: int | None = None,
    glossary: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> TextTable:
    """Return the first `max_rows` rows as text, without the columns that have no value at all."""
    columns, cells, shown = [], [], frame.iloc[:max_rows]
    for name, values in frame.items():
        if name == ORIGIN or values.array.isna().all():
            continue
        description = describe_column(name, glossary or {})["Description"]
        title = with_class_names(heading(name), labels or {})
        columns.append(
            Column(title, with_class_names(description, labels or {}), is_number(values))
        )
        cells.append(format_column(shown, name, labels or {}))
    return TextTable(columns, [list(row) for row in zip(*cells, strict=True)], len(frame))


def is_p_value(column: str) -> bool:
    """Return whether a column of this name holds p values."""
    return column in P_COLUMNS or column.endswith("_p")


def is_number(values: pd.Series) -> bool:
    """Return whether a column holds numbers, and not text or truth values."""
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def format_column(frame: pd.DataFrame, name: str, labels: Mapping[str, str]) -> list[str]:
    """Return the text of each cell in one column."""
    values = frame[name]
    if name == "apa":
        rows = frame.filter(["apa", "a", "b", "mean_ranks"]).to_dict("records")
        return [MISSING if pd.isna(row["apa"]) else apa_label(row, labels) for row in rows]
    decimals = _decimals(values) if is_number(values) else None
    blank = "" if name in REMARK_COLUMNS or name.startswith("left_out") else MISSING

    @lru_cache(maxsize=None, typed=True)  # Most columns repeat a few levels.
    def text(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if decimals is None:
            return level_label(name, str(value), labels)
        if is_p_value(name):
            return "< 0.001" if value < 0.001 else f"{value:.3f}"
        rounded = round(value, decimals) + 0  # Adding 0 turns -0.0 into 0.0.
        return f"{rounded:.{decimals}f}".replace("-", "−")

    cells = zip(values.tolist(), values.array.isna(), strict=True)
    return [blank if is_missing else text(value) for value, is_missing in cells]


def _decimals(values: pd.Series) -> int:
    """Return the decimals that show a typical value to about three digits, or 0 for integers."""
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    sizes = sizes[~np.isnan(sizes)]
    if (sizes == sizes.round()).all():
        return 0
    typical = np.median(sizes)
    if typical < 1:
        return 3
    return 2 if typical < 100 else 1
