"""Choosing trials by their columns, as `epochs.NAME.where` asks.

A stimulus that is left out gives no epoch. It is counted under the first column that it fails.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.problems import Problem
from erpbci.recordings.recording import CLASSES
from erpbci.settings.rows import Bounds, Criterion
from erpbci.settings.wording import listed
from erpbci.tables.levels import find_levels, level_text, matches

ADDED_COLUMNS = ("subject", "session", "recording", "trial", "is_target")
"""Preprocessing adds these columns to the trial table, so no recording needs to have them."""
CAUSE_PREFIX = "where: "
MOST_LEVELS_LISTED = 8
UNKNOWN_LEVEL, CLASS_LEFT_OUT = "where_unknown_level", "where_leaves_out_a_class"
"""The codes of the problems of `where_problems`."""


def is_left_out(cause: str) -> bool:
    """Return whether a cause in the table `epoch_losses` is one that `where` gave."""
    return cause.startswith(CAUSE_PREFIX)


def cause_for(column: str, has_value: bool = True) -> str:
    """Return the cause under which the table `epoch_losses` counts a trial that is left out."""
    return CAUSE_PREFIX + (column if has_value else f"{column} is n/a")


def causes_of(where: Mapping[str, Criterion]) -> list[str]:
    """Return every cause that these criteria can give."""
    return [cause_for(column, has_value) for column in where for has_value in (True, False)]


def why_left_out(trials: pd.DataFrame, where: Mapping[str, Criterion]) -> NDArray[np.object_]:
    """Return the cause for each trial that fails a criterion, and an empty text for the others."""
    causes = np.full(len(trials), "", dtype=object)
    for column, criterion in reversed(list(where.items())):  # The first is written last.
        values = trials.reindex(columns=[column])
        try:
            causes[~matches(values, {column: criterion}).to_numpy()] = cause_for(column)
        except NotComputable:  # A range was typed as text, which `where_problems` reports.
            causes[:] = cause_for(column)
        causes[values[column].isna().to_numpy()] = cause_for(column, has_value=False)
    return causes


def where_problems(
    set_name: str, where: Mapping[str, Criterion], stimuli: pd.DataFrame
) -> Iterator[Problem]:
    """Yield a problem for each criterion of `where` that names a level which no stimulus has.

    If all levels exist, yield a problem for each class that `where` leaves out completely.
    """
    setting = f"epochs.{set_name}.where"
    unknown = [
        problem
        for column, criterion in where.items()
        if (problem := _unknown_levels(f"{setting}.{column}", criterion, stimuli.get(column)))
    ]
    if unknown:
        yield from unknown
        return
    causes = why_left_out(stimuli, where)
    for trial_type, plural in zip(CLASSES, ("targets", "non-targets"), strict=True):
        own = causes[(stimuli["trial_type"] == trial_type).to_numpy()]
        if len(own) and (own != "").all():
            yield Problem(
                CLASS_LEFT_OUT,
                f"`{setting}` leaves out all {len(own)} {plural} ({'; '.join(np.unique(own))}).",
                "Choose a column that has a value for both classes, or widen the criterion.",
                "serious",
                setting,
            )


def _unknown_levels(setting: str, criterion: Criterion, values: pd.Series | None) -> Problem | None:
    """Return a problem if a criterion names a level that is not among the values."""
    if values is None or isinstance(criterion, Bounds):
        return None
    present = values.dropna().unique().tolist()
    wanted = criterion if isinstance(criterion, list) else [criterion]
    unknown = [level_text(level) for level in wanted if not find_levels([level], present)]
    if not unknown:
        return None
    shown = [level_text(level) for level in present[:MOST_LEVELS_LISTED]]
    if len(present) > len(shown):
        shown.append(f"{len(present) - len(shown)} more")
    remedy = f"The column holds {listed(shown) or 'no values'}."
    if unknown[0].startswith(("<", ">", "≤", "≥")):
        remedy = "Write a range as {above: 5}, or with min, max or below."
    message = f"`{setting}` names {listed(f'`{text}`' for text in unknown)}, which no trial has."
    return Problem(UNKNOWN_LEVEL, message, remedy, "serious", setting)
