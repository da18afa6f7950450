"""Brings curves that were sampled at different rates onto one axis of time or frequency."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

AXES = ("time_ms", "frequency_hz")


def on_one_axis(curves: pd.DataFrame) -> pd.DataFrame:
    """Return the curves at the sample points that most of them have.

    Each row of `curves` is one curve. The columns are the sample points of all curves together, and
    a curve is NaN at those that it lacks. If two sets of points are equally common, the coarser
    one is used. Other curves are interpolated linearly, but a gap in a curve stays a gap.
    """
    values, axis = curves.to_numpy(float), curves.columns.to_numpy(float)
    present = ~np.isnan(values)
    if present.all() or not present.any():
        return curves
    counts = Counter(tuple(np.flatnonzero(row).tolist()) for row in present if row.any())

    def preference(columns: tuple[int, ...]) -> tuple[int, float, int]:
        return counts[columns], _step(axis[list(columns)]), len(columns)

    common = list(max(counts, key=preference))
    interpolated = [
        _interpolate(axis[common], axis[has_value], curve[has_value])
        for curve, has_value in zip(values, present, strict=True)
    ]
    return pd.DataFrame(np.array(interpolated), curves.index, curves.columns[common])


def _step(axis: NDArray) -> float:
    """Return the usual distance between sample points, or 0 if there is only one point."""
    return round(float(np.median(np.diff(axis))), 3) if len(axis) > 1 else 0


def _interpolate(wanted: NDArray, axis: NDArray, values: NDArray) -> NDArray:
    """Return the curve at the wanted points, with NaN where no sample is nearer than one step."""
    if not len(axis):
        return np.full(len(wanted), np.nan)
    after = np.searchsorted(axis, wanted).clip(max=len(axis) - 1)
    distance = np.minimum(np.abs(axis[after] - wanted), np.abs(axis[after - 1] - wanted))
    return np.where(distance <= 0.99 * _step(axis), np.interp(wanted, axis, values), np.nan)
