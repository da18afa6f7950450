"""Tables as text for people to read: the same cells go into HTML and LaTeX."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from erpbci.report.labels import heading, level_label
from erpbci.tables.glossary import describe_column
from erpbci.tables.storage import ORIGIN

PROBABILITIES = ("p", "p_adjusted", "p_exact", "p_uncorrected")


@dataclass
class Column:
    heading: str
    description: str
    is_number: bool


@dataclass
class Shown:
    columns: list[Column]
    rows: list[list[str]]
    n_rows: int
    """In the whole table, of which `rows` may be the first."""
    shared: dict[str, str] = field(default_factory=dict)
    """Text that all rows have, by the heading of the column that it would fill."""

    def narrowed(self) -> "Shown":
        """With the columns of one repeated text moved to `shared`."""
        same = [
            place
            for place, column in enumerate(self.columns)
            if not column.is_number and column.heading not in ("status", "verdict", "cell")
            if 1 < self.n_rows == len(self.rows) and len({row[place] for row in self.rows}) == 1
        ]
        kept = [place for place in range(len(self.columns)) if place not in same]
        if not kept:
            return self
        return Shown(
            [self.columns[place] for place in kept],
            [[row[place] for place in kept] for row in self.rows],
            self.n_rows,
            {self.columns[place].heading: self.rows[0][place] for place in same},
        )


def _decimals(values: pd.Series) -> int:
    """Three significant digits for the column's typical value, none for whole numbers."""
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    sizes = sizes[~np.isnan(sizes)]
    if (sizes == sizes.round()).all():
        return 0
    typical = np.median(sizes)
    return 3 if typical < 1 else 2 if typical < 100 else 1


def _cells(name: str, values: pd.Series, labels: Mapping[str, str]) -> list[str]:
    @lru_cache(maxsize=None, typed=True)
    def text(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if decimals is None:
            return level_label(name, str(value), labels)
        if name in PROBABILITIES or name.endswith("_p"):
            return "< 0.001" if value < 0.001 else f"{value:.3f}"
        return f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−")

    decimals = _decimals(values) if _is_number(values) else None
    is_remark = name in ("reason", "warnings", "alternative") or name.startswith("left_out")
    blank = "" if is_remark else "n/a"
    cells = zip(values.tolist(), values.array.isna(), strict=True)
    return [blank if is_missing else text(value) for value, is_missing in cells]


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def show(
    frame: pd.DataFrame,
    max_rows: int | None = None,
    glossary: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Shown:
    """Without the columns that are empty throughout."""
    columns, cells = [], []
    for name, values in frame.items():
        if name != ORIGIN and not values.array.isna().all():
            description = describe_column(name, glossary or {})["Description"]
            columns.append(Column(heading(name), description, _is_number(values)))
            cells.append(_cells(name, values.iloc[:max_rows], labels or {}))
    return Shown(columns, [list(row) for row in zip(*cells, strict=True)], len(frame))
