"""Linear discriminant analysis with analytic shrinkage."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import centre, interval_means, percentiles, reciprocal, spread


class ShrinkageLda(LogOddsClassifier):
    """LDA with Ledoit-Wolf shrinkage (Blankertz et al. 2011, NeuroImage 56:814).

    The weights are those of scikit-learn's `LinearDiscriminantAnalysis(solver="lsqr",
    shrinkage="auto")`. The threshold lies midway between the class means.

    Parameters
    ----------
    intervals
        (start, stop) sample indices whose means are the features. None: every sample.
    clip_percent
        Clip each feature to this percentile of its training values, and to 100 less it.

    Attributes
    ----------
    coef_
        Weights, shape (1, channels × intervals).
    intercept_
        Shape (1,).
    """

    def __init__(
        self, intervals: Sequence[Sequence[int]] | None = None, clip_percent: float = 0.0
    ) -> None:
        self.intervals = intervals
        self.clip_percent = clip_percent

    def _features(self, epochs: np.ndarray) -> np.ndarray:
        if self.intervals is not None:
            epochs = interval_means(epochs, self.intervals)
        return epochs.reshape(len(epochs), -1)

    def _clipped(self, features: np.ndarray) -> np.ndarray:
        return features if self._limits is None else np.clip(features, *self._limits)

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        if not 0 <= self.clip_percent < 50:
            raise ValueError(f"clip_percent must be from 0 to under 50, not {self.clip_percent}")
        features = self._features(epochs)
        percents = [self.clip_percent, 100 - self.clip_percent]
        self._limits = percentiles(features, percents) if self.clip_percent else None
        weights, intercept = _discriminant(self._clipped(features), is_target)
        self.coef_, self.intercept_ = weights[np.newaxis], np.array([intercept])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._clipped(self._features(epochs)) @ self.coef_[0] + self.intercept_[0]


def shrinkage_intensity(centred: np.ndarray, covariance: np.ndarray) -> float:
    """Ledoit and Wolf's (2004) weight for the scaled identity, given rows and their covariance."""
    squared_norm = np.vdot(covariance, covariance)
    distance = squared_norm - np.trace(covariance) ** 2 / len(covariance)
    lengths = np.einsum("ij,ij->i", centred, centred)
    error = (np.mean(lengths**2) - squared_norm) / len(centred)
    return float(np.clip(error / distance, 0, 1)) if distance > 0 else 0.0


def _discriminant(features: np.ndarray, is_target: np.ndarray) -> tuple[np.ndarray, float]:
    nontargets, nontarget_mean = centre(features[~is_target])
    targets, target_mean = centre(features[is_target])
    scatter = _shrunk_scatter(nontargets)
    scatter += _shrunk_scatter(targets)
    difference = target_mean - nontarget_mean

    # A ridge at the level of rounding error copes with exact collinearity. A flat feature gets
    # the largest variance instead, and so no weight.
    total = np.diag(scatter) + len(features) * difference**2
    is_flat = reciprocal(np.sqrt(total)) == 0
    scatter.flat[:: len(scatter) + 1] += np.where(is_flat, total.max() or 1.0, 1e-12 * total)
    factor = linalg.cho_factor(scatter.T, lower=True, overwrite_a=True, check_finite=False)
    weights = len(features) * linalg.cho_solve(factor, difference, check_finite=False)
    return weights, -weights @ (target_mean + nontarget_mean) / 2


def _shrunk_scatter(centred: np.ndarray) -> np.ndarray:
    """One class's scatter matrix, shrunk as z-scores and scaled back. Overwrites its argument."""
    scale = spread(centred)
    centred *= reciprocal(scale)
    correlation = centred.T @ centred
    correlation /= len(centred)
    intensity = shrinkage_intensity(centred, correlation)
    mean_variance = np.trace(correlation) / len(scale)
    correlation *= (len(centred) * (1 - intensity) * scale)[:, np.newaxis]
    correlation *= scale
    correlation.flat[:: len(scale) + 1] += len(centred) * intensity * mean_variance * scale**2
    return correlation
