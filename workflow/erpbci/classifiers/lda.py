"""Linear discriminant analysis (LDA) with analytic shrinkage."""

from collections.abc import Sequence

import numpy as np

from erpbci.classifiers._solvers.discriminant import Scatter, discriminant
from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import interval_means, percentiles


class ShrinkageLda(LogOddsClassifier):
    """LDA with Ledoit-Wolf shrinkage (Blankertz et al. 2011, NeuroImage 56:814).

    The weights are those of scikit-learn's `LinearDiscriminantAnalysis(solver="lsqr",
    shrinkage="auto")`. The threshold lies midway between the class means.

    Parameters
    ----------
    intervals
        The (start, stop) sample indices of the intervals whose means are the features.
        With None, every sample is a feature.
    clip_percent
        Each feature is clipped to the range between this percentile of its training values and
        the percentile 100 − `clip_percent`.

    Attributes
    ----------
    coef_
        The weights, of shape (1, channels × intervals).
    intercept_
        The intercept, of shape (1,).
    """

    def __init__(
        self, intervals: Sequence[Sequence[int]] | None = None, clip_percent: float = 0.0
    ) -> None:
        self.intervals = intervals
        self.clip_percent = clip_percent

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        if not 0 <= self.clip_percent < 50:
            raise ValueError(f"clip_percent must be from 0 to under 50, not {self.clip_percent}")
        features = self._features(epochs)
        percents = [self.clip_percent, 100 - self.clip_percent]
        self._limits = percentiles(features, percents) if self.clip_percent else None
        features = self._clipped(features)
        nontargets = Scatter.from_features(features[~is_target])
        targets = Scatter.from_features(features[is_target])
        weights, intercept = discriminant(nontargets, targets)
        self.coef_, self.intercept_ = weights[np.newaxis], np.array([intercept])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._clipped(self._features(epochs)) @ self.coef_[0] + self.intercept_[0]

    def _features(self, epochs: np.ndarray) -> np.ndarray:
        if self.intervals is not None:
            epochs = interval_means(epochs, self.intervals)
        return epochs.reshape(len(epochs), -1)

    def _clipped(self, features: np.ndarray) -> np.ndarray:
        return features if self._limits is None else np.clip(features, *self._limits)
