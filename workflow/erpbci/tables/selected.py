"""The rows that a statistic or a figure works on, together with the rows that it cannot use."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.tables.axes import AXES, on_one_axis
from erpbci.tables.levels import comparable, factorize, find_levels
from erpbci.tables.storage import MISSING

N_SOURCE_ROWS = " rows"
"""A temporary column with the number of rows from which a difference was computed. Its name starts
with a space, so that it cannot clash with a real column."""


@dataclass
class Selected:
    """Rows that were selected from a table, and a record of who is missing from them.

    A row that was asked for but has no usable value is called lost. Results can then name the
    participants who were left out.
    """

    frame: pd.DataFrame
    keys: list[str]
    """The keys besides `subject`."""
    orders: dict[str, list[Any]]
    """For some keys, the levels that are to come first."""
    subjects: list[str]
    """Every participant who could have rows here, whether or not they do."""
    lost: pd.DataFrame
    """The rows that lack a key or a value. A row without a key counts as lost from every level."""
    groups: list[str]
    """The keys that divide participants into groups. A participant does not count as missing from a
    group to which they do not belong."""
    origins: pd.Series | None = None
    """If a join has copied rows, this gives the table's row for each index of `frame`."""

    def in_order(self, key: str, levels: list[Any]) -> list[Any]:
        """Return a key's levels in the order in which they are shown.

        Levels that the settings list come first. Numbers follow in ascending order, and then texts
        in their given order.
        """
        first = find_levels(self.orders[key], levels) if key in self.orders else []

        def position(level: Any) -> tuple[int, float]:
            value = comparable(level)
            rank = first.index(level) if level in first else len(first)
            return rank, value if isinstance(value, float) else np.inf

        return sorted(levels, key=position)

    def levels(self, key: str, empty: bool = False) -> list[Any]:
        """Return a key's levels in order. With `empty`, include those whose rows were all lost."""
        if key not in self.frame:
            raise NotComputable(f"not run: there is no column {key}")
        column = self.frame[key]
        if empty and len(self.lost):
            column = pd.concat([column, self.lost[key]]).sort_index(kind="stable")
        _, levels = factorize(column)
        return self.in_order(key, levels)

    def split(
        self, keys: list[str], empty: bool = False
    ) -> Iterator[tuple[dict[str, Any], "Selected"]]:
        """Yield each combination of these keys' levels that has rows, together with those rows.

        With `empty`, a combination whose rows were all lost is yielded too.
        """
        levels = self.levels(keys[0], empty) if keys else []
        if not keys or (empty and not levels):
            yield {}, self
            return
        key, *other_keys = keys
        indices, present = factorize(self.frame[key])
        index_of = {level: index for index, level in enumerate(present)}
        for level in levels:
            rows = np.flatnonzero(indices == index_of.get(level, len(present)))
            frame = self.frame if len(rows) == len(indices) else self.frame.take(rows)
            for other_levels, part in self._narrowed(key, [level], frame).split(other_keys, empty):
                yield {key: level, **other_levels}, part

    def only(self, key: str, levels: list[Any]) -> "Selected":
        """Return the rows that have one of these levels of the key."""
        return self._narrowed(key, levels, self.frame[self.frame[key].isin(levels)])

    def _narrowed(self, key: str, levels: list[Any], frame: pd.DataFrame) -> "Selected":
        """Return a selection of the rows in `frame`, which have these levels of the key.

        The lost rows and the participants that belong to other levels are dropped.
        """
        lost, subjects = self.lost, self.subjects
        if len(lost):
            lost = lost[lost[key].isin(levels) | lost[key].isna()]
        if key == "subject":
            subjects = levels
        elif key in self.groups:
            in_other_groups = {*self.frame["subject"], *self.lost["subject"]}
            in_other_groups -= {*frame["subject"], *lost["subject"]}
            subjects = [subject for subject in subjects if subject not in in_other_groups]
        return replace(self, frame=frame, lost=lost, subjects=subjects)

    def requiring(self, columns: Iterable[str]) -> "Selected":
        """Return the selection with each row that lacks one of these columns moved to `lost`."""
        is_lacking = np.zeros(len(self.frame), bool)
        for name in dict.fromkeys(columns):
            if name not in self.frame:
                raise NotComputable(f"not run: there is no column {name}")
            is_lacking |= self.frame[name].array.isna()
        if not is_lacking.any() and self.lost.columns.equals(self.frame.columns):
            return self
        lost = pd.concat([self.lost, self.frame[is_lacking]])
        return replace(self, frame=self.frame[~is_lacking], lost=lost)

    def has_copies(self, keys: Iterable[str] = ()) -> bool:
        """Return whether a join has copied a row, and these keys do not tell the copies apart."""
        if self.origins is None:
            return False
        return bool(self.frame[list(keys)].join(self.origins).duplicated().any())

    def other_keys(self, *used: str | None) -> list[str]:
        """Return the keys for whose levels a statistic is repeated, given those that it uses.

        `trial` is never among them, since trials are either averaged or modelled.
        """
        return [key for key in self.keys if key not in (*used, "trial")]

    def per_subject(self, column: str = "value") -> pd.Series:
        """Return each participant's mean of a column. Participants without a value are left out."""
        return self.frame[column].groupby(self.frame["subject"], sort=False).mean().dropna()

    def across(self, key: str, column: str = "value") -> pd.DataFrame:
        """Return a column's means, with a row for each participant and a column for each level.

        Paired tests use this, so that values are paired by participant and never by row order.
        """
        levels = self.levels(key, empty=True)
        means = self.frame.groupby(["subject", key])[column].mean().unstack()
        if key in AXES:
            return on_one_axis(means)
        if key == "session":  # Recordings without a session are not compared with those with one.
            levels = [level for level in levels if level != MISSING] or levels
        return means.reindex(columns=levels)

    def left_out(self, used: Collection[str] | None = None) -> str | None:
        """Return the text for the column `left_out`, or None if nobody is left out.

        It names the participants who are not among `used`, which by default are all who have rows.
        A participant who is used but lost some rows appears as "07 (2 of 10 rows)".
        """
        n_kept, n_lost = _rows_by_subject(self.frame), _rows_by_subject(self.lost)
        present = set(n_kept if used is None else used)
        names = []
        for subject in self.subjects:
            if subject not in present:
                names.append(subject)
            elif n_lost[subject]:
                n_rows = n_lost[subject] + n_kept[subject]
                names.append(f"{subject} ({n_lost[subject]} of {n_rows} rows)")
        return ", ".join(names) or None

    def why_empty(self) -> str:
        """Return the first reason that a lost row gives, or a general one if none gives any."""
        reasons = self.lost["reason"].dropna() if "reason" in self.lost else []
        return next(iter(reasons), "there is no value")


def _rows_by_subject(frame: pd.DataFrame) -> Counter[str]:
    """Count each participant's rows in the table from which `frame` was selected.

    A row that holds a difference counts as all the rows from which it was computed.
    """
    if N_SOURCE_ROWS not in frame:
        return Counter(frame["subject"].tolist())
    counts = frame[N_SOURCE_ROWS].fillna(1).astype(int)
    return Counter(counts.groupby(frame["subject"]).sum().to_dict())
