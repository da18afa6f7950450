"""Summaries of the epochs before and after cutting, for the control "Did cleaning do harm?"."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.controls.cleaning import N_BLOCKS, Summary
from erpbci.controls.median import median

N_BINS = 25
BIN_CENTRES = np.arange(1, N_BINS) / N_BINS
"""The centres of the time bins, as shares of an epoch's length. No bin reaches beyond the epoch."""
SAMPLED_PER_CLASS = 20
"""This many epochs of each class show the size of the signal, and whether a step changed it."""
FULL_WEIGHT_RATIO = 1.5
"""An epoch counts in full up to this many times the median amplitude of its class."""
UNCHANGED = 1e-3
"""A change under this share of a channel's largest value is taken for rounding."""


def trial_groups(trials: pd.DataFrame, first_block: int) -> NDArray[np.int_]:
    """Return each trial's group number, which is 2 × its block, plus 1 if it is a target.

    A block is a run of adjacent trials. The blocks of a recording have equally many targets. They
    are counted from `first_block`, so that recordings with few targets fill different blocks.
    """
    is_target = trials["is_target"].to_numpy(bool)
    targets_before = is_target.cumsum() - is_target
    blocks = np.minimum(targets_before * N_BLOCKS // max(is_target.sum(), 1), N_BLOCKS - 1)
    return 2 * ((blocks + first_block) % N_BLOCKS) + is_target


def sampled(groups: NDArray[np.int_]) -> NDArray[np.int_]:
    """Return the indices of a few evenly spread trials of each class. A group of -1 is skipped."""
    by_class = (np.flatnonzero((groups >= 0) & (groups % 2 == rest)) for rest in (0, 1))
    return np.concatenate([own[:: len(own) // SAMPLED_PER_CLASS + 1] for own in by_class])


@dataclass
class SignalExcerpt:
    """One sample from each time bin of a few epochs, without each epoch's mean."""

    channels: list[str]
    values_uv: NDArray
    """The shape is (epochs, channels, time bins)."""

    @classmethod
    def of(cls, channels: list[str], values_uv: NDArray) -> Self:
        return cls(list(channels), values_uv - values_uv.mean(axis=2, keepdims=True, dtype=float))

    def equals(self, earlier: "SignalExcerpt") -> bool:
        """Return whether the channels that both excerpts have are the same in both."""
        if self.channels == earlier.channels and np.array_equal(self.values_uv, earlier.values_uv):
            return True
        shared = [name for name in self.channels if name in earlier.channels]
        new_uv, old_uv = (
            own.values_uv[:, [own.channels.index(name) for name in shared]]
            for own in (self, earlier)
        )
        if new_uv.shape != old_uv.shape:
            return False
        limit_uv = UNCHANGED * np.abs(old_uv).max(axis=2, keepdims=True, initial=0)
        return bool((np.abs(new_uv - old_uv) <= limit_uv).all())

    def size_uv(self) -> NDArray:
        """Return each channel's lower quartile of the SD about an epoch's linear trend."""
        if not len(self.values_uv):
            return np.zeros(len(self.channels))
        line = BIN_CENTRES - BIN_CENTRES.mean()
        slopes = self.values_uv @ line / (line @ line)
        spreads_uv = np.sort((self.values_uv - slopes[..., None] * line).std(axis=2), axis=0)
        return np.nan_to_num(spreads_uv[len(spreads_uv) // 4])


def _summary(
    excerpt: SignalExcerpt, binned_uv: NDArray[np.float32], groups: NDArray[np.int_]
) -> Summary:
    """Return the summary of an array of shape (channels, epochs, time bins), and overwrite it.

    One artefact can hide a response. So in each channel, an epoch that is far larger than the
    others of its class gets a weight that is inverse to its power.
    """
    binned_uv -= (binned_uv @ np.full(N_BINS - 1, 1 / (N_BINS - 1), np.float32))[..., None]
    power = np.einsum("cet,cet->ce", binned_uv, binned_uv)
    weights = np.ones_like(power)
    for in_class in ((groups >= 0) & (groups % 2 == rest) for rest in (0, 1)):
        if in_class.any():
            limit = FULL_WEIGHT_RATIO**2 * median(power[:, in_class], axis=1)[:, None]
            np.divide(limit, power, out=weights, where=in_class & (power > limit) & (limit > 0))
    binned_uv *= weights[..., None]
    members = (groups == np.arange(2 * N_BLOCKS)[:, None]).astype(np.float32)
    return Summary(
        excerpt.channels,
        excerpt.size_uv(),
        (members @ binned_uv).swapaxes(0, 1).reshape(N_BLOCKS, 2, len(power), -1),
        (members @ weights.T).reshape(N_BLOCKS, 2, -1),
    )


def bin_samples(n_times: int) -> NDArray[np.int_]:
    """Return the sample at the centre of each time bin, in an epoch of this length."""
    return (BIN_CENTRES * n_times).astype(int)


def summarise_signal(
    excerpt: SignalExcerpt, signal_uv: NDArray, starts: NDArray, n_times: int, groups: NDArray
) -> Summary:
    """Summarise the epochs that start at these samples, without cutting them out.

    The signal has the shape (channels, samples).
    """
    width = max(1, n_times // N_BINS)
    first, stop = max(starts.min(), 0), min(starts.max() + n_times, signal_uv.shape[1])
    n_bins = (stop - first) // width
    bins = ((starts[:, None] - first + bin_samples(n_times)) // width).clip(0, n_bins - 1)
    averaging = np.full(width, 1 / width, np.float32)
    binned_uv = np.empty((len(signal_uv), *bins.shape), np.float32)
    for row, channel_uv in enumerate(signal_uv[:, first : first + n_bins * width]):
        binned_uv[row] = (channel_uv.reshape(n_bins, width) @ averaging).take(bins)
    return _summary(excerpt, binned_uv, groups)


def summarise_epochs(excerpt: SignalExcerpt, data_uv: NDArray, groups: NDArray) -> Summary:
    """Summarise an array of shape (epochs, channels, times), without the epochs of group -1."""
    n_times = data_uv.shape[2]
    distances = np.abs(np.arange(n_times)[:, None] + 0.5 - BIN_CENTRES * n_times)
    in_bin = distances <= max(n_times / N_BINS, 1) / 2 + 1e-6
    averaging = (in_bin / in_bin.sum(axis=0)).astype(np.float32)
    return _summary(excerpt, data_uv.swapaxes(0, 1) @ averaging, groups)
