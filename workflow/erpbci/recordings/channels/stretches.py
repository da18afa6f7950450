"""Where one channel is missing, flat, saturated or wild."""

import numpy as np
from numpy.typing import NDArray

FLAT_S = 0.5
SHORT_FLAT_S = 0.05
"""Enough in a channel that seldom repeats a value."""
FLAT_SAMPLES = 10
LOWEST_RAIL_UV = 250.0
LOWEST_DROP_UV = 100.0
JOIN_S = 0.1
WILD_S = 0.1
LOWEST_WILD_UV = 1000.0

Runs = NDArray[np.int64]
"""(n, 2): first sample, and the sample after the last."""


def runs_of(mask: NDArray[np.bool_]) -> Runs:
    if not mask.any():
        return np.empty((0, 2), np.int64)
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def joined(runs: Runs, within: int) -> Runs:
    """Runs that overlap or lie close together become one."""
    if len(runs) < 2:
        return runs
    runs = runs[np.argsort(runs[:, 0])]
    stops = np.maximum.accumulate(runs[:, 1])
    apart = runs[1:, 0] - stops[:-1] > within
    return np.column_stack([runs[np.r_[True, apart], 0], stops[np.r_[apart, True]]])


def mask_of(runs: Runs, samples: int) -> NDArray[np.bool_]:
    mask = np.zeros(samples, dtype=bool)
    for start, stop in runs:
        mask[start:stop] = True
    return mask


def mend(trace: NDArray[np.float32]) -> Runs:
    """Bridge missing values with straight lines, in place."""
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
    """Where a channel is unchanging, at its amplifier's limit, or NaN, which is then bridged."""
    faults = {"flat": np.vstack([_held(trace, rate_hz), _dropped_to_zero(trace)])}
    judged = trace[around]
    extremes = [f.reduce(part) for part in (trace, judged) for f in (np.fmin, np.fmax)]
    at_rail = np.isin(trace, [x for x in set(extremes) if abs(x) >= LOWEST_RAIL_UV])
    clipped = runs_of(at_rail)
    often = len(judged) > 1000 and np.count_nonzero(at_rail & around) / len(judged) > 0.05
    faults["saturated"] = clipped if often else clipped[clipped[:, 1] - clipped[:, 0] >= 3]
    if len(faults["saturated"]) and not at_rail.all():
        faults["flat"] = faults["flat"][~at_rail[faults["flat"][:, 0]]]
    faults["NaN"] = mend(trace)
    return {why: joined(runs, round(JOIN_S * rate_hz)) for why, runs in faults.items()}


def _held(trace: NDArray[np.float32], rate_hz: float) -> Runs:
    steady = runs_of(trace[1:] == trace[:-1]) + np.array([0, 1])
    lengths = steady[:, 1] - steady[:, 0]
    long = lengths >= max(FLAT_S * rate_hz, FLAT_SAMPLES)
    short = lengths >= max(SHORT_FLAT_S * rate_hz, FLAT_SAMPLES)
    live = len(trace) - lengths[short].sum()
    seldom = (lengths[~short] - 1).sum() < 0.1 * live and lengths[short & ~long].sum() < 0.2 * live
    return steady[short if seldom else long]


def _dropped_to_zero(trace: NDArray[np.float32]) -> Runs:
    """Zeros, however few, that stand in for lost samples of a signal which lies far from zero."""
    # Files of scaled integers store a zero as the nearest of their values.
    zeros = runs_of(np.abs(trace) < 1)
    if not len(zeros):
        return zeros
    last = len(trace) - 1
    before = np.where(zeros[:, 0] > 0, trace[zeros[:, 0] - 1], np.nan)
    after = np.where(zeros[:, 1] <= last, trace[np.minimum(zeros[:, 1], last)], np.nan)
    far = (np.fmin(np.abs(before), np.abs(after)) > LOWEST_DROP_UV) & ~(before * after < 0)
    if not far.any():
        return zeros[far]
    steps = np.abs(np.diff(trace))
    steps = steps[steps > 0]
    usual = np.median(steps[:: 1 + len(steps) // 2000])
    return zeros[far & (np.fmin(np.abs(before), np.abs(after)) > 10 * usual)]


def calm_stretch(
    trace: NDArray[np.float32], rate_hz: float, first: int, last: int
) -> tuple[int, int]:
    """The stretch that holds `first` to `last`, out to where the signal first turns wild."""
    lag = max(1, round(WILD_S * rate_hz))
    # Each side is walked outwards, from a little within.
    sides = [trace[: first + lag][::-1], trace[max(last - lag, 0) :]]
    swings = [np.abs(side[lag:] - side[:-lag]) for side in sides]
    if max(swing.max(initial=0) for swing in swings) <= LOWEST_WILD_UV or last - first <= lag:
        return 0, len(trace)
    within = trace[first:last]
    limit = max(LOWEST_WILD_UV, 10 * np.quantile(np.abs(within[lag:] - within[:-lag]), 0.9))
    back, on = (int(np.argmax(np.append(swing > limit, True))) for swing in swings)
    return first - back, last + on
