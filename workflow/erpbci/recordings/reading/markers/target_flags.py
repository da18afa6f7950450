"""Reads which markers are targets from a second line, which `events.target_flag` names."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.reading.markers.runs import Runs, runs_of_line

_WORDS_FOR_DOWN = ("", "false", "no")


def with_target_flag(
    markers: pd.DataFrame,
    flag: NDArray[Any],
    rate_hz: float,
    warnings: list[Problem] | None = None,
) -> pd.DataFrame:
    """Return the markers with a boolean column `target_flag`.

    `flag` has a value for each sample. A marker is flagged if the flag is up at its onset or
    within its duration. The flag may rise one sample earlier or later than the marker starts.
    """
    warnings = [] if warnings is None else warnings
    runs = runs_of_line(flag)
    runs = runs.with_values(_is_up(runs, len(markers), warnings))
    rises = runs.starts[runs.values]
    falls = rises + runs.lengths[runs.values]

    starts = np.round(markers["onset"].to_numpy() * rate_hz)
    lengths = np.maximum(np.round(markers["duration"].fillna(0).to_numpy() * rate_hz), 1)
    # If a flag touches only the first or the last sample of a long marker, it belongs to the
    # neighbouring marker.
    margin = (lengths > 2).astype(int)
    risen_before_end = np.searchsorted(rises, starts + lengths - margin)
    fallen_before_start = np.searchsorted(falls, starts + margin, "right")
    is_flagged = (risen_before_end > fallen_before_start) | np.isin(starts, rises)
    unmatched_rises = rises[~np.isin(rises, starts)]
    is_flagged |= np.isin(starts + 1, unmatched_rises) | np.isin(starts - 1, unmatched_rises)

    n_unused = len(rises) - int(is_flagged.sum())
    if n_unused > 0 and len(markers):
        warnings.append(
            Problem(
                "target_flag_without_marker",
                f"The target flag rises {n_unused} times where there is no marker.",
                "Check `events.target_flag` and `marker_column`.",
                severity="serious",
                setting="events.target_flag",
            )
        )
    return markers.assign(target_flag=is_flagged)


def _is_up(runs: Runs, n_markers: int, warnings: list[Problem]) -> NDArray[np.bool_]:
    """Return, for each run of the flag's line, whether its value means a target."""
    if not runs.is_numeric:
        return np.array([text.lower() not in _WORDS_FOR_DOWN for text in runs.values], dtype=bool)
    level = _target_level(runs, n_markers)
    if level is None:
        return runs.values != 0
    warnings.append(
        Problem(
            "target_flag_has_two_levels",
            f"The target flag has one of two values at every marker. The rarer, {level:g}, "
            "is taken to mean a target.",
            setting="events.target_flag",
        )
    )
    return runs.values == level


def _target_level(runs: Runs, n_markers: int) -> float | None:
    """Return the clearly rarer value of a line that gives each marker a class, such as 1 or 2.

    The result is None for any other line.
    """
    levels, counts = np.unique(runs.values[runs.values != 0], return_counts=True)
    if len(levels) != 2 or counts.sum() != n_markers or counts.min() > 0.4 * n_markers:
        return None
    return float(levels[counts.argmin()])
