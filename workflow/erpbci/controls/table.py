"""Joins the results of all participants and jobs into the one table `controls`."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from erpbci.controls.result import QUESTIONS
from erpbci.tables.storage import Table


def join_controls(parts: Iterable[Table], subjects: list[str]) -> Table:
    """Return one table, sorted by participant and then by control. There must be some parts."""
    parts = list(parts)
    frame = pd.concat([part.frame.astype(object) for part in parts], ignore_index=True)
    places = pd.DataFrame(
        {
            "subject": frame["subject"].map(subjects.index),
            "control": frame["control"].map(list(QUESTIONS).index),
        }
    )
    frame = frame.loc[places.sort_values(["subject", "control"], kind="stable").index]
    problems = [problem for part in parts for problem in part.problems]
    return replace(parts[0], frame=frame.drop(columns="reason"), problems=problems)
