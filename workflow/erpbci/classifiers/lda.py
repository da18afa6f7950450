"""Linear discriminant analysis with analytic shrinkage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dsyrk

from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import centre, interval_means, percentiles, reciprocal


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
        features = self._clipped(features)
        weights, intercept = discriminant(
            *(Scatter.of(features[c]) for c in (~is_target, is_target))
        )
        self.coef_, self.intercept_ = weights[np.newaxis], np.array([intercept])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._clipped(self._features(epochs)) @ self.coef_[0] + self.intercept_[0]


def shrinkage_intensity(centred: np.ndarray, covariance: np.ndarray) -> float:
    """Ledoit and Wolf's (2004) weight for the scaled identity, given rows and their covariance."""
    lengths = np.einsum("ij,ij->i", centred, centred)
    return _intensity(lengths, np.vdot(covariance, covariance), len(covariance))


def _intensity(lengths: np.ndarray, squared_norm: float, size: int) -> float:
    """From the rows' squared lengths, and the sum of their covariance's squared elements."""
    distance = squared_norm - lengths.mean() ** 2 / size
    error = (lengths @ lengths / len(lengths) - squared_norm) / len(lengths)
    return float(min(max(error / distance, 0), 1)) if distance > 0 else 0.0


class Scatter(NamedTuple):
    """One class's features."""

    mean: np.ndarray
    centred: np.ndarray
    matrix: np.ndarray
    """The lower triangle of the centred features' cross products; zeros above it."""

    @classmethod
    def of(cls, features: np.ndarray) -> "Scatter":
        centred, mean = centre(np.asarray(features, float))
        return cls(mean, centred, dsyrk(1, centred.T, lower=1))

    def only(self, stays: np.ndarray) -> "Scatter":
        """Of the rows in a mask, by taking away the others."""
        leaving, centred = self.centred[~stays], self.centred[stays]
        shift = -leaving.sum(axis=0) / len(centred)
        centred -= shift
        leaving = np.vstack([leaving, np.sqrt(len(centred)) * shift])
        return Scatter(self.mean + shift, centred, dsyrk(-1, leaving.T, 1, self.matrix, lower=1))

    def shrink(self) -> np.ndarray:
        """The matrix, shrunk as that of z-scores and scaled back. It overwrites both arrays."""
        (count, size), sums = self.centred.shape, self.matrix.diagonal().copy()
        weights = reciprocal(np.sqrt(sums)) ** 2
        live = np.count_nonzero(weights)
        squared_norm = (
            2 * np.einsum("ij,ij,i->j", self.matrix, self.matrix, weights) @ weights - live
        )
        lengths = np.square(self.centred, out=self.centred) @ (count * weights)
        intensity = _intensity(lengths, squared_norm, size)
        matrix = np.multiply(self.matrix, 1 - intensity, out=self.matrix)
        np.fill_diagonal(matrix, (1 - intensity + intensity * live / size) * sums)
        return matrix


def discriminant(nontargets: Scatter, targets: Scatter) -> tuple[np.ndarray, float]:
    """Weights and intercept. It uses up its arguments."""
    count, difference = (
        len(nontargets.centred) + len(targets.centred),
        targets.mean - nontargets.mean,
    )
    scatter = nontargets.shrink()
    scatter += targets.shrink()

    # A ridge at the level of rounding error copes with exact collinearity. A flat feature gets
    # the largest variance instead, and so no weight.
    total = scatter.diagonal() + count * difference**2
    is_flat = reciprocal(np.sqrt(total)) == 0
    ridge = np.where(is_flat, total.max() or 1.0, 1e-12 * total)
    np.fill_diagonal(scatter, scatter.diagonal() + ridge)
    factor = linalg.cho_factor(scatter, lower=True, overwrite_a=True, check_finite=False)
    weights = count * linalg.cho_solve(factor, difference, check_finite=False)
    return weights, -weights @ (targets.mean + nontargets.mean) / 2
