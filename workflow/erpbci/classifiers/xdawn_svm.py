"""The P300 pipeline that does best in MOABB's benchmark."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from erpbci.classifiers._solvers.riemann import oas, use_fast_functions
from erpbci.classifiers._solvers.tangent import tangent_vectors
from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.tuning import auc, roc_threshold
from erpbci.errors import NotComputable

GRID = [{"C": c, "kernel": kernel} for c, kernel in product((0.1, 1.0, 10.0), ("rbf", "linear"))]
FOLDS = 3


class XdawnTangentSvm(EpochClassifier):
    """An SVC in the tangent space of xDAWN covariances (OAS), with a search over C and kernel.

    The pipeline and the grid are those of MOABB's XdawnCov_TS_SVM.yml. As in MOABB, the search uses
    the mean AUC of three shuffled, stratified folds.

    There are two additions. Flat and collinear channels, on which xDAWN fails, are projected out.
    The SVC is not class-balanced, so its scores are shifted to make 0 the best threshold of the
    inner folds. That shift does not change the AUC.

    Attributes
    ----------
    best_params_
        The SVC's `C` and `kernel`.
    """

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        from sklearn.model_selection import StratifiedKFold
        from sklearn.svm import SVC

        if epochs.shape[2] < 2:
            raise NotComputable("a covariance needs epochs of at least 2 samples")
        self._mixing = _independent_mixtures(epochs)
        epochs = self._mixing @ epochs

        # Unlike GridSearchCV, this makes a fold's features once for the whole grid.
        scores, aucs = np.empty((len(GRID), len(epochs))), np.zeros(len(GRID))
        folds = StratifiedKFold(FOLDS, shuffle=True, random_state=0)
        for train, test in folds.split(epochs, is_target):
            tangent = _tangent_space_pipeline()
            train_vectors = tangent.fit_transform(epochs[train], is_target[train])
            test_vectors = tangent.transform(epochs[test])
            for row, settings in enumerate(GRID):
                svc = SVC(**settings).fit(train_vectors, is_target[train])
                scores[row, test] = svc.decision_function(test_vectors)
                aucs[row] += auc(scores[row, test], is_target[test])
        best = aucs.argmax()
        self.best_params_ = dict(GRID[best])
        self._threshold = roc_threshold(scores[best], is_target)
        self._tangent = _tangent_space_pipeline()
        vectors = self._tangent.fit_transform(epochs, is_target)
        self._svc = SVC(**GRID[best]).fit(vectors, is_target)
        self._gamma = 1 / (vectors.shape[1] * vectors.var() or 1)  # scikit-learn's gamma="scale"

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        vectors = self._tangent.transform(self._mixing @ epochs)
        return self._svc.decision_function(vectors) - self._threshold

    def as_arrays(self) -> "PlainXdawnSvm":
        """Return the fitted classifier in a form that holds no object of another library."""
        self._require_fitted()
        covariances, tangent_space = self._tangent[0], self._tangent[1]
        is_linear = self.best_params_["kernel"] == "linear"
        return PlainXdawnSvm(
            filters=covariances.Xd_.filters_ @ self._mixing,
            prototypes=covariances.P_,
            reference=tangent_space.reference_,
            support=self._svc.support_vectors_,
            weights=self._svc.dual_coef_[0],
            intercept=float(self._svc.intercept_[0] - self._threshold),
            gamma=None if is_linear else self._gamma,
        )


@dataclass
class PlainXdawnSvm:
    """A fitted `XdawnTangentSvm` as plain arrays, which give the same scores and can be saved."""

    filters: np.ndarray
    prototypes: np.ndarray
    reference: np.ndarray
    support: np.ndarray
    weights: np.ndarray
    intercept: float
    gamma: float | None
    """The parameter of the RBF kernel, or None if the kernel is linear."""

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return one score for each of the (epochs, channels, times)."""
        covariances = [oas(np.vstack([self.prototypes, epoch])) for epoch in self.filters @ X]
        vectors = tangent_vectors(np.array(covariances), self.reference)
        if self.gamma is None:
            kernel = vectors @ self.support.T
        else:
            kernel = np.exp(-self.gamma * cdist(vectors, self.support, "sqeuclidean"))
        return kernel @ self.weights + self.intercept


def _tangent_space_pipeline() -> Any:
    """Return the unfitted steps that turn epochs into tangent vectors."""
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.pipeline import make_pipeline

    covariances = XdawnCovariances(estimator="oas", xdawn_estimator="scm")
    return make_pipeline(use_fast_functions(covariances), use_fast_functions(TangentSpace()))


def _independent_mixtures(epochs: np.ndarray) -> np.ndarray:
    """Return orthonormal rows that project out flat and collinear channels.

    If the channels are linearly independent, this is the identity matrix.
    """
    channels = epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1)
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(channels)))
    has_variance = values > 1e-10 * values[-1]
    return np.eye(len(values)) if has_variance.all() else vectors[:, has_variance].T
