"""What a classifier of waveforms is given, as (epochs, channels, times) in µV.

A window holds its start and not its end.
"""

import numpy as np
from numpy.typing import NDArray

from erpbci.classifiers.features import interval_means
from erpbci.preprocessing.epoch_set import EpochSet, within

Window = tuple[float, float]


def samples(epochs: EpochSet, window_ms: Window) -> NDArray:
    inside = within(epochs.times_ms, window_ms, include_end=False).nonzero()[0]
    return epochs.data_uv[..., inside[0] : inside[-1] + 1]


def window_means(epochs: EpochSet, windows_ms: list[Window]) -> NDArray:
    inside = (within(epochs.times_ms, each, include_end=False).nonzero()[0] for each in windows_ms)
    return interval_means(epochs.data_uv, [(at[0], at[-1] + 1) for at in inside], float32=True)


def binned(epochs: EpochSet, window_ms: Window, bin_ms: float) -> NDArray:
    start_ms, end_ms = window_ms
    starts = np.arange(start_ms, end_ms - 1e-6, bin_ms)
    return window_means(epochs, [(at, min(at + bin_ms, end_ms)) for at in starts])
