"""BciPy's classifier: PCA of each channel, regularised discriminant analysis, kernel densities.

No library that erpbci depends on has this model. A fit is about 100 times as fast as BciPy's own
(benchmarks/rda.py), because the inner folds and the grid share their decompositions.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from erpbci.classifiers._solvers.density import DensityRatio
from erpbci.classifiers._solvers.mahalanobis import Gaussians, shrunk_distances
from erpbci.classifiers._solvers.tridiagonal import Tridiagonal
from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import centre, reciprocal_or_zero
from erpbci.classifiers.tuning import auc, inner_folds

# The score has no determinant term. So with a λ far from 1, the small sample of the rarer class
# would decide it, and the grid is densest near 1.
LAMBDAS = (1.0, 0.9, 0.7, 0.4, 0.1)
GAMMAS = (0.001, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)


class PcaRdaKde(LogOddsClassifier):
    """BciPy's signal model, with Friedman's (1989) regularised discriminant analysis.

    Let Sₖ be the scatter of the Nₖ epochs of class k, and S and N their sums over both classes.
    The covariance of class k is ((1−λ)Sₖ + λS) / ((1−λ)Nₖ + λN), which is then shrunk by γ towards
    (trace / p)·I. Kernel densities of out-of-fold RDA scores turn a score into the log likelihood
    ratio that `decision_function` returns. That keeps the order of the scores.

    Parameters
    ----------
    lam, gam
        λ and γ, from 0 to 1. With None, the value on a grid that has the best AUC in the inner
        folds is used.
    variance
        The share of each channel's variance that its principal components keep.
    inner_folds
        The number of contiguous folds that give the out-of-fold scores.

    Attributes
    ----------
    lam_, gam_
        The values that were used.
    auc_
        The AUC of the pooled out-of-fold scores. It is optimistic if they also chose λ and γ.
    n_components_
        The number of components of each channel.
    """

    def __init__(
        self,
        lam: float | None = None,
        gam: float | None = None,
        variance: float = 0.9,
        inner_folds: int = 10,
    ) -> None:
        self.lam = lam
        self.gam = gam
        self.variance = variance
        self.inner_folds = inner_folds

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        lams = LAMBDAS if self.lam is None else (self.lam,)
        gams = GAMMAS if self.gam is None else (self.gam,)
        if not all(0 <= value <= 1 for value in (*lams, *gams)) or not 0 < self.variance <= 1:
            raise ValueError("lam and gam must be from 0 to 1, and variance over 0 and up to 1")
        centred, self._mean = centre(epochs)
        channels = np.ascontiguousarray(centred.swapaxes(0, 1))
        scatter = channels.mT @ channels

        scores = np.empty((len(lams), len(gams), len(epochs)))
        for held_out in inner_folds(is_target, self.inner_folds):
            bases = _principal_axes(_scatter_without(scatter, channels, held_out), self.variance)
            features = _project(channels, bases)
            classes = _class_statistics(features[~held_out], is_target[~held_out])
            scores[..., held_out] = _rda_scores(classes, features[held_out], lams, gams)
        aucs = np.array([[auc(values, is_target) for values in of_lam] for of_lam in scores])
        row, column = divmod(int(aucs.argmax()), len(gams))
        self.lam_, self.gam_, self.auc_ = lams[row], gams[column], float(aucs.max())
        self._log_ratio = DensityRatio(scores[row, column], is_target)

        self._bases = _principal_axes(scatter, self.variance)
        self.n_components_ = [basis.shape[1] for basis in self._bases]
        self._classes = _class_statistics(_project(channels, self._bases), is_target)

    def rda_score(self, X: ArrayLike) -> np.ndarray:
        """Return BciPy's score of each epoch, before the kernel densities.

        It is log prior − ½ Mahalanobis² for the target class, minus that for the non-target class.
        """
        return self._rda_score(self._checked_epochs(X))

    def _rda_score(self, epochs: np.ndarray) -> np.ndarray:
        features = _project((epochs - self._mean).swapaxes(0, 1), self._bases)
        return _rda_scores(self._classes, features, [self.lam_], [self.gam_])[0, 0]

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._log_ratio(self._rda_score(epochs))

    def frozen(self) -> Self:
        """Return an unfitted copy whose λ and γ are fixed at the values of this fit."""
        self._require_fitted()
        return clone(self).set_params(lam=self.lam_, gam=self.gam_)


def _scatter_without(scatter: np.ndarray, channels: np.ndarray, held_out: np.ndarray) -> np.ndarray:
    """Return each channel's scatter matrix without the held-out epochs, about the others' mean.

    `channels` is centred and has shape (channels, epochs, times). `scatter` is that of all epochs.
    """
    removed = channels[:, held_out]
    total = removed.sum(axis=1, keepdims=True)  # All epochs sum to 0, so the rest sum to −total.
    return scatter - removed.mT @ removed - total.mT * total / np.sum(~held_out)


def _principal_axes(scatter: np.ndarray, variance: float) -> list[np.ndarray]:
    """Return, for each channel, the fewest principal axes that hold more than `variance`.

    Each array has shape (times, components). A flat channel gets no component.
    """
    forms = [Tridiagonal(matrix) for matrix in scatter]
    eigenvalues = np.array([form.eigenvalues() for form in forms])
    cumulative = np.cumsum(np.maximum(eigenvalues[:, ::-1], 0), axis=1)
    counts = np.sum(cumulative <= min(variance, 1 - 1e-12) * cumulative[:, -1:], axis=1) + 1
    if cumulative.any():
        counts[reciprocal_or_zero(np.sqrt(cumulative[:, -1])) == 0] = 0
    return [
        form.eigenvectors(values[max(len(values) - count, 0) :])
        for form, values, count in zip(forms, eigenvalues, counts, strict=True)
    ]


def _project(channels: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
    """Return the components of all channels side by side, as (epochs, components)."""
    return np.hstack([channel @ basis for channel, basis in zip(channels, bases, strict=True)])


class ClassStatistics(NamedTuple):
    """The number of epochs of one class, and the mean and scatter matrix of their features."""

    size: int
    mean: np.ndarray
    scatter: np.ndarray


def _class_statistics(features: np.ndarray, is_target: np.ndarray) -> list[ClassStatistics]:
    """Return the statistics of the non-targets, and then those of the targets."""
    classes = []
    for members in (~is_target, is_target):
        centred, mean = centre(features[members])
        classes.append(ClassStatistics(len(centred), mean, centred.T @ centred))
    return classes


def _blended_covariance(own: ClassStatistics, other: ClassStatistics, lam: float) -> np.ndarray:
    """Return the covariance of the class `own`, blended by λ with that of the other class."""
    return (own.scatter + lam * other.scatter) / (own.size + lam * other.size)


def _rda_scores(
    classes: list[ClassStatistics],
    features: np.ndarray,
    lams: Sequence[float],
    gams: Sequence[float],
) -> np.ndarray:
    """Return the RDA score of each epoch for each λ and γ, as (lams, gams, epochs)."""
    nontarget, target = classes

    def gaussians() -> Gaussians:
        for lam in lams:
            if lam == 1:  # Both classes have the same covariance.
                yield _blended_covariance(nontarget, target, lam), [nontarget.mean, target.mean]
            else:
                yield _blended_covariance(nontarget, target, lam), [nontarget.mean]
                yield _blended_covariance(target, nontarget, lam), [target.mean]

    distances = shrunk_distances(features, gaussians(), gams)
    to_nontarget, to_target = distances[::2], distances[1::2]
    return (to_nontarget - to_target) / 2 + np.log(target.size / nontarget.size)
