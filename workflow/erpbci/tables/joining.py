"""Adds the columns of one table to the rows of another, as the setting `join` asks."""

from dataclasses import replace

import pandas as pd

from erpbci.tables.levels import comparable, level_text
from erpbci.tables.storage import MISSING, Table

SESSION_LABEL = " session"
"""A temporary column of a join. The leading space keeps it from clashing with a real column."""


def with_session_levels(table: Table) -> Table:
    """Return the table with a level "n/a" of the key `session`, for recordings that have none."""
    frame = table.frame
    if "session" not in table.keys or frame["session"].notna().all():
        return table
    sessions = frame["session"].map(level_text, na_action="ignore").astype(object).fillna(MISSING)
    return replace(table, frame=frame.assign(session=sessions.astype(str)))


def join_tables(table: Table, other: Table) -> Table:
    """Return all rows of `table`, with the further columns of the matching rows of `other`.

    Rows are matched by the keys that both tables have. If `other` has several rows for one set of
    its keys, as a questionnaire that was filled in at each session has, the session must match too.
    """
    left, right = table.frame, other.frame
    shared = [key for key in other.keys if key in table.keys]
    if right.duplicated(other.keys).any():
        left_sessions, right_sessions = _session_labels(left), _session_labels(right)
        if left_sessions.dropna().isin(right_sessions).any():
            left = left.assign(**{SESSION_LABEL: left_sessions})
            right = right.assign(**{SESSION_LABEL: right_sessions})
            shared.append(SESSION_LABEL)
    columns = [column for column in right if column not in left or column in shared]
    frame = left.merge(right[columns].dropna(subset=shared), on=shared, how="left")
    frame = frame.drop(columns=SESSION_LABEL, errors="ignore")
    return replace(table, frame=frame, keys=list(dict.fromkeys([*table.keys, *other.keys])))


def _session_labels(frame: pd.DataFrame) -> pd.Series:
    """Return each row's session, spelt so that `1`, `01` and `ses-01` are equal."""
    no_sessions = pd.Series(None, frame.index, object)
    column = frame.get("session", frame.get("session_id", no_sessions))
    labels = {
        session: level_text(comparable(level_text(session).removeprefix("ses-")))
        for session in column.dropna().unique()
    }
    return column.map(labels).astype(object)
