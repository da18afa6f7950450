"""Takes participants out of results tables, for leave-one-out and for a reviewer's `exclude`."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from erpbci.tables.storage import Table


def subjects_in(tables: Iterable[Table]) -> list[str]:
    """Return the labels of everyone who has a row in these tables, in order of appearance."""
    columns = (table.frame["subject"].dropna() for table in tables if "subject" in table.frame)
    return list(dict.fromkeys(str(label) for column in columns for label in column.unique()))


def without(table: Table, subjects: Collection[str]) -> Table:
    """Return the table without these participants' rows and problems."""
    frame = table.frame
    if "subject" in frame:
        frame = frame[~frame["subject"].astype(str).isin(subjects)].reset_index(drop=True)
    problems = [problem for problem in table.problems if problem.subject not in subjects]
    return replace(table, frame=frame, problems=problems)
