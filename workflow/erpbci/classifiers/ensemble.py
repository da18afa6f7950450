"""The default ERP classifier, an ensemble of two LDAs and a tangent-space regression."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from erpbci.classifiers._solvers.tangent import XdawnTangentLogistic, spatial_covariance
from erpbci.classifiers._solvers.toeplitz import BlendedToeplitzLda
from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.features import (
    averaging_matrix,
    over_times,
    percentiles,
    reciprocal_or_zero,
)
from erpbci.classifiers.lda import ShrinkageLda
from erpbci.errors import NotComputable

BATCH_VALUES = 40_000
"""This many samples are averaged at a time. They fit in the processor's cache, and no copy of all
the epochs is needed."""
CLIP_DEVIATIONS = 4.0
"""Samples are clipped at this many robust standard deviations from their channel's median."""
IQR_PER_SD = 1.349
"""The interquartile range of a standard normal distribution."""
COARSE_BINS, FINE_BINS = 20, 40
MAX_FINE_FEATURES = 1024
"""With many channels, fewer fine bins are used, but never fewer than COARSE_BINS."""
HALF_WEIGHT_F_RATIO = 2.5
"""A time at which the class difference has this F ratio gets a weight of one half."""


class ErpEnsemble(EpochClassifier):
    """The mean of the standardised scores of three classifiers. It has nothing to tune.

    1. Shrinkage LDA on 20 clipped interval means.
    2. Block-Toeplitz LDA on 40 interval means.
    3. Logistic regression in the tangent space of the xDAWN covariances of those 40 means.

    For the last two, each channel is scaled by its training quartiles and clipped. Within an epoch,
    a channel with more power than usual is scaled down. Each time is weighted by how much the
    classes differ there.

    The ensemble is designed for band-pass filtered epochs of about 0 to 800 ms, at any rate.
    """

    _accepts_float32 = True

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        _, n_channels, n_times = epochs.shape
        self._fit_channel_scaling(epochs)
        n_fine_bins = min(max(MAX_FINE_FEATURES // n_channels, COARSE_BINS), FINE_BINS)
        self._fine_intervals = _equal_intervals(n_times, n_fine_bins)
        self._coarse_intervals = _equal_intervals(n_times, COARSE_BINS)
        coarse, fine = self._interval_means(epochs)

        self._lda = ShrinkageLda(clip_percent=2.5).fit(coarse, is_target)
        scores = [self._lda.decision_function(coarse)]
        del coarse

        f_ratios = _f_ratios(fine, is_target)
        self._toeplitz = BlendedToeplitzLda(fine, is_target, _time_weights(f_ratios, 1 / 56))
        scores.append(self._toeplitz.decision_function(fine))

        self._tangent_time_weights = _time_weights(f_ratios, 1 / 16)
        fine *= self._tangent_time_weights
        self._tangent = XdawnTangentLogistic(fine, is_target)
        scores.append(self._tangent.training_scores)

        # A member whose scores do not vary gets no weight.
        self._weights = np.array([1 / (member.std() or np.inf) for member in scores]) / len(scores)
        combined = self._weights @ scores
        self._threshold = _threshold(combined, is_target, self._toeplitz.optimism)
        self._training_scores = combined - self._threshold

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        coarse, fine = self._interval_means(epochs)
        scores = [
            self._lda.decision_function(coarse),
            self._toeplitz.decision_function(fine),
            self._tangent.decision_function(fine * self._tangent_time_weights),
        ]
        return self._weights @ scores - self._threshold

    def _fit_channel_scaling(self, epochs: np.ndarray) -> None:
        """Learn each channel's median, and the gain that makes its robust SD equal to 1."""
        quartiles = [
            percentiles(channel.reshape(-1, 1), [25, 50, 75]) for channel in epochs.swapaxes(0, 1)
        ]
        lower, self._median, upper = np.stack(quartiles, axis=1)
        self._gain = reciprocal_or_zero((upper - lower) / IQR_PER_SD)
        if not self._gain.any():
            raise NotComputable("every channel is flat for most of the time")

    def _interval_means(self, epochs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the coarse and the fine interval means, as (epochs, channels, intervals).

        The coarse means are those of the signal as it is. The fine means are taken after scaling
        and clipping, so that blinks and bad contacts have little effect on them.
        """
        n_epochs, n_channels, n_times = epochs.shape
        to_coarse = averaging_matrix(n_times, self._coarse_intervals)
        to_fine = averaging_matrix(n_times, self._fine_intervals)
        coarse = np.empty((n_epochs, n_channels, len(self._coarse_intervals)))
        fine = np.empty((n_epochs, n_channels, len(self._fine_intervals)))
        batch_size = max(1, BATCH_VALUES // epochs[0].size)
        for start in range(0, n_epochs, batch_size):
            rows = slice(start, start + batch_size)
            batch = np.array(epochs[rows], float, order="C")
            coarse[rows] = over_times(batch, to_coarse)
            batch -= self._median
            batch *= self._gain
            np.clip(batch, -CLIP_DEVIATIONS, CLIP_DEVIATIONS, out=batch)
            # This is the root of the mean of the usual power, 1, and the power in this epoch.
            amplitude = np.sqrt((1 + np.vecdot(batch, batch) / n_times) / 2)
            np.divide(over_times(batch, to_fine), amplitude[..., np.newaxis], out=fine[rows])
        return coarse, fine


def training_scores(fitted: object) -> np.ndarray | float:
    """Return the scores that a fitted `ErpEnsemble` gave its training epochs during the fit.

    For any other estimator, return NaN.
    """
    return fitted._training_scores if isinstance(fitted, ErpEnsemble) else np.nan


def _equal_intervals(n_times: int, n_intervals: int) -> list[tuple[int, int]]:
    """Return (start, stop) samples that cut an epoch into intervals of nearly equal length."""
    edges = np.linspace(0, n_times, min(n_intervals, n_times) + 1)
    return list(pairwise(edges.round().astype(int)))


def _f_ratios(epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """Return, for each time, the power of the whitened class difference relative to noise.

    The ratio is about 1 where the classes do not differ.
    """
    difference = epochs[is_target].mean(axis=0) - epochs[~is_target].mean(axis=0)
    whitened = np.linalg.solve(spatial_covariance(epochs), difference)
    expected_from_noise = 1 / is_target.sum() + 1 / (~is_target).sum()
    return np.mean(difference * whitened, axis=0) / expected_from_noise


def _time_weights(f_ratios: np.ndarray, smoothing: float) -> np.ndarray:
    """Return a weight from 0 to 1 for each time, which grows with the smoothed F ratio.

    `smoothing` is the SD of a Gaussian kernel, as a share of the epoch's length.
    """
    smooth = gaussian_filter1d(f_ratios, smoothing * len(f_ratios))
    return smooth / (smooth + HALF_WEIGHT_F_RATIO)


def _threshold(scores: np.ndarray, is_target: np.ndarray, optimism: float) -> float:
    """Return the point midway between the class means that new epochs are expected to have.

    The classes lie further apart in the training scores than they will in new epochs. `optimism` is
    the share of that distance which is due to overfitting. Overfitting mostly shifts the scores of
    the rarer class, so the point is moved towards the mean of all scores.
    """
    midway = (scores[is_target].mean() + scores[~is_target].mean()) / 2
    return float(midway + optimism * (scores.mean() - midway))
