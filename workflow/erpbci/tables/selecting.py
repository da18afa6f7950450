"""Selects rows and values from the results tables, for statistics and figures alike."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.rows import Rows, Values
from erpbci.tables.joining import join_tables, with_session_levels
from erpbci.tables.levels import MINUS, matches
from erpbci.tables.selected import N_SOURCE_ROWS, Selected
from erpbci.tables.storage import Table, Tables

SOURCE_ROW = " origin"
"""A temporary column that numbers the rows before a join. Its name starts with a space, so that it
cannot clash with a real column."""
KEYS_WITHIN_TRIALS = ("measure", "table", "roi", "component", "classifier")
"""The levels of these keys come from the same trials, so they can be subtracted trial by trial."""


def cohort(tables: Tables, frame: pd.DataFrame) -> list[str]:
    """Return every participant who is in `frame`, or in the table of participants or recordings."""
    subjects = []
    for name in ("participants", "recordings"):
        if name in tables or name in tables.names:
            subjects += list(tables[name].frame["subject"].dropna().unique())
    subjects += list(frame["subject"].dropna().unique())
    return list(dict.fromkeys(subjects))


def select_rows(tables: Tables, settings: Rows) -> Selected:
    """Return the rows that the settings `table`, `join`, `where` and `by` ask for.

    NotComputable is raised if there are none, or if a join would count a row more than once.
    """
    table = _joined_table(tables, settings)
    keys = list(dict.fromkeys(key for key in [*table.keys, *settings.by] if key != "subject"))
    for key in ("subject", *keys):
        if key not in table.frame:
            if "reason" in table.frame and table.frame["reason"].notna().all():
                raise _no_rows(table.frame, settings)
            raise NotComputable(f"not run: {settings.table[0]} has no column {key}")
    all_rows = table.frame.reset_index(drop=True)
    origins = all_rows.pop(SOURCE_ROW)

    # A row without a value for a criterion stays for now, so that it is counted as lost below.
    is_wanted = pd.Series(True, all_rows.index)
    for column, criterion in settings.where.items():
        is_wanted &= matches(all_rows, {column: criterion}) | all_rows[column].isna()
    frame = all_rows[is_wanted]

    listed = {key: levels for key, levels in settings.where.items() if isinstance(levels, list)}
    orders: dict[str, list[Any]] = {"condition": tables.conditions, **listed}
    groups = [
        key
        for key in settings.by
        if key not in table.keys and frame.groupby("subject")[key].nunique().le(1).all()
    ]
    selected = Selected(frame, keys, orders, cohort(tables, all_rows), frame[:0], groups)
    if "condition" in keys and "condition" not in listed:
        # The order of the conditions must not depend on which rows `where` keeps.
        selected.orders["condition"] = replace(selected, frame=all_rows).levels("condition")
    selected.origins = None if origins.is_unique else origins
    selected = selected.requiring(["subject", *keys, *settings.where])

    if selected.has_copies(keys):
        raise NotComputable(
            f"not run: {' or '.join(settings.join)} has several rows for one of "
            f"{settings.table[0]}, which would count as often. Pick one by `where`, name what "
            "tells them apart under `by`, or match sessions by `sessions: separate`"
        )
    if selected.frame.empty:
        raise _no_rows(frame if len(frame) else all_rows, settings)
    return selected


def _joined_table(tables: Tables, settings: Rows) -> Table:
    """Return the tables under `table` stacked, with the columns of those under `join` added."""
    table = tables[settings.table[0]]
    if len(settings.table) > 1:
        frames = [tables[name].frame.assign(table=name) for name in settings.table]
        table = Table(pd.concat(frames, ignore_index=True), [*table.keys, "table"])
    if table.frame.empty:
        raise NotComputable(f"not run: {settings.table[0]} has no rows")
    table = with_session_levels(table)
    table = replace(table, frame=table.frame.assign(**{SOURCE_ROW: range(len(table.frame))}))
    for name in settings.join:
        table = join_tables(table, with_session_levels(tables[name]))
    return table


def _no_rows(frame: pd.DataFrame, settings: Rows) -> NotComputable:
    """Return the error for an empty selection. If all rows are n/a, it repeats their reason."""
    if len(frame) and "reason" in frame and frame["reason"].notna().all():
        return NotComputable(frame["reason"].iloc[0])
    asked = f" with that {' and '.join(settings.where)}" if settings.where else ""
    return NotComputable(f"not run: {' and '.join(settings.table)} has no values{asked}")


def select_values(tables: Tables, settings: Values) -> Selected:
    """Return one row for each number that the settings ask for.

    The number is in the column `value`, and the key `measure` names the column that it came from.
    Rows without a finite number are counted as lost.
    """
    by = [key for key in settings.by if key != "measure"]  # that key is added below in any case
    rows = _free_the_key_measure(select_rows(tables, settings.model_copy(update={"by": by})))
    for column in settings.value:
        if column not in rows.frame:
            raise NotComputable(f"not run: {settings.table[0]} has no column {column}")
    frame, lost = _long_form(rows.frame, settings.value), _long_form(rows.lost, settings.value)
    if frame["value"].isna().all():
        raise _no_rows(frame, settings)
    lost.index += len(frame)
    selected = replace(rows, frame=frame, lost=lost, keys=[*rows.keys, "measure"], origins=None)
    for key, pairs in settings.difference.items():
        selected = with_differences(selected, key, pairs)
    return selected.requiring(["value"])


def _long_form(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Repeat the rows for each column, with its name in `measure` and its numbers in `value`."""
    numbers = frame[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    copies = [frame.assign(measure=name, value=values) for name, values in numbers.items()]
    return pd.concat(copies, ignore_index=True)


def _free_the_key_measure(rows: Selected) -> Selected:
    """Make the name `measure` free for a new key, if the rows have such a key already.

    That happens in the table of a statistic. The old key is dropped if it has one level, and is
    renamed to `of_measure` if it has several.
    """
    if "measure" not in rows.keys:
        return rows
    if len(rows.levels("measure", empty=True)) < 2:
        return replace(rows, keys=[key for key in rows.keys if key != "measure"])
    if "of_measure" in rows.keys:
        raise NotComputable("not run: pick one `measure` of the table by `where`")
    renamed = {"measure": "of_measure"}
    return replace(
        rows,
        frame=rows.frame.rename(columns=renamed),
        lost=rows.lost.rename(columns=renamed),
        keys=[renamed.get(key, key) for key in rows.keys],
        orders={renamed.get(key, key): levels for key, levels in rows.orders.items()},
    )


def with_differences(selected: Selected, key: str, pairs: list[tuple[str, str]]) -> Selected:
    """Return the selection with the levels of `key` replaced by a minus b, for each pair (a, b).

    A difference is NaN if either level is missing. Levels that come from different trials, such as
    two conditions, are first averaged over their trials.
    """
    keys = [name for name in selected.keys if name != "trial" or key in KEYS_WITHIN_TRIALS]
    other_keys = ["subject", *(name for name in keys if name != key)]
    differences, lost = [], []
    for a, b in pairs:
        new_level = {key: f"{a}{MINUS}{b}"}
        rows_a = selected.frame[matches(selected.frame, {key: a})]
        rows_b = selected.frame[matches(selected.frame, {key: b})]
        differences.append(_difference(rows_a, rows_b, other_keys).assign(**new_level))
        was_lost = matches(selected.lost, {key: [a, b]}) | selected.lost[key].isna()
        without_value = [rows[rows["value"].isna()] for rows in (rows_a, rows_b)]
        lost.append(pd.concat([selected.lost[was_lost], *without_value]).assign(**new_level))
    frame = pd.concat(differences, ignore_index=True)
    if frame["value"].isna().all():
        raise NotComputable(f"not run: no participant has both levels of {key}")
    all_lost = pd.concat(lost, ignore_index=True)
    all_lost.index += len(frame)
    return replace(selected, frame=frame, lost=all_lost, keys=keys)


def _difference(rows_a: pd.DataFrame, rows_b: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the mean of `rows_a` minus that of `rows_b`, for each combination of the keys."""
    means_a = rows_a.groupby(keys, sort=False)["value"].mean()
    means_b = rows_b.groupby(keys, sort=False)["value"].mean()
    index = means_a.index.append(means_b.index).unique()
    difference = means_a.reindex(index) - means_b.reindex(index)

    # Rows without a value are not counted here, because they are counted among the lost rows.
    rows = pd.concat([rows_a, rows_b])
    weights = np.where(rows["value"].notna(), rows.get(N_SOURCE_ROWS, 1), 0)
    counts = rows.assign(**{N_SOURCE_ROWS: weights}).groupby(keys)[N_SOURCE_ROWS].sum()
    return difference.reset_index().assign(**{N_SOURCE_ROWS: counts.reindex(index).to_numpy()})
