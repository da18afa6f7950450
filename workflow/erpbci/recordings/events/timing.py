"""This module checks when the stimuli come and in what order, for recordings of every format."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.events.meanings import markers_found
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI

NEVER_APART_S = 0.012
"""No screen or loudspeaker presents two stimuli for an ERP this close together."""
CLOSE_S = 0.03
"""Two markers that are closer than this are one stimulus, unless all stimuli come that fast."""
ECHO_S = 0.1
"""A second copy of the markers is left out if it lags by less than this, and else only reported."""
GAP_INTERVALS = 3
"""An interval of more than this many median intervals is a gap."""
DUPLICATE = "duplicate"
"""The trial type of a marker that repeats another marker of the same stimulus."""
_DUPLICATES_REMEDY = (
    "If two sources give the markers, name one in `marker_stream` or `marker_column`; "
    "otherwise check `events`."
)


@dataclass(frozen=True)
class TimingAudit:
    """The counts of a recording's stimuli, and the intervals from one onset to the next.

    The intervals are None if there are fewer than two stimuli.
    """

    targets: int
    nontargets: int
    unlabelled: int
    shortest_s: float | None
    median_s: float | None
    longest_s: float | None
    doubles: int
    """The number of markers that were left out as `duplicate`."""
    gaps: int
    """The number of intervals of over three times the median. They are pauses or lost markers."""
    order: str | None
    """What is unusual about the order of the classes, or None if they are well mixed."""


def audit_timing(events: pd.DataFrame) -> TimingAudit:
    """Return the counts and intervals of the stimuli in a trial table."""
    trial_types = events["trial_type"]
    shown = trial_types.isin(STIMULI)
    if NAMED_CLASS in events:
        shown |= events[NAMED_CLASS].notna() & (trial_types != DUPLICATE)
    intervals = np.diff(events["onset"][shown].to_numpy())
    shortest = median = longest = None
    if len(intervals):
        shortest, longest = float(intervals.min()), float(intervals.max())
        median = float(np.median(intervals))
    is_target = _is_target(trial_types)
    return TimingAudit(
        targets=int(is_target.sum()),
        nontargets=int((~is_target).sum()),
        unlabelled=int((trial_types == "unlabelled").sum()),
        shortest_s=shortest,
        median_s=median,
        longest_s=longest,
        doubles=int((trial_types == DUPLICATE).sum()),
        gaps=int((intervals > GAP_INTERVALS * (median or 0)).sum()),
        order=_describe_blocks(is_target) or _describe_period(is_target),
    )


def find_duplicates(
    stimuli: pd.DataFrame, classes: pd.Series, rate_hz: float
) -> tuple[pd.Index, list[Problem]]:
    """Return the rows that mark a stimulus a second time, and any warning about them.

    If one stimulus has several markers, the first is kept, unless they disagree in class.
    """
    onsets, codes = stimuli["onset"].to_numpy(), pd.factorize(stimuli["value"])[0]
    if len(onsets) < 2:
        return stimuli.index[:0], []
    intervals = np.diff(onsets)
    on_same_sample = np.diff(np.round(onsets * rate_hz)) == 0
    joins_next = on_same_sample | _too_close(intervals, codes)
    presentation = pd.Series(np.cumsum(np.append(True, ~joins_next)), index=stimuli.index)
    classes = classes[stimuli.index]
    disagrees = classes.groupby(presentation).transform("nunique") > 1
    is_duplicate = presentation.duplicated() | disagrees
    _check_each_class_is_left(stimuli, classes, is_duplicate)
    warnings = []
    if joins_next.any():
        where = f"within {1000 * intervals[joins_next].max():.0f} ms of"
        if on_same_sample[joins_next].all():
            where = "on the same sample as"
        message = (
            f"Stimuli {where} another: {is_duplicate.sum()}. They start at "
            f"{onsets[:-1][joins_next][0]:.2f} s, and are left out as `{DUPLICATE}`; of those that "
            "agree in class, the first is kept."
        )
        warnings.append(
            Problem("duplicate_markers", message, _DUPLICATES_REMEDY, "serious", "events")
        )
    elif _come_in_pairs(codes):
        message = (
            f"Nearly every stimulus marker comes twice in a row, {np.median(intervals[::2]):.3f} s "
            "apart, and both are counted."
        )
        warnings.append(
            Problem("markers_in_pairs", message, _DUPLICATES_REMEDY, "serious", "events")
        )
    return stimuli.index[is_duplicate], warnings


def check_order(trial_types: pd.Series, warnings: list[Problem]) -> None:
    """Warn if the classes come in blocks, because any slow drift then tells them apart."""
    if order := _describe_blocks(_is_target(trial_types)):
        message = f"The classes are not mixed: {order}, so drift can pass for an effect."
        warnings.append(
            Problem("classes_not_mixed", message, "Check `events`.", "serious", "events")
        )


def _is_target(trial_types: pd.Series) -> NDArray[np.bool_]:
    """Return, for each target or non-target in order, whether it is a target."""
    return (trial_types[trial_types.isin(CLASSES)] == "target").to_numpy()


def _check_each_class_is_left(
    stimuli: pd.DataFrame, classes: pd.Series, is_duplicate: pd.Series
) -> None:
    """Refuse a recording in which every stimulus of some class would be left out."""
    for name in classes.dropna().unique():
        if is_duplicate[classes == name].all() and (classes == name).sum() > 3:
            raise InputError(
                f"every {name} coincides with another stimulus, so none is left. "
                f"{markers_found(stimuli)}",
                remedy="List one marker per stimulus in `events`; if a second line flags the "
                "targets, name it in `events.target_flag`.",
                code="class_coincides",
                setting="events",
            )


def _too_close(intervals: NDArray[np.float64], codes: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Return, for each interval, whether it is too short to separate two stimuli."""
    is_close = intervals < np.clip(np.quantile(intervals, 0.8) / 3, NEVER_APART_S, CLOSE_S)
    neighbours = np.minimum(np.append(intervals[1:], np.inf), np.append(np.inf, intervals[:-1]))
    is_echo = (np.diff(codes) == 0) & (intervals < np.minimum(ECHO_S, neighbours / 3))
    # A few random intervals are short by chance, so echoes count only if there are many.
    if is_echo.sum() >= max(3, len(codes) / 10):
        return is_close | is_echo
    return is_close


def _run_lengths(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """Return the length of each run of equal values."""
    return np.diff([0, *(np.flatnonzero(values[1:] != values[:-1]) + 1), len(values)])


def _come_in_pairs(codes: NDArray[np.intp]) -> bool:
    """Return whether nearly every marker comes twice in a row."""
    runs = _run_lengths(codes)
    return bool(len(runs) >= 10 and (runs % 2 == 0).mean() >= 0.9 and (runs == 2).mean() > 0.25)


def _describe_blocks(is_target: NDArray[np.bool_]) -> str | None:
    """Return a phrase that says how the classes come in blocks, or None if they do not."""
    n_targets, n_others = int(is_target.sum()), int((~is_target).sum())
    if min(n_targets, n_others) < 10:
        return None
    n_runs = len(_run_lengths(is_target))
    if n_runs == 2:
        return f"all targets come at the {'start' if is_target[0] else 'end'}"
    runs_by_chance = 1 + 2 * n_targets * n_others / len(is_target)
    if n_runs <= max(3, runs_by_chance / 5):
        return f"targets and non-targets come in {n_runs} blocks"
    return None


def _describe_period(is_target: NDArray[np.bool_]) -> str | None:
    """Return a phrase that says at what fixed period the targets come, or None if they do not."""
    steps = np.diff(np.flatnonzero(is_target))
    if len(steps) >= 7 and steps[0] > 1 and (steps == steps[0]).all():
        return f"a target comes every {steps[0]} stimuli, without exception"
    return None
