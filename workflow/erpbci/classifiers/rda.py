"""Channel-wise PCA, regularised discriminant analysis and kernel densities."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from erpbci.classifiers._solvers.density import DensityRatio
from erpbci.classifiers._solvers.mahalanobis import Gaussians, shrunk_distances
from erpbci.classifiers._solvers.tridiagonal import Tridiagonal
from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import centre, reciprocal
from erpbci.classifiers.tuning import auc, inner_folds

# Without the determinant, a λ far from 1 lets the rare class's small sample decide the score.
LAMBDAS = (1.0, 0.9, 0.7, 0.4, 0.1)
GAMMAS = (0.001, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)


class PcaRdaKde(LogOddsClassifier):
    """BciPy's signal model, with Friedman's (1989) regularised discriminant analysis.

    With class scatter Sₖ and their sum S, Σₖ = ((1−λ)Sₖ + λS) / ((1−λ)Nₖ + λN), shrunk by γ
    towards (trace / p)·I. Kernel densities of out-of-fold RDA scores turn a score into the log
    likelihood ratio that `decision_function` gives, in the same order.

    Parameters
    ----------
    lam, gam
        λ and γ, from 0 to 1. None: the value on a grid with the best AUC over the inner folds.
    variance
        The share of each channel's variance that its principal components keep.
    inner_folds
        The number of contiguous folds that give the out-of-fold scores.

    Attributes
    ----------
    lam_, gam_
        The values used.
    auc_
        The AUC of the pooled out-of-fold scores; optimistic, when they also chose λ and γ.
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
            classes = _classes(features[~held_out], is_target[~held_out])
            scores[..., held_out] = _rda_scores(classes, features[held_out], lams, gams)
        aucs = np.array([[auc(each, is_target) for each in row] for row in scores])
        row, column = divmod(int(aucs.argmax()), len(gams))
        self.lam_, self.gam_, self.auc_ = lams[row], gams[column], float(aucs.max())
        self._log_ratio = DensityRatio(scores[row, column], is_target)

        self._bases = _principal_axes(scatter, self.variance)
        self.n_components_ = [basis.shape[1] for basis in self._bases]
        self._classes = _classes(_project(channels, self._bases), is_target)

    def rda_score(self, X: ArrayLike) -> np.ndarray:
        """Target less non-target −½ Mahalanobis² + log prior: BciPy's score before the KDE."""
        return self._rda_score(self._like_training(X))

    def _rda_score(self, epochs: np.ndarray) -> np.ndarray:
        features = _project((epochs - self._mean).swapaxes(0, 1), self._bases)
        return _rda_scores(self._classes, features, [self.lam_], [self.gam_])[0, 0]

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._log_ratio(self._rda_score(epochs))

    def frozen(self) -> Self:
        """An unfitted copy with λ and γ fixed at the values that this one used."""
        self._require_fitted()
        return clone(self).set_params(lam=self.lam_, gam=self.gam_)


def _scatter_without(scatter: np.ndarray, channels: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Each channel's scatter about the mean of the epochs that stay, from that of all epochs."""
    leaving = channels[:, out]
    total = leaving.sum(axis=1, keepdims=True)  # all epochs sum to 0, so the rest sum to −total
    return scatter - leaving.mT @ leaving - total.mT * total / np.sum(~out)


def _principal_axes(scatter: np.ndarray, variance: float) -> list[np.ndarray]:
    """Per channel, the fewest axes that hold more than `variance`; none for a flat channel."""
    forms = [Tridiagonal(each) for each in scatter]
    values = np.array([form.eigenvalues() for form in forms])
    held = np.cumsum(np.maximum(values[:, ::-1], 0), axis=1)
    counts = np.sum(held <= min(variance, 1 - 1e-12) * held[:, -1:], axis=1) + 1
    if held.any():
        counts[reciprocal(np.sqrt(held[:, -1])) == 0] = 0
    return [
        form.eigenvectors(own[max(len(own) - count, 0) :])
        for form, own, count in zip(forms, values, counts, strict=True)
    ]


def _project(channels: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
    return np.hstack([channel @ basis for channel, basis in zip(channels, bases, strict=True)])


class _Class(NamedTuple):
    size: int
    mean: np.ndarray
    scatter: np.ndarray


def _classes(features: np.ndarray, is_target: np.ndarray) -> list[_Class]:
    parts = (centre(features[members]) for members in (~is_target, is_target))
    return [_Class(len(centred), mean, centred.T @ centred) for centred, mean in parts]


def _rda_scores(
    classes: list[_Class], features: np.ndarray, lams: Sequence[float], gams: Sequence[float]
) -> np.ndarray:
    """Scores of shape (lams, gams, epochs)."""
    nontarget, target = classes

    def gaussians() -> Gaussians:
        for lam in lams:
            for own, other in (classes, classes[::-1]):
                covariance = (own.scatter + lam * other.scatter) / (own.size + lam * other.size)
                if lam == 1:  # the classes share their covariance
                    yield covariance, [own.mean, other.mean]
                    break
                yield covariance, [own.mean]

    distances = shrunk_distances(features, gaussians(), gams)
    return (distances[::2] - distances[1::2]) / 2 + np.log(target.size / nontarget.size)
