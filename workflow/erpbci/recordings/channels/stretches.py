"""This module finds the stretches in which one channel is missing, flat, saturated or unstable."""

import numpy as np
from numpy.typing import NDArray

FLAT_S = 0.5
"""A channel that holds one value for this long is flat."""
SHORT_FLAT_S = 0.05
"""A channel that seldom repeats a value counts as flat after this shorter time."""
FLAT_SAMPLES = 10
LOWEST_RAIL_UV = 250.0
"""A channel's extreme value can be the amplifier's limit only if it is at least this large."""
LOWEST_DROP_UV = 100.0
"""Zeros count as lost samples only where the signal lies at least this far from zero."""
JOIN_S = 0.1
"""Faults of one kind that lie this close together form one stretch."""
SWING_S = 0.1
LOWEST_SWING_UV = 1000.0
"""A change of less than this within `SWING_S` never makes the signal count as unstable."""

Runs = NDArray[np.int64]
"""Stretches of samples, (n, 2): the first sample of each, and the sample after its last."""


def runs_of(mask: NDArray[np.bool_]) -> Runs:
    """Return the stretches in which a mask is True."""
    if not mask.any():
        return np.empty((0, 2), np.int64)
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def merge_runs(runs: Runs, within: int) -> Runs:
    """Return the stretches in order, with those merged that lie at most `within` samples apart."""
    if len(runs) < 2:
        return runs
    runs = runs[np.argsort(runs[:, 0])]
    stops = np.maximum.accumulate(runs[:, 1])
    apart = runs[1:, 0] - stops[:-1] > within
    return np.column_stack([runs[np.r_[True, apart], 0], stops[np.r_[apart, True]]])


def mask_of(runs: Runs, n_samples: int) -> NDArray[np.bool_]:
    """Return a mask of `n_samples` that is True within the stretches."""
    mask = np.zeros(n_samples, dtype=bool)
    for start, stop in runs:
        mask[start:stop] = True
    return mask


def fill_missing(trace: NDArray[np.float32]) -> Runs:
    """Bridge missing values with straight lines, in place, and return where they were."""
    missing = ~np.isfinite(trace)
    if missing.all():
        trace[:] = 0
    elif missing.any():
        known = np.flatnonzero(~missing)
        trace[missing] = np.interp(np.flatnonzero(missing), known, trace[known])
    return runs_of(missing)


def find_faults(
    trace: NDArray[np.float32], rate_hz: float, around: NDArray[np.bool_]
) -> dict[str, Runs]:
    """Return a channel's `flat`, `saturated` and `NaN` stretches.

    The NaN samples of `trace` are filled in place. `around` marks the samples near stimuli.
    """
    flat = np.vstack([_unchanging(trace, rate_hz), _dropped_to_zero(trace)])
    near_stimuli = trace[around]
    extremes = {np.fmin.reduce(trace), np.fmax.reduce(trace)}
    extremes |= {np.fmin.reduce(near_stimuli), np.fmax.reduce(near_stimuli)}
    at_rail = np.isin(trace, [value for value in extremes if abs(value) >= LOWEST_RAIL_UV])
    saturated = runs_of(at_rail)
    # Every channel reaches its extreme value once. That value counts as saturation only if the
    # channel stays at it, or reaches it very often.
    n_near = len(near_stimuli)
    is_often = n_near > 1000 and np.count_nonzero(at_rail & around) / n_near > 0.05
    if not is_often:
        saturated = saturated[saturated[:, 1] - saturated[:, 0] >= 3]
    if len(saturated) and not at_rail.all():
        flat = flat[~at_rail[flat[:, 0]]]
    faults = {"flat": flat, "saturated": saturated, "NaN": fill_missing(trace)}
    return {reason: merge_runs(runs, round(JOIN_S * rate_hz)) for reason, runs in faults.items()}


def _unchanging(trace: NDArray[np.float32], rate_hz: float) -> Runs:
    """Return the stretches in which a channel holds one value for too long."""
    steady = runs_of(trace[1:] == trace[:-1]) + np.array([0, 1])
    lengths = steady[:, 1] - steady[:, 0]
    is_long = lengths >= max(FLAT_S * rate_hz, FLAT_SAMPLES)
    is_noticeable = lengths >= max(SHORT_FLAT_S * rate_hz, FLAT_SAMPLES)
    n_live = len(trace) - lengths[is_noticeable].sum()
    seldom_repeats = (lengths[~is_noticeable] - 1).sum() < 0.1 * n_live
    seldom_pauses = lengths[is_noticeable & ~is_long].sum() < 0.2 * n_live
    return steady[is_noticeable if seldom_repeats and seldom_pauses else is_long]


def _dropped_to_zero(trace: NDArray[np.float32]) -> Runs:
    """Return the stretches in which zeros replace lost samples, even if it is only one sample.

    Such zeros can be recognised only where the signal around them is far from zero.
    """
    # A file of scaled integers stores a zero as its nearest value, which need not be exactly 0.
    zeros = runs_of(np.abs(trace) < 1)
    if not len(zeros):
        return zeros
    last = len(trace) - 1
    before = np.where(zeros[:, 0] > 0, trace[zeros[:, 0] - 1], np.nan)
    after = np.where(zeros[:, 1] <= last, trace[np.minimum(zeros[:, 1], last)], np.nan)
    drop = np.fmin(np.abs(before), np.abs(after))
    crosses_zero = before * after < 0
    is_far = (drop > LOWEST_DROP_UV) & ~crosses_zero
    if not is_far.any():
        return zeros[is_far]
    steps = np.abs(np.diff(trace))
    steps = steps[steps > 0]
    usual_step = np.median(steps[:: 1 + len(steps) // 2000])
    return zeros[is_far & (drop > 10 * usual_step)]


def stable_stretch(
    trace: NDArray[np.float32], rate_hz: float, first: int, last: int
) -> tuple[int, int]:
    """Widen the samples `first` to `last` up to the nearest huge swing on each side.

    This returns the first sample of the wider stretch, and the sample after its last.
    """
    lag = max(1, round(SWING_S * rate_hz))
    # Each side is searched outwards, starting a little inside the stretch.
    sides = [trace[: first + lag][::-1], trace[max(last - lag, 0) :]]
    swings = [np.abs(side[lag:] - side[:-lag]) for side in sides]
    if max(swing.max(initial=0) for swing in swings) <= LOWEST_SWING_UV or last - first <= lag:
        return 0, len(trace)
    inside = trace[first:last]
    limit = max(LOWEST_SWING_UV, 10 * np.quantile(np.abs(inside[lag:] - inside[:-lag]), 0.9))
    n_before, n_after = (int(np.argmax(np.append(swing > limit, True))) for swing in swings)
    return first - n_before, last + n_after
