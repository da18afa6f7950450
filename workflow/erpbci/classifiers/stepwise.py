"""Stepwise linear discriminant analysis."""

import numpy as np
from scipy.special import fdtrc

from erpbci.classifiers._solvers.sweep import TOLERANCE, SweepRegression
from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.tuning import roc_threshold


class StepwiseLda(EpochClassifier):
    """Stepwise regression of the label on z-scored samples (Krusienski et al. 2006).

    In each step, the feature with the greatest partial F enters the model. Then the features that
    are no longer significant leave it, the worst first. The steps end when no feature can enter.
    If no feature enters at all, every score is 0.

    The threshold maximises the true positive rate minus the false positive rate in training.

    Parameters
    ----------
    p_enter, p_remove
        A feature enters if its p is under `p_enter`, and leaves if its p is over `p_remove`.
    max_features
        The number of features of the final model to keep, by lowest p. Where features far outnumber
        epochs, noise would go on entering until the fit was perfect. So the steps also end when
        the model holds both twice this number and a fifth as many features as there are epochs.
    refit
        Whether to fit the remaining features again after some were dropped for `max_features`.
        With False they keep their weights from the larger model, which works poorly if the
        features are strongly correlated.

    Attributes
    ----------
    selected_
        The ascending indices of the kept features, among the flattened channels × times.
    coef_, intercept_
        The weights of all features in their own unit, of shape (1, features), and the intercept,
        of shape (1,).
    """

    def __init__(
        self,
        p_enter: float = 0.10,
        p_remove: float = 0.15,
        max_features: int = 60,
        refit: bool = True,
    ) -> None:
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_features = max_features
        self.refit = refit

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        if not 0 < self.p_enter <= self.p_remove <= 1 or self.max_features < 1:
            raise ValueError(
                "the parameters must satisfy 0 < p_enter <= p_remove <= 1 and max_features >= 1"
            )
        features = epochs.reshape(len(epochs), -1)
        model = SweepRegression(features, is_target)
        self._take_steps(model, max_members=max(2 * self.max_features, len(epochs) // 5))

        best_first = np.array(model.members, int)[np.argsort(-model.f_to_remove())]
        surplus = best_first[self.max_features :]
        if self.refit:
            for feature in surplus:
                model.remove(feature)
        weights = model.weights()
        weights[surplus] = 0
        self.selected_ = np.setdiff1d(np.array(model.members, int), surplus)
        self.coef_ = weights[np.newaxis]
        self.intercept_ = np.array([-roc_threshold(features @ weights, is_target)])

    def _take_steps(self, model: SweepRegression, max_members: int) -> None:
        """Add and remove features until none can enter, or the same set of features comes back."""
        visited = set()
        while len(model.members) < max_members and model.df > 1 and model.error > TOLERANCE:
            members = frozenset(model.members)
            if members in visited:
                return
            visited.add(members)
            f_values = model.f_to_enter()
            # Among duplicated features, whose F differs only by rounding, the first one enters.
            best = int(np.argmax(f_values >= f_values.max() * (1 - TOLERANCE)))
            if fdtrc(1, model.df - 1, f_values[best]) >= self.p_enter:
                return
            model.add(best)
            while model.members:
                f_values = model.f_to_remove()
                if fdtrc(1, model.df, f_values.min()) <= self.p_remove:
                    break
                model.remove(model.members[f_values.argmin()])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self.coef_[0] + self.intercept_[0]
