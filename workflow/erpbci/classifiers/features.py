"""Means over intervals of epochs, and statistics of the columns of a table of features."""

from collections.abc import Sequence

import numpy as np


def interval_means(
    epochs: np.ndarray, intervals: Sequence[Sequence[int]], float32: bool = False
) -> np.ndarray:
    """Return the mean of each (start, stop) range of samples, as (epochs, channels, intervals).

    With `float32`, the means are taken epoch by epoch in single precision. That avoids a copy of
    a large array.
    """
    n_times = epochs.shape[-1]
    weights = averaging_matrix(n_times, intervals)
    if float32:
        return epochs @ np.asfortranarray(weights, np.float32)
    return over_times(epochs, weights)


def over_times(epochs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return `epochs @ weights` by one large product, which is faster than one for each epoch."""
    return (epochs.reshape(-1, len(weights)) @ weights).reshape(*epochs.shape[:-1], -1)


def averaging_matrix(n_times: int, intervals: Sequence[Sequence[int]]) -> np.ndarray:
    """Return the matrix of shape (times, intervals) that turns samples into interval means."""
    weights = np.zeros((n_times, len(intervals)))
    for column, (start, stop) in enumerate(intervals):
        if not 0 <= start < stop <= n_times:
            raise ValueError(
                f"interval ({start}, {stop}) is empty or outside the {n_times} samples"
            )
        weights[start:stop, column] = 1 / (stop - start)
    return weights


def percentiles(table: np.ndarray, percents: Sequence[float]) -> np.ndarray:
    """Return `np.percentile(table, percents, axis=0)` for a table of finite values.

    This partitions the columns at one rank at a time, which NumPy does with vector instructions.
    `np.percentile` partitions at several ranks at once, which is slower.
    """
    columns = np.array(table.T, order="C")
    last_rank = len(table) - 1
    result = []
    start = 0  # The values before this rank are already known to be the smallest.
    for position in np.asarray(percents) / 100 * last_rank:
        rank = int(position)
        if rank < start:
            start = 0
        columns[:, start:].partition(rank - start)
        below = columns[:, rank]
        above = columns[:, min(rank + 1, last_rank) :].min(axis=1)
        result.append(below + position % 1 * np.subtract(above, below, dtype=float))
        start = rank
    return np.array(result)


def centre(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the table minus its column means, and those means.

    The first row is subtracted first, so that a constant column becomes exactly 0.
    """
    centred = table - table[0]
    shift = centred.mean(axis=0)
    centred -= shift
    return centred, table[0] + shift


def column_sd(centred: np.ndarray) -> np.ndarray:
    """Return the standard deviation of each column of a table whose column means are 0."""
    return np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))


def reciprocal_or_zero(scale: np.ndarray) -> np.ndarray:
    """Return 1 / scale, but 0 where a value is only rounding error beside the largest value.

    Multiplying by the result sets a flat channel to zero, whatever the unit of the data.
    Dividing by `scale` would amplify the channel's rounding error instead.
    """
    return np.divide(1, scale, out=np.zeros_like(scale), where=scale > 1e-9 * scale.max())
