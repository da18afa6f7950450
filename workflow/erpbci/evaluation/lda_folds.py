"""Shrinkage LDA for many folds of the same epochs, whose scatter is summed only once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from erpbci.classifiers._solvers.discriminant import Scatter, discriminant
from erpbci.classifiers.base import MIN_PER_CLASS
from erpbci.evaluation.detectors import EstimatorDetector, Model
from erpbci.evaluation.folds import Rows

MOST_FEATURES = 1500
"""With more, keeping the matrices costs too much memory."""
LEAST_SHARE = 0.4
"""Of the epochs. Fewer are summed more quickly than the rest are taken away."""
LEAST_LEFT = 1e-3
"""Of each feature's scatter. Were the other epochs to hold more, subtracting would lose digits."""


@dataclass
class LdaDetector(EstimatorDetector):
    """Of a plain `ShrinkageLda`. A fold's scatter is that of all epochs less those left out."""

    @cached_property
    def _classes(self) -> list[Scatter]:
        """Non-targets and targets; none if the epochs are for the estimator to judge."""
        table = self.features.reshape(len(self.features), -1)
        if table.shape[1] > MOST_FEATURES or not np.isfinite(table).all():
            return []
        classes = [
            Scatter.from_features(table[members]) for members in (~self.is_target, self.is_target)
        ]
        return classes if all(each.centred.any() for each in classes) else []

    def fit(self, train: Rows) -> Model:
        uses = np.bincount(train, minlength=len(self.is_target))
        staying = [uses[members] > 0 for members in (~self.is_target, self.is_target)]
        is_enough = len(train) > LEAST_SHARE * len(uses) and uses.max() == 1
        if (
            not is_enough
            or min(map(np.count_nonzero, staying)) < MIN_PER_CLASS
            or not self._classes
        ):
            return super().fit(train)
        classes = [each.subset(rows) for each, rows in zip(self._classes, staying, strict=True)]
        for own, whole in zip(classes, self._classes, strict=True):
            if (own.matrix.diagonal() < LEAST_LEFT * whole.matrix.diagonal()).any():
                return super().fit(train)
        weights, intercept = discriminant(*classes)

        def scores(rows: Rows) -> NDArray[np.float64]:
            return self.features[rows].reshape(len(rows), -1) @ weights + intercept

        return scores
