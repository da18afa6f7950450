"""The features that a classifier of waveforms is given, as (epochs, channels, times) in µV.

A window includes its start, and excludes its end.
"""

import numpy as np
from numpy.typing import NDArray

from erpbci.classifiers.features import interval_means
from erpbci.preprocessing.epoch_set import EpochSet, within

Window = tuple[float, float]


def waveform_features(
    epochs: EpochSet,
    window_ms: Window | None,
    bin_ms: float | None,
    intervals_ms: list[Window] | None,
) -> NDArray:
    """Return the features that a classifier's three settings of these names ask for."""
    if intervals_ms:
        return window_means(epochs, intervals_ms)
    if bin_ms:
        whole_ms = (epochs.times_ms[0], epochs.times_ms[-1])
        return bin_means(epochs, window_ms or whole_ms, bin_ms)
    return window_samples(epochs, window_ms) if window_ms else epochs.data_uv


def window_samples(epochs: EpochSet, window_ms: Window) -> NDArray:
    """Return the samples within a window, without copying them."""
    start, stop = _sample_range(epochs, window_ms)
    return epochs.data_uv[..., start:stop]


def window_means(epochs: EpochSet, windows_ms: list[Window]) -> NDArray:
    """Return the mean of each window, as (epochs, channels, windows)."""
    ranges = [_sample_range(epochs, window_ms) for window_ms in windows_ms]
    return interval_means(epochs.data_uv, ranges, float32=True)


def bin_means(epochs: EpochSet, window_ms: Window, bin_ms: float) -> NDArray:
    """Return the means of consecutive bins within a window. The last bin may be shorter."""
    first_ms, end_ms = window_ms
    starts_ms = np.arange(first_ms, end_ms - 1e-6, bin_ms)
    return window_means(epochs, [(start, min(start + bin_ms, end_ms)) for start in starts_ms])


def _sample_range(epochs: EpochSet, window_ms: Window) -> tuple[int, int]:
    """Return the index of a window's first sample, and the index after its last sample."""
    inside = np.flatnonzero(within(epochs.times_ms, window_ms, include_end=False))
    return inside[0], inside[-1] + 1
