"""The base classes of all classifiers, which define their input and output."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from erpbci.errors import NotComputable

MIN_PER_CLASS = 3
"""A class needs two training epochs for a variance, and one more to hold out in an inner fold."""


class EpochClassifier(ClassifierMixin, BaseEstimator, ABC):
    """A classifier that checks its input and labels. A subclass supplies `_fit` and `_score`.

    `X` has shape (epochs, channels, times), with the epochs in time order, in any unit. A 2-D `X`
    is taken as one channel. Of the two labels in `y`, the greater is the target.
    """

    _accepts_float32: ClassVar[bool] = False
    """Whether `_fit` and `_score` accept float32, which avoids a float64 copy of the epochs."""

    @abstractmethod
    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        """Learn from finite 3-D float64 epochs, without changing them."""

    @abstractmethod
    def _score(self, epochs: np.ndarray) -> np.ndarray:
        """Return one score for each epoch, which is above 0 for a target."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from labelled epochs. Raises NotComputable if they cannot give a classifier."""
        epochs, labels = _as_epochs(X, self._accepts_float32), np.asarray(y)
        if labels.shape != (len(epochs),):
            raise ValueError(f"{len(epochs)} epochs need as many labels, not shape {labels.shape}")
        classes, counts = np.unique(labels, return_counts=True)
        if len(classes) > 2:
            raise ValueError(f"there must be two classes, not {len(classes)}")
        fewest = counts.min() if len(classes) == 2 else 0
        if fewest < MIN_PER_CLASS:
            raise NotComputable(
                f"training needs {MIN_PER_CLASS} epochs of each class, and one has {fewest}"
            )
        if all(np.array_equal(epoch, epochs[0]) for epoch in epochs[1:]):
            raise NotComputable("all training epochs are the same: every channel is flat")
        self._fit(epochs, labels == classes[1])
        self.classes_ = classes
        self._epoch_shape = epochs.shape[1:]
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Return one score for each epoch. With equally likely classes, above 0 means target."""
        return self._score(self._checked_epochs(X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the predicted label of each epoch."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    def _require_fitted(self) -> None:
        if not hasattr(self, "classes_"):
            raise NotFittedError(f"this {type(self).__name__} has not been fitted")

    def _checked_epochs(self, X: ArrayLike) -> np.ndarray:
        """Return `X` as 3-D epochs, after checking that they match the training epochs' shape."""
        self._require_fitted()
        epochs = _as_epochs(X, self._accepts_float32)
        if epochs.shape[1:] != self._epoch_shape:
            raise ValueError(
                f"fitted on (channels, times) {self._epoch_shape}, but given {epochs.shape[1:]}"
            )
        return epochs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.three_d_array = True
        return tags


class LogOddsClassifier(EpochClassifier):
    """A classifier whose score is the log odds of a target."""

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the probabilities of non-target and target under equal priors, as (epochs, 2)."""
        log_odds = self.decision_function(X)
        return expit(np.column_stack([-log_odds, log_odds]))


def _as_epochs(X: ArrayLike, keep_float32: bool) -> np.ndarray:
    """Return `X` as a finite array of shape (epochs, channels, times), or raise an error."""
    epochs = np.asarray(X)
    if not keep_float32 or epochs.dtype != np.float32:
        epochs = epochs.astype(np.float64, copy=False)
    if epochs.ndim not in (2, 3):
        raise ValueError(f"X must have shape (epochs, channels, times), not {epochs.shape}")
    if epochs.size == 0:
        raise NotComputable(f"there is nothing to classify in epochs of shape {epochs.shape}")
    if not np.isfinite(epochs).all():
        raise NotComputable("the epochs hold NaN or infinite values")
    return epochs if epochs.ndim == 3 else epochs[:, np.newaxis]
