"""Works with the timestamps of samples: their rate, gaps, jitter and drift."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from erpbci.problems import Problem

Seconds = NDArray[np.float64]
Gap = tuple[int, float]
"""The first sample after a jump of the clock, and the seconds that were lost there."""
LONG_STALL_S = 0.25
"""A connection that stalls for longer than this could be mistaken for one that lost samples."""


def measured_rate(stamps: Seconds, parts: int = 20) -> float | None:
    """Return the samples per unit of time, or None if the timestamps do not advance.

    It is the median over all stretches that are 1 / `parts` of the recording long. Fewer parts
    cope with more jitter, and more parts cope with more gaps.
    """
    lag = max(1, len(stamps) // parts)
    spans = stamps[lag:] - stamps[:-lag]
    if not np.isfinite(spans).any():
        return None
    span = float(np.nanmedian(spans, overwrite_input=True))
    return lag / span if span > 0 else None


def without_missing(stamps: Seconds) -> Seconds | None:
    """Return the timestamps with the empty ones filled in, or None if most of them are empty."""
    is_known = np.isfinite(stamps)
    if is_known.all():
        return stamps
    known = np.flatnonzero(is_known)
    if len(known) < max(2, len(stamps) / 2):
        return None
    index = np.arange(len(stamps))
    beyond_ends = index - np.clip(index, known[0], known[-1])
    step = 1 / (measured_rate(stamps) or np.inf)
    return np.interp(index, known, stamps[known]) + beyond_ends * step


def find_gaps(stamps: Seconds, rate_hz: float, shortest_s: float) -> list[Gap]:
    """Return the lasting jumps of the clock that exceed both `shortest_s` and the jitter.

    Samples that arrive late and then catch up are not a gap.
    """
    is_known = np.isfinite(stamps)
    if not is_known.all():
        if is_known.sum() < 2:
            return []
        stamps = np.interp(np.arange(len(stamps)), np.flatnonzero(is_known), stamps[is_known])
    lateness_s = stamps - np.arange(len(stamps)) / rate_hz
    per_second = max(2, round(rate_hz))
    limit_s = max(shortest_s, 5 * _robust_sd(lateness_s[per_second:] - lateness_s[:-per_second]))
    jumps_s = np.abs(np.diff(lateness_s))
    # Frequent jumps mean that the samples were stamped in chunks, so only larger jumps count.
    if (jumps_s > limit_s).sum() > len(stamps) / per_second / 2 + 5:
        limit_s += float(np.quantile(jumps_s, 1 - 0.5 / per_second))
    gaps = []
    for sample in np.flatnonzero(jumps_s > limit_s) + 1:
        before = lateness_s[max(0, sample - per_second) : sample]
        after = lateness_s[sample : sample + per_second]
        lost_s = float(np.median(after) - np.median(before))
        is_jump = abs(lost_s) > limit_s and lost_s * (after[0] - before[-1]) > 0
        if is_jump and not _catches_up(stamps[sample:], after[0] - np.median(before), rate_hz):
            gaps.append((int(sample), lost_s))
    return gaps


def _catches_up(stamps: Seconds, late_s: float, rate_hz: float) -> bool:
    """Return whether the samples that are overdue after a long stall all arrive in one burst."""
    n_overdue = round(late_s * rate_hz)
    if late_s < LONG_STALL_S or n_overdue >= len(stamps):
        return False
    return bool(stamps[n_overdue] - stamps[0] < late_s / 4)


def dejitter(stamps: Seconds, rate_hz: float, breaks: list[int]) -> Seconds:
    """Return the timestamps without their jitter: the times at which the samples were taken.

    A straight line is fitted between each two breaks. If the clock also wanders slowly around
    that line, the wander is kept.
    """
    from scipy.ndimage import median_filter

    smooth = stamps.copy()
    for start, stop in pairwise([0, *breaks, len(stamps)]):
        if stop - start < 3:
            continue
        index = np.arange(stop - start) - (stop - start - 1) / 2
        centred = stamps[start:stop] - stamps[start:stop].mean()
        residual = centred - index * (index @ centred) / (index @ index)
        odd_window = min(round(10 * rate_hz), (stop - start) // 2) | 1
        wander = median_filter(residual, size=odd_window, mode="reflect")
        if np.abs(wander).max() > max(0.2 / rate_hz, _robust_sd(residual - wander)):
            residual -= wander
        smooth[start:stop] -= residual
    return np.maximum.accumulate(smooth)


def place(times: Seconds, stamps: Seconds, rate_hz: float, breaks: list[int]) -> Seconds:
    """Convert times on the clock of `stamps` to seconds of recorded signal from the first sample.

    A time that falls into the gap at one of the `breaks` becomes NaN.
    """
    samples = np.interp(times, stamps, np.arange(len(stamps), dtype=float))
    outside_s = np.minimum(times - stamps[0], 0) + np.maximum(times - stamps[-1], 0)
    samples += outside_s * rate_hz
    half_sample_s = 0.5 / rate_hz
    for sample in breaks:
        start, stop = stamps[sample - 1] + half_sample_s, stamps[sample] - half_sample_s
        samples[(times > start) & (times < stop)] = np.nan
    return samples / rate_hz


def describe_gaps(gaps: list[Gap]) -> list[Problem]:
    """Return a list with one warning about all the gaps, or an empty list if there are none."""
    if not gaps:
        return []
    lost_s = sum(abs(seconds) for _, seconds in gaps)
    how_often = "once" if len(gaps) == 1 else f"{len(gaps)} times"
    message = f"The timestamps jump {how_often}, by {lost_s:.2f} s in all."
    return [Problem("timestamp_gaps", message)]


def _robust_sd(values: Seconds) -> float:
    """Estimate the standard deviation from the median absolute deviation of up to 50,000 values."""
    if not len(values):
        return 0.0
    values = values[:: 1 + len(values) // 50_000]
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))
