"""The P300 pipeline that does best in MOABB's benchmark."""

from itertools import product
from typing import Any

import numpy as np

from erpbci.classifiers._solvers.riemann import use_fast_functions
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
        self._svc = SVC(**GRID[best]).fit(self._tangent.fit_transform(epochs, is_target), is_target)

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        vectors = self._tangent.transform(self._mixing @ epochs)
        return self._svc.decision_function(vectors) - self._threshold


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
