"""Cutting epochs at a new rate, each timed from its own event."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

LOBES = 8
"""Half-width of the interpolating sinc, in samples."""


def epoch_times_ms(window_ms: tuple[float, float], rate_hz: float) -> NDArray[np.float64]:
    """Sample times from the one nearest the window's start to the one nearest its end."""
    first, last = (round(bound * rate_hz / 1000) for bound in window_ms)
    return np.arange(first, last + 1) * 1000 / rate_hz


def reach(times_ms: NDArray[np.float64], rate_hz: float) -> tuple[int, int]:
    """The first and last recorded sample that an epoch spans, counted from its event."""
    positions = np.round(times_ms * rate_hz / 1000, 6)
    return int(np.floor(positions[0])), int(np.ceil(positions[-1]))


def cut(
    signal_uv: NDArray[np.float32],
    rate_hz: float,
    samples: NDArray[np.int_],
    times_ms: NDArray[np.float64],
    breaks: Sequence[int] = (),
) -> NDArray[np.float32]:
    """(events, channels, times) from a signal that holds nothing above the new Nyquist rate.

    Times between recorded samples are interpolated with a Lanczos kernel. Beyond the ends of
    an epoch's unbroken stretch, the last value is held.
    """
    positions = np.round(times_ms * rate_hz / 1000, 6)
    offsets, weights = positions.astype(int), None
    if (offsets != positions).any():
        first, last = reach(times_ms, rate_hz)
        offsets = np.arange(first - LOBES + 1, last + LOBES)
        distance = offsets[:, None] - positions
        kernel = np.sinc(distance) * np.sinc(distance / LOBES) * (np.abs(distance) < LOBES)
        weights = (kernel / kernel.sum(axis=0)).astype(np.float32)
    edges = np.unique([0, *breaks, signal_uv.shape[1]])
    middles = samples + offsets[len(offsets) // 2]
    stretch = np.searchsorted(edges[1:-1], middles, "right")[:, None]
    index = np.clip(samples[:, None] + offsets, edges[stretch], edges[stretch + 1] - 1)
    epochs = np.empty((len(samples), len(signal_uv), len(times_ms)), np.float32)
    for number, channel in enumerate(signal_uv):
        taken = channel.take(index)
        epochs[:, number] = taken if weights is None else taken @ weights
    return epochs


def obstacles(
    starts: NDArray[np.int_],
    ends: NDArray[np.int_],
    n_samples: int,
    breaks: list[int],
    bad_spans: list[tuple[int, int, str]],
) -> NDArray[np.object_]:
    """Why each stretch of samples, ends included, cannot be an epoch; empty where it can.

    It may overhang a break or an end by one sample: stored epochs stop that short of their window.
    """
    causes = np.full(len(starts), "", dtype=object)
    for first_after in breaks:
        causes[(starts + 1 < first_after) & (ends > first_after)] = "break in the recording"
    for start, stop, reason in bad_spans:
        causes[(starts < stop) & (ends >= start)] = reason
    causes[(starts < -1) | (ends > n_samples)] = "edge of the recording"
    return causes
