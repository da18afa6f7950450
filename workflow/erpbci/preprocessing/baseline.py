"""The steps that remove each epoch's linear trend and its baseline."""

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.epoch_set import within
from erpbci.preprocessing.steps import PooledEpochs
from erpbci.preprocessing.storage.large_arrays import blocks


def detrend(pooled: PooledEpochs) -> None:
    """Remove the linear trend from each epoch and channel, if `detrend` is set."""
    if pooled.settings.detrend:
        remove_linear_trends(pooled.epochs.data_uv)


def subtract_baseline(pooled: PooledEpochs) -> None:
    """Subtract the mean over `baseline_ms` from each epoch and channel, if that window is set."""
    subtract_mean_of_samples(pooled.epochs.data_uv, baseline_samples(pooled))


def baseline_samples(pooled: PooledEpochs) -> list[int]:
    """Return the indices of the samples in the baseline. The list is empty without a baseline."""
    if not pooled.settings.baseline_ms:
        return []
    return np.flatnonzero(within(pooled.epochs.times_ms, pooled.settings.baseline_ms)).tolist()


def remove_linear_trends(data_uv: NDArray[np.float32]) -> None:
    """Detrend an array of shape (epochs, channels, times) in place, one channel at a time."""
    from scipy import signal  # It is slow to import, and most studies do not detrend.

    for row in range(data_uv.shape[1]):
        data_uv[:, row] = signal.detrend(data_uv[:, row])


def subtract_mean_of_samples(data_uv: NDArray[np.float32], samples: list[int]) -> None:
    """Subtract each epoch's mean over `samples`, in place. An empty list changes nothing.

    `data_uv` has the shape (epochs, channels, times).
    """
    if samples:
        for block in blocks(data_uv):
            data_uv[block] -= data_uv[block][..., samples].mean(-1)[..., None]
