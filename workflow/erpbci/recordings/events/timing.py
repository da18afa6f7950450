"""The one check of when stimuli come, and in what order, that every format passes through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.markers import describe_markers
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI

NEVER_APART_S = 0.012
"""No screen or speaker presents two stimuli for an ERP this close together."""
CLOSE_S = 0.03
"""Closer than this, two stimuli are one, unless the whole stream is that fast."""
ECHO_S = 0.1
"""The longest lag at which a copy of the markers is set aside, and not merely named."""
GAP_INTERVALS = 3
DUPLICATE = "duplicate"
_REMEDY = (
    "If two sources give the markers, name one in `marker_stream` or `marker_column`; "
    "otherwise check `events`."
)


@dataclass(frozen=True)
class TimingAudit:
    """Intervals run from onset to onset, and are None with fewer than two stimuli."""

    targets: int
    nontargets: int
    unlabelled: int
    shortest_s: float | None
    median_s: float | None
    longest_s: float | None
    doubles: int
    """Stimuli that were set aside as `duplicate`."""
    gaps: int
    """Intervals of over three times the median: pauses, or lost markers."""
    order: str | None
    """What is remarkable about the order of the classes, if anything is."""


def audit_timing(events: pd.DataFrame) -> TimingAudit:
    """Sum up a trial table."""
    kinds = events["trial_type"]
    shown = kinds.isin(STIMULI)
    if NAMED_CLASS in events:
        shown |= events[NAMED_CLASS].notna() & (kinds != DUPLICATE)
    intervals = np.diff(events["onset"][shown].to_numpy())
    shortest, median, longest = (
        float(summary(intervals)) if len(intervals) else None
        for summary in (np.min, np.median, np.max)
    )
    targets = (kinds[kinds.isin(CLASSES)] == "target").to_numpy()
    return TimingAudit(
        targets=int(targets.sum()),
        nontargets=int((~targets).sum()),
        unlabelled=int((kinds == "unlabelled").sum()),
        shortest_s=shortest,
        median_s=median,
        longest_s=longest,
        doubles=int((kinds == DUPLICATE).sum()),
        gaps=int((intervals > GAP_INTERVALS * (median or 0)).sum()),
        order=_blocked(targets) or _periodic(targets),
    )


def find_doubles(
    stimuli: pd.DataFrame, classes: pd.Series, rate_hz: float, warnings: list[str]
) -> pd.Index:
    """Of the markers of one presentation, all but the first; all, if they disagree in class."""
    onsets, values = stimuli["onset"].to_numpy(), pd.factorize(stimuli["value"])[0]
    if len(onsets) < 2:
        return stimuli.index[:0]
    intervals, same_sample = np.diff(onsets), np.diff(np.round(onsets * rate_hz)) == 0
    joined = same_sample | _too_close(intervals, values)
    presentations = pd.Series(np.cumsum(np.append(True, ~joined)), index=stimuli.index)
    own = classes[stimuli.index]
    doubles = presentations.duplicated() | (own.groupby(presentations).transform("nunique") > 1)
    for name in own.dropna().unique():
        if doubles[own == name].all() and (own == name).sum() > 3:
            raise InputError(
                f"every {name} coincides with another stimulus, so none is left. "
                f"{describe_markers(stimuli['value'].dropna())} List one marker per stimulus in "
                "`events`; if a second line flags the targets, name it in `events.target_flag`."
            )
    if joined.any():
        where = f"within {1000 * intervals[joined].max():.0f} ms of"
        warnings.append(
            f"Stimuli {'on the same sample as' if same_sample[joined].all() else where} another: "
            f"{doubles.sum()}. They start at {onsets[:-1][joined][0]:.2f} s, and are left out as "
            f"`{DUPLICATE}`; of those that agree in class, the first is kept. {_REMEDY}"
        )
    elif _in_pairs(values):
        warnings.append(
            f"Nearly every stimulus marker comes twice in a row, {np.median(intervals[::2]):.3f} s "
            f"apart, and both are counted. {_REMEDY}"
        )
    return stimuli.index[doubles]


def check_order(kinds: pd.Series, warnings: list[str]) -> None:
    """Whatever changes slowly tells apart classes that come at different times."""
    if order := _blocked((kinds[kinds.isin(CLASSES)] == "target").to_numpy()):
        warnings.append(
            f"The classes are not mixed: {order}, so drift can pass for an effect. Check `events`."
        )


def _too_close(intervals: NDArray[np.float64], values: NDArray[np.intp]) -> NDArray[np.bool_]:
    close = intervals < np.clip(np.quantile(intervals, 0.8) / 3, NEVER_APART_S, CLOSE_S)
    around = np.minimum(np.append(intervals[1:], np.inf), np.append(np.inf, intervals[:-1]))
    echoes = (np.diff(values) == 0) & (intervals < np.minimum(ECHO_S, around / 3))
    # Among random intervals, a few are short by chance.
    return close | echoes if echoes.sum() >= max(3, len(values) / 10) else close


def _run_lengths(values: NDArray[np.generic]) -> NDArray[np.intp]:
    return np.diff([0, *(np.flatnonzero(values[1:] != values[:-1]) + 1), len(values)])


def _in_pairs(values: NDArray[np.intp]) -> bool:
    runs = _run_lengths(values)
    return bool(len(runs) >= 10 and (runs % 2 == 0).mean() >= 0.9 and (runs == 2).mean() > 0.25)


def _blocked(targets: NDArray[np.bool_]) -> str | None:
    count, others = int(targets.sum()), int((~targets).sum())
    if min(count, others) < 10:
        return None
    runs = len(_run_lengths(targets))
    if runs == 2:
        return f"all targets come at the {'start' if targets[0] else 'end'}"
    by_chance = 1 + 2 * count * others / len(targets)
    if runs <= max(3, by_chance / 5):
        return f"targets and non-targets come in {runs} blocks"
    return None


def _periodic(targets: NDArray[np.bool_]) -> str | None:
    steps = np.diff(np.flatnonzero(targets))
    if len(steps) >= 7 and steps[0] > 1 and (steps == steps[0]).all():
        return f"a target comes every {steps[0]} stimuli, without exception"
    return None
