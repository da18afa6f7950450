"""Column-wise statistics and reductions of epochs."""

from collections.abc import Sequence

import numpy as np


def interval_means(
    epochs: np.ndarray, intervals: Sequence[Sequence[int]], single: bool = False
) -> np.ndarray:
    """The mean of each (start, stop) range of samples, shape (epochs, channels, intervals).

    `single` works epoch by epoch in single precision, which spares a copy of a large array.
    """
    times = epochs.shape[-1]
    weights = averaging(times, intervals)
    if single:
        return epochs @ np.asfortranarray(weights, np.float32)
    return (epochs.reshape(-1, times) @ weights).reshape(*epochs.shape[:-1], -1)


def averaging(times: int, intervals: Sequence[Sequence[int]]) -> np.ndarray:
    """The matrix of shape (times, intervals) that gives those means."""
    weights = np.zeros((times, len(intervals)))
    for column, (start, stop) in enumerate(intervals):
        if not 0 <= start < stop <= times:
            raise ValueError(f"interval ({start}, {stop}) is empty or outside the {times} samples")
        weights[start:stop, column] = 1 / (stop - start)
    return weights


def percentiles(table: np.ndarray, percents: Sequence[float]) -> np.ndarray:
    """`np.percentile(table, percents, axis=0)` of finite values.

    Partitions at one rank each are vectorised, as numpy's at several ranks is not.
    """
    columns, last = np.array(table.T, order="C"), len(table) - 1
    found, start = [], 0
    for position in np.asarray(percents) / 100 * last:
        rank = int(position)
        start = start if start <= rank else 0
        columns[:, start:].partition(rank - start)
        below, above = columns[:, rank], columns[:, min(rank + 1, last) :].min(axis=1)
        found.append(below + position % 1 * np.subtract(above, below, dtype=float))
        start = rank
    return np.array(found)


def centre(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The table less its column means, and those means. A constant column becomes exactly 0."""
    centred = table - table[0]
    shift = centred.mean(axis=0)
    centred -= shift
    return centred, table[0] + shift


def spread(centred: np.ndarray) -> np.ndarray:
    """The standard deviation of each column of a centred table."""
    return np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))


def reciprocal(scale: np.ndarray) -> np.ndarray:
    """1 / scale, but 0 where the scale is no more than rounding error beside the largest.

    Multiplying by it silences a flat channel, in any unit, where dividing would amplify it.
    """
    return np.divide(1, scale, out=np.zeros_like(scale), where=scale > 1e-9 * scale.max())
