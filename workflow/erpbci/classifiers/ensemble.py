"""The default ERP decoder."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from erpbci.classifiers._solvers.tangent import XdawnTangentLogistic, spatial_covariance
from erpbci.classifiers._solvers.toeplitz import ToeplitzLda
from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.features import averaging, percentiles, reciprocal
from erpbci.classifiers.lda import ShrinkageLda
from erpbci.errors import NotComputable

BLOCK_VALUES = 40_000  # reduced at a time: they stay in the cache, and no copy is made of all
CLIP_DEVIATIONS = 4.0
COARSE_BINS, FINE_BINS = 20, 40
MOST_FINE_FEATURES = 1024  # with many channels, the fine bins grow towards the coarse ones
HALF_RELEVANCE = 2.5  # the F ratio of the class difference at which a time counts half


class ErpEnsemble(EpochClassifier):
    """The mean of three classifiers' standardised scores, with nothing to tune.

    1. Shrinkage LDA on 20 clipped interval means.
    2. Block-Toeplitz LDA on 40 interval means.
    3. Logistic regression on xDAWN covariances of those means, in their tangent space.

    For the last two, each channel is scaled by its training quartiles and clipped; an epoch's
    channel is turned down if it is louder than usual; and each time counts as much as the classes
    differ there. It is made for band-passed epochs of about 0 to 800 ms, at any rate.
    """

    _takes_single = True

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        _, channels, times = epochs.shape
        quartiles = [
            percentiles(each.reshape(-1, 1), [25, 50, 75]) for each in epochs.swapaxes(0, 1)
        ]
        lower, median, upper = np.stack(quartiles, axis=1)
        self._median, self._gain = median, reciprocal((upper - lower) / 1.349)
        if not self._gain.any():
            raise NotComputable("every channel is flat for most of the time")
        fine_bins = min(max(MOST_FINE_FEATURES // channels, COARSE_BINS), FINE_BINS)
        self._fine_intervals = _equal_intervals(times, fine_bins)
        self._coarse_intervals = _equal_intervals(times, COARSE_BINS)

        coarse, tamed = self._reduced(epochs)
        self._lda = ShrinkageLda(clip_percent=2.5).fit(coarse, is_target)
        scores = [self._lda.decision_function(coarse)]
        del coarse
        f_ratios = _f_ratios(tamed, is_target)
        self._toeplitz = ToeplitzLda(tamed, is_target, _relevance(f_ratios, 1 / 56))
        scores.append(self._toeplitz.decision_function(tamed))
        self._relevance = _relevance(f_ratios, 1 / 16)
        tamed *= self._relevance
        self._tangent = XdawnTangentLogistic(tamed, is_target)
        scores.append(self._tangent.training_scores)

        self._weights = np.array([1 / (each.std() or np.inf) for each in scores]) / len(scores)
        self._threshold = _threshold(self._weights @ scores, is_target, self._toeplitz.optimism)
        self._training_scores = self._weights @ scores - self._threshold

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        coarse, tamed = self._reduced(epochs)
        scores = [
            self._lda.decision_function(coarse),
            self._toeplitz.decision_function(tamed),
            self._tangent.decision_function(tamed * self._relevance),
        ]
        return self._weights @ scores - self._threshold

    def _reduced(self, epochs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coarse interval means, and fine ones in which blinks and bad contacts count little."""
        count, channels, times = epochs.shape
        to_coarse = averaging(times, self._coarse_intervals)
        to_fine = averaging(times, self._fine_intervals)
        coarse, tamed = (np.empty((count, channels, m.shape[1])) for m in (to_coarse, to_fine))
        size = max(1, BLOCK_VALUES // epochs[0].size)
        for rows in (slice(start, start + size) for start in range(0, count, size)):
            block = np.array(epochs[rows], float, order="C")
            np.matmul(block, to_coarse, out=coarse[rows])
            block -= self._median
            block *= self._gain
            np.clip(block, -CLIP_DEVIATIONS, CLIP_DEVIATIONS, out=block)
            loudness = np.sqrt((1 + np.vecdot(block, block) / times) / 2)
            np.divide(block @ to_fine, loudness[..., np.newaxis], out=tamed[rows])
        return coarse, tamed


def training_scores(fitted: object) -> np.ndarray | float:
    """The scores of its training epochs, which an ensemble has from fitting; NaN for any other."""
    return fitted._training_scores if isinstance(fitted, ErpEnsemble) else np.nan


def _equal_intervals(times: int, count: int) -> list[tuple[int, int]]:
    return list(pairwise(np.linspace(0, times, min(count, times) + 1).round().astype(int)))


def _f_ratios(epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """At each time, the whitened class difference over what noise would give: about 1 for none."""
    difference = epochs[is_target].mean(axis=0) - epochs[~is_target].mean(axis=0)
    whitened = np.linalg.solve(spatial_covariance(epochs), difference)
    by_noise = 1 / is_target.sum() + 1 / (~is_target).sum()
    return np.mean(difference * whitened, axis=0) / by_noise


def _relevance(f_ratios: np.ndarray, smoothing: float) -> np.ndarray:
    """A weight from 0 to 1 for each time. `smoothing` is an SD, as a share of the epoch."""
    smooth = gaussian_filter1d(f_ratios, smoothing * len(f_ratios))
    return smooth / (smooth + HALF_RELEVANCE)


def _threshold(scores: np.ndarray, is_target: np.ndarray, optimism: float) -> float:
    """Midway between the class means to be expected of new epochs.

    Training scores lie too far apart, and it is mostly the rarer class that has moved.
    """
    midway = (scores[is_target].mean() + scores[~is_target].mean()) / 2
    return float(midway + optimism * (scores.mean() - midway))
