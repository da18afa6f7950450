"""Picking rows and values out of the results tables, for statistics and figures alike."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import ge, gt, le, lt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_numeric_dtype

from erpbci.errors import NotComputable
from erpbci.settings.rows import Bounds, Rows, Values
from erpbci.tables.axes import AXES, on_one_axis
from erpbci.tables.storage import MISSING, Table, Tables

MINUS = " − "
ORIGIN = " origin"
SESSION = " session"
ROWS = " rows"
"""Working columns, named as no table's can be: two of a join, and how many of the table's rows
stand behind a difference."""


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


def _meant(wanted: Iterable[Any], present: Iterable[Any]) -> list[Any]:
    """The levels that are asked for, in that order. One spelt alike shuts out its look-alikes."""
    texts, found = {level: level_text(level) for level in present}, []
    for each in wanted:
        text, value = level_text(each), _comparable(each)
        exact = [level for level in texts if texts[level] == text]
        found += exact or [level for level in texts if _comparable(level) == value]
    return found


def _factorized(column: pd.Series) -> tuple[NDArray, list[Any]]:
    """Each row's place among the levels, or -1 for none; and the levels as they first come."""
    codes, levels = column.array.factorize()
    return codes, levels.tolist()


def _as_stored(number: float) -> float:
    return float(f"{number:.9g}")


def _within(column: pd.Series, bounds: Bounds) -> pd.Series:
    """To the digits that tables keep: 0.666666667 is not above 2/3, nor 8.3 − 7.8 above 0.5."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float).map(_as_stored)
    keep = numbers.notna()
    limits = ((ge, bounds.min), (gt, bounds.above), (le, bounds.max), (lt, bounds.below))
    for holds, bound in limits:
        if bound is not None:
            keep &= holds(numbers, _as_stored(bound))
    return keep


def matches(frame: pd.DataFrame, criteria: Mapping[str, Any]) -> pd.Series:
    """The rows that meet every criterion."""
    keep = np.ones(len(frame), bool)
    for name, wanted in criteria.items():
        if name not in frame:
            raise NotComputable(f"not run: there is no column {name}")
        column = frame[name]
        if isinstance(wanted, Bounds):
            keep &= _within(column, wanted).to_numpy()
            continue
        if is_numeric_dtype(column) and str(wanted).startswith(("<", ">", "≤", "≥")):
            fault = (
                f"not run: {name} holds numbers, and `{wanted}` is text. Write a range as "
                "{above: 5}, or with min, max or below"
            )
            logging.warning("%s", fault)
            raise NotComputable(fault)
        codes, present = _factorized(column)
        found = _meant(wanted if isinstance(wanted, list) else [wanted], present)
        keep &= np.array([*(level in found for level in present), False])[codes]
    return pd.Series(keep, index=frame.index)


def _rows_by_subject(frame: pd.DataFrame) -> Counter[str]:
    if ROWS not in frame:
        return Counter(frame["subject"].tolist())
    return Counter(frame[ROWS].fillna(1).astype(int).groupby(frame["subject"]).sum().to_dict())


@dataclass
class Selected:
    """Rows to compute on, with the account of those that cannot be used."""

    frame: pd.DataFrame
    keys: list[str]
    """The keys besides `subject`."""
    orders: dict[str, list[Any]]
    """Levels that are to come first, by key."""
    subjects: list[str]
    """Everyone who could have rows here, whether or not they do."""
    lost: pd.DataFrame
    """Rows that lack a key or a value. One without a key counts against each of its levels."""
    groups: list[str]
    """The keys that sort participants into groups: nobody is missed in another's group."""
    origins: pd.Series | None = None
    """If a join has multiplied the rows: by their index, which row of the table each came from."""

    def in_order(self, key: str, levels: list[Any]) -> list[Any]:
        """As ordered in the settings; otherwise numbers rise and texts stand as they first came."""
        first = _meant(self.orders[key], levels) if key in self.orders else []

        def place(level: Any) -> tuple[int, float]:
            value = _comparable(level)
            rank = first.index(level) if level in first else len(first)
            return rank, value if isinstance(value, float) else np.inf

        return sorted(levels, key=place)

    def levels(self, key: str, empty: bool = False) -> list[Any]:
        """In order. With `empty`, also those whose rows were all lost."""
        if key not in self.frame:
            raise NotComputable(f"not run: there is no column {key}")
        column = self.frame[key]
        if empty and len(self.lost):
            column = pd.concat([column, self.lost[key]]).sort_index(kind="stable")
        return self.in_order(key, _factorized(column)[1])

    def split(
        self, keys: list[str], empty: bool = False
    ) -> Iterator[tuple[dict[str, Any], "Selected"]]:
        """Each combination of these keys' levels that has rows, or with `empty` lost ones."""
        levels = self.levels(keys[0], empty) if keys else []
        if not keys or (empty and not levels):
            yield {}, self
            return
        codes, present = _factorized(self.frame[keys[0]])
        places = {level: place for place, level in enumerate(present)}
        for level in levels:
            rows = np.flatnonzero(codes == places.get(level, -2))
            frame = self.frame if len(rows) == len(codes) else self.frame.take(rows)
            for rest, part in self._narrowed(keys[0], [level], frame).split(keys[1:], empty):
                yield {keys[0]: level, **rest}, part

    def only(self, key: str, levels: list[Any]) -> "Selected":
        return self._narrowed(key, levels, self.frame[self.frame[key].isin(levels)])

    def _narrowed(self, key: str, levels: list[Any], frame: pd.DataFrame) -> "Selected":
        lost, subjects = self.lost, self.subjects
        if len(lost):
            lost = lost[lost[key].isin(levels) | lost[key].isna()]
        if key == "subject":
            subjects = levels
        elif key in self.groups:
            others = {*self.frame["subject"], *self.lost["subject"]}
            others -= {*frame["subject"], *lost["subject"]}
            subjects = [subject for subject in subjects if subject not in others]
        return replace(self, frame=frame, lost=lost, subjects=subjects)

    def requiring(self, columns: Iterable[str]) -> "Selected":
        """With the rows that lack any of these columns moved to `lost`."""
        columns = list(dict.fromkeys(columns))
        if missing := [name for name in columns if name not in self.frame]:
            raise NotComputable(f"not run: there is no column {missing[0]}")
        lacking = np.zeros(len(self.frame), bool)
        for name in columns:
            lacking |= self.frame[name].array.isna()
        if not lacking.any() and self.lost.columns.equals(self.frame.columns):
            return self
        lost = pd.concat([self.lost, self.frame[lacking]])
        return replace(self, frame=self.frame[~lacking], lost=lost)

    def has_copies(self, keys: Iterable[str] = ()) -> bool:
        """Whether a join has made rows of one row that these keys do not tell apart."""
        if self.origins is None:
            return False
        return bool(self.frame[list(keys)].join(self.origins).duplicated().any())

    def other_keys(self, *used: str | None) -> list[str]:
        """Trials are never a reason to repeat a statistic: they are averaged, or modelled."""
        return [key for key in self.keys if key not in (*used, "trial")]

    def per_subject(self, column: str = "value") -> pd.Series:
        return self.frame[column].groupby(self.frame["subject"], sort=False).mean().dropna()

    def across(self, key: str, column: str = "value") -> pd.DataFrame:
        """Participants by levels: what pairs values by participant, and never by row order."""
        levels = self.levels(key, empty=True)
        means = self.frame.groupby(["subject", key])[column].mean().unstack()
        if key in AXES:
            return on_one_axis(means)
        if key == "session":  # having none is no level to compare
            levels = [level for level in levels if level != MISSING] or levels
        return means.reindex(columns=levels)

    def left_out(self, used: Collection[str] | None = None) -> str | None:
        """Who is not among `used` (by default, those with rows), and who is but lost some rows."""
        kept, lost = _rows_by_subject(self.frame), _rows_by_subject(self.lost)
        present = set(kept if used is None else used)
        listed = [
            f"{subject} ({lost[subject]} of {lost[subject] + kept[subject]} rows)"
            if subject in present
            else subject
            for subject in self.subjects
            if subject not in present or lost[subject]
        ]
        return ", ".join(listed) or None

    def why_empty(self) -> str:
        """The reason that the lost rows give, if any."""
        reasons = self.lost["reason"].dropna() if "reason" in self.lost else []
        return next(iter(reasons), "there is no value")


def _with_sessions(table: Table) -> Table:
    """Recordings that have no session make a level of their own."""
    frame = table.frame
    if "session" not in table.keys or frame["session"].notna().all():
        return table
    sessions = frame["session"].map(level_text, na_action="ignore").astype(object).fillna(MISSING)
    return replace(table, frame=frame.assign(session=sessions.astype(str)))


def _sessions(frame: pd.DataFrame) -> pd.Series:
    """Such that `1`, `01` and `ses-01` are one session."""
    column = frame.get("session", frame.get("session_id", pd.Series(None, frame.index, object)))
    labels = {
        each: level_text(_comparable(level_text(each).removeprefix("ses-")))
        for each in column.dropna().unique()
    }
    return column.map(labels).astype(object)


def _joined(table: Table, other: Table) -> Table:
    """By the shared keys; and by session, if that is what tells the other's rows apart."""
    left, right = table.frame, other.frame
    shared = [key for key in other.keys if key in table.keys]
    if right.duplicated(other.keys).any():
        ours, theirs = _sessions(left), _sessions(right)
        if ours.dropna().isin(theirs).any():
            left, right = left.assign(**{SESSION: ours}), right.assign(**{SESSION: theirs})
            shared.append(SESSION)
    extra = [column for column in right if column not in left or column in shared]
    frame = left.merge(right[extra].dropna(subset=shared), on=shared, how="left")
    frame = frame.drop(columns=SESSION, errors="ignore")
    return replace(table, frame=frame, keys=list(dict.fromkeys([*table.keys, *other.keys])))


def _no_rows(frame: pd.DataFrame, settings: Rows) -> NotComputable:
    if "reason" in frame and frame["reason"].notna().all() and len(frame):
        return NotComputable(frame["reason"].iloc[0])
    asked = f" with that {' and '.join(settings.where)}" if settings.where else ""
    return NotComputable(f"not run: {' and '.join(settings.table)} has no values{asked}")


def cohort(tables: Tables, frame: pd.DataFrame) -> list[str]:
    """Everyone in the study, as far as these tables tell."""
    rosters = [n for n in ("participants", "recordings") if n in tables or n in tables.names]
    frames = [*(tables[name].frame for name in rosters), frame]
    return list(dict.fromkeys(s for each in frames for s in each["subject"].dropna().unique()))


def select_rows(tables: Tables, settings: Rows) -> Selected:
    table = tables[settings.table[0]]
    if len(settings.table) > 1:
        frames = [tables[name].frame.assign(table=name) for name in settings.table]
        table = Table(pd.concat(frames, ignore_index=True), [*table.keys, "table"])
    if table.frame.empty:
        raise NotComputable(f"not run: {settings.table[0]} has no rows")
    table = _with_sessions(table)
    table = replace(table, frame=table.frame.assign(**{ORIGIN: range(len(table.frame))}))
    for name in settings.join:
        table = _joined(table, _with_sessions(tables[name]))
    keys = list(dict.fromkeys(key for key in [*table.keys, *settings.by] if key != "subject"))
    if missing := [key for key in ("subject", *keys) if key not in table.frame]:
        if "reason" in table.frame and table.frame["reason"].notna().all():
            raise _no_rows(table.frame, settings)
        raise NotComputable(f"not run: {settings.table[0]} has no column {missing[0]}")
    whole = table.frame.reset_index(drop=True)
    origins = whole.pop(ORIGIN)
    wanted = pd.Series(True, whole.index)
    for column, criterion in settings.where.items():  # what cannot be judged is lost, not unwanted
        wanted &= matches(whole, {column: criterion}) | whole[column].isna()
    frame = whole[wanted]
    listed = {key: levels for key, levels in settings.where.items() if isinstance(levels, list)}
    groups = [
        key
        for key in settings.by
        if key not in table.keys and frame.groupby("subject")[key].nunique().le(1).all()
    ]
    orders: dict[str, list[Any]] = {"condition": tables.conditions, **listed}
    selected = Selected(frame, keys, orders, cohort(tables, whole), frame[:0], groups)
    if "condition" in keys and "condition" not in listed:  # whichever rows `where` keeps
        orders["condition"] = replace(selected, frame=whole).levels("condition")
    selected.origins = None if origins.is_unique else origins
    selected = selected.requiring(["subject", *keys, *settings.where])
    if selected.has_copies(keys):
        raise NotComputable(
            f"not run: {' or '.join(settings.join)} has several rows for one of "
            f"{settings.table[0]}, which would count as often. Pick one by `where`, name what "
            "tells them apart under `by`, or match sessions by `sessions: separate`"
        )
    if selected.frame.empty:
        raise _no_rows(frame if len(frame) else whole, settings)
    return selected


def _without_measure(rows: Selected) -> Selected:
    """A statistic's table has that key already. If it has several levels, it is `of_measure`."""
    if "measure" not in rows.keys:
        return rows
    if len(rows.levels("measure", empty=True)) < 2:
        return replace(rows, keys=[key for key in rows.keys if key != "measure"])
    if "of_measure" in rows.keys:
        raise NotComputable("not run: pick one `measure` of the table by `where`")
    names = {"measure": "of_measure"}
    frame, lost = (each.rename(columns=names) for each in (rows.frame, rows.lost))
    orders = {names.get(key, key): levels for key, levels in rows.orders.items()}
    keys = [names.get(key, key) for key in rows.keys]
    return replace(rows, frame=frame, lost=lost, keys=keys, orders=orders)


def select_values(tables: Tables, settings: Values) -> Selected:
    """The rows with their number under `value`, and its column's name under the key `measure`."""
    rows = _without_measure(select_rows(tables, settings))
    if missing := [name for name in settings.value if name not in rows.frame]:
        raise NotComputable(f"not run: {settings.table[0]} has no column {missing[0]}")

    def stacked(frame: pd.DataFrame) -> pd.DataFrame:
        numbers = frame[settings.value].apply(pd.to_numeric, errors="coerce").astype(float)
        numbers = numbers.where(np.isfinite(numbers))
        frames = [frame.assign(measure=name, value=values) for name, values in numbers.items()]
        return pd.concat(frames, ignore_index=True)

    frame, lost = stacked(rows.frame), stacked(rows.lost)
    if frame["value"].isna().all():
        raise _no_rows(frame, settings)
    lost.index += len(frame)
    selected = replace(rows, frame=frame, lost=lost, keys=[*rows.keys, "measure"], origins=None)
    for key, pairs in settings.difference.items():
        selected = with_differences(selected, key, pairs)
    return selected.requiring(["value"])


def with_differences(selected: Selected, key: str, pairs: list[tuple[str, str]]) -> Selected:
    """Where one of the two levels is missing, so is the value."""
    same_trials = key in ("measure", "table", "roi", "component", "classifier")
    keys = [each for each in selected.keys if same_trials or each != "trial"]
    index = ["subject", *(each for each in keys if each != key)]
    differences, lost = [], []
    for a, b in pairs:
        name = {key: f"{a}{MINUS}{b}"}
        rows = [selected.frame[matches(selected.frame, {key: level})] for level in (a, b)]
        first, second = (each.groupby(index, sort=False)["value"].mean() for each in rows)
        either = first.index.append(second.index).unique()
        change = first.reindex(either) - second.reindex(either)
        both = pd.concat(rows)
        behind = both["value"].notna() * both.get(ROWS, 1)  # those without one are lost already
        counts = both.assign(**{ROWS: behind}).groupby(index)[ROWS].sum().reindex(either)
        differences.append(change.reset_index().assign(**name, **{ROWS: counts.to_numpy()}))
        before = selected.lost[matches(selected.lost, {key: [a, b]}) | selected.lost[key].isna()]
        unused = (each[each["value"].isna()] for each in rows)
        lost.append(pd.concat([before, *unused]).assign(**name))
    frame = pd.concat(differences, ignore_index=True)
    if frame["value"].isna().all():
        raise NotComputable(f"not run: no participant has both levels of {key}")
    gone = pd.concat(lost, ignore_index=True)
    gone.index += len(frame)
    return replace(selected, frame=frame, lost=gone, keys=keys)
