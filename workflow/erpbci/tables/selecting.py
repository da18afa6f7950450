"""Picking rows and values out of the results tables, for statistics and figures alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.statistics import Bounds, Rows, Values
from erpbci.tables.storage import Table, Tables

MINUS = " − "


def level_text(level: Any) -> str:
    """A key's level as tables and figures show it."""
    if isinstance(level, bool | np.bool_):
        return str(level).lower()
    return f"{level:g}" if isinstance(level, float | np.floating) else str(level)


def _comparable(level: Any) -> str | float:
    """Such that `8`, `8.0` and `08` are one level, and so are `Pz` and `PZ`."""
    text = level_text(level)
    try:
        return float(text) if text[-1:].isdigit() else text.casefold()
    except ValueError:
        return text.casefold()


def matches(frame: pd.DataFrame, criteria: Mapping[str, Any]) -> pd.Series:
    """The rows that meet every criterion."""
    keep = pd.Series(True, index=frame.index)
    for column, wanted in criteria.items():
        if column not in frame:
            raise NotComputable(f"not run: there is no column {column}")
        if isinstance(wanted, Bounds):
            low = -np.inf if wanted.min is None else wanted.min
            high = np.inf if wanted.max is None else wanted.max
            keep &= pd.to_numeric(frame[column], errors="coerce").between(low, high)
        else:
            levels = {_comparable(w) for w in (wanted if isinstance(wanted, list) else [wanted])}
            found = [
                each for each in frame[column].dropna().unique() if _comparable(each) in levels
            ]
            keep &= frame[column].isin(found).astype(bool)
    return keep


@dataclass
class Selected:
    frame: pd.DataFrame
    keys: list[str]
    """The keys besides `subject`."""
    orders: dict[str, list[Any]]
    """Levels that are to come first, by key."""
    subjects: list[str]
    """Everyone in the table, selected or not."""

    def levels(self, key: str) -> list[Any]:
        """As ordered in the settings; otherwise numbers rise and texts stand as they first came."""
        if key not in self.frame:
            raise NotComputable(f"not run: there is no column {key}")
        first = [_comparable(level) for level in self.orders.get(key, [])]

        def place(level: Any) -> tuple[int, float]:
            value = _comparable(level)
            rank = first.index(value) if value in first else len(first)
            return rank, value if isinstance(value, float) else np.inf

        return sorted(self.frame[key].dropna().unique().tolist(), key=place)

    def split(self, keys: list[str]) -> Iterator[tuple[dict[str, Any], "Selected"]]:
        """Each combination of these keys' levels that has rows, in order."""
        if not keys:
            yield {}, self
            return
        levels = self.levels(keys[0])
        groups = dict(list(self.frame.groupby(keys[0], sort=False)))
        for level in levels:
            for rest, part in replace(self, frame=groups[level]).split(keys[1:]):
                yield {keys[0]: level, **rest}, part

    def other_keys(self, *used: str | None) -> list[str]:
        """Trials are never a reason to repeat a statistic: they are averaged, or modelled."""
        return [key for key in self.keys if key not in (*used, "trial")]

    def per_subject(self) -> pd.Series:
        return self.frame.groupby("subject", sort=False)["value"].mean().dropna()

    def across(self, key: str) -> pd.DataFrame:
        """Participants by levels: what pairs values by participant, and never by row order."""
        means = self.frame.groupby(["subject", key])["value"].mean().unstack()
        return means.reindex(columns=self.levels(key))

    def left_out(self, used: pd.Index) -> str | None:
        return ", ".join(subject for subject in self.subjects if subject not in used) or None


def _joined(table: Table, other: Table) -> Table:
    shared = [key for key in other.keys if key in table.keys]
    extra = [column for column in other.frame if column not in table.frame or column in shared]
    frame = table.frame.merge(other.frame[extra].dropna(subset=shared), on=shared, how="left")
    return replace(table, frame=frame, keys=list(dict.fromkeys([*table.keys, *other.keys])))


def _no_rows(frame: pd.DataFrame, settings: Rows) -> NotComputable:
    if "reason" in frame and frame["reason"].notna().all() and len(frame):
        return NotComputable(frame["reason"].iloc[0])
    asked = f" with that {' and '.join(settings.where)}" if settings.where else ""
    return NotComputable(f"not run: {' and '.join(settings.table)} has no values{asked}")


def select_rows(tables: Tables, settings: Rows) -> Selected:
    table = tables[settings.table[0]]
    if len(settings.table) > 1:
        frames = [tables[name].frame.assign(table=name) for name in settings.table]
        table = Table(pd.concat(frames, ignore_index=True), [*table.keys, "table"])
    if table.frame.empty:
        raise NotComputable(f"not run: {settings.table[0]} has no rows")
    for name in settings.join:
        table = _joined(table, tables[name])
    keys = list(dict.fromkeys(key for key in [*table.keys, *settings.by] if key != "subject"))
    if missing := [key for key in ("subject", *keys) if key not in table.frame]:
        raise NotComputable(f"not run: {settings.table[0]} has no column {missing[0]}")
    frame = table.frame[matches(table.frame, settings.where)].dropna(subset=keys)
    if frame.empty:
        raise _no_rows(table.frame, settings)
    orders = {key: levels for key, levels in settings.where.items() if isinstance(levels, list)}
    subjects = table.frame["subject"].dropna().unique().tolist()
    return Selected(frame, keys, {"condition": tables.conditions, **orders}, subjects)


def select_values(tables: Tables, settings: Values) -> Selected:
    """The rows with their number under `value`, and its column's name under the key `measure`."""
    rows = select_rows(tables, settings)
    if missing := [name for name in settings.value if name not in rows.frame]:
        raise NotComputable(f"not run: {settings.table[0]} has no column {missing[0]}")
    numbers = {name: pd.to_numeric(rows.frame[name], errors="coerce") for name in settings.value}
    frames = [rows.frame.assign(measure=k, value=v.astype(float)) for k, v in numbers.items()]
    frame = pd.concat(frames, ignore_index=True)
    if frame["value"].isna().all():
        raise _no_rows(frame, settings)
    selected = replace(rows, frame=frame, keys=[*rows.keys, "measure"])
    for key, pairs in settings.difference.items():
        selected = _differences(selected, key, pairs)
    return selected


def _differences(selected: Selected, key: str, pairs: list[tuple[str, str]]) -> Selected:
    index = ["subject", *(each for each in selected.keys if each != key)]
    frame, differences = selected.frame, []
    for a, b in pairs:
        first, second = (frame[matches(frame, {key: x})].groupby(index, sort=False) for x in (a, b))
        change = first["value"].mean() - second["value"].mean().reindex(first.size().index)
        differences.append(change.dropna().reset_index().assign(**{key: f"{a}{MINUS}{b}"}))
    frame = pd.concat(differences, ignore_index=True)
    if frame.empty:
        raise NotComputable(f"not run: no participant has both levels of {key}")
    return replace(selected, frame=frame)
