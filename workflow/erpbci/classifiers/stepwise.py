"""Stepwise linear discriminant analysis."""

import numpy as np
from scipy.special import fdtrc

from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.features import centre, reciprocal, spread
from erpbci.classifiers.tuning import roc_threshold

# A feature, or the label, with less than this share of its variance unexplained has nothing left.
TOLERANCE = 1e-9


class StepwiseLda(EpochClassifier):
    """Stepwise regression of the label on z-scored samples (Krusienski et al. 2006).

    The feature with the greatest partial F enters; then those that have lost their worth leave,
    the worst first; and so on until none can enter. The threshold maximises the true less the
    false positive rate on the training epochs. If no feature enters, every score is 0.

    Parameters
    ----------
    p_enter, p_remove
        A feature enters with p under `p_enter`, and leaves with p over `p_remove`.
    max_features
        How many features of the final model to keep, by lowest p. Where features far outnumber
        epochs, noise would go on entering until the fit was perfect, so the steps also end
        when the model holds twice this number and a fifth as many features as there are epochs.
    refit
        When features are dropped for `max_features`, fit the rest again. False keeps their
        weights from the larger model, which is poor if the features are strongly correlated.

    Attributes
    ----------
    selected_
        Ascending indices into the flattened (channels × times) features.
    coef_, intercept_
        Weights of all features in their own unit, shape (1, features), and shape (1,).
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
            raise ValueError("it takes 0 < p_enter <= p_remove <= 1, and max_features >= 1")
        features = epochs.reshape(len(epochs), -1)
        model = _Regression(features, is_target)
        self._take_steps(model, limit=max(2 * self.max_features, len(epochs) // 5))

        surplus = np.array(model.members, int)[np.argsort(-model.f_to_remove())][
            self.max_features :
        ]
        if self.refit:
            for feature in surplus:
                model.remove(feature)
        weights = model.weights()
        weights[surplus] = 0
        self.selected_ = np.setdiff1d(np.array(model.members, int), surplus)
        self.coef_ = weights[np.newaxis]
        self.intercept_ = np.array([-roc_threshold(features @ weights, is_target)])

    def _take_steps(self, model: "_Regression", limit: int) -> None:
        visited = set()
        while len(model.members) < limit and model.df > 1 and model.error > TOLERANCE:
            if (members := frozenset(model.members)) in visited:
                return
            visited.add(members)
            f = model.f_to_enter()
            best = int(np.argmax(f >= f.max() * (1 - TOLERANCE)))  # of duplicates, the first
            if fdtrc(1, model.df - 1, f[best]) >= self.p_enter:
                return
            model.add(best)
            while model.members:
                f = model.f_to_remove()
                if fdtrc(1, model.df, f.min()) <= self.p_remove:
                    break
                model.remove(model.members[f.argmin()])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self.coef_[0] + self.intercept_[0]


class _Regression:
    """Least squares with an intercept, updated on the cross products of standardised columns.

    This is the sweep operator, kept to the rows of the features in the model: a step costs
    members × features operations, and none per epoch.
    """

    def __init__(self, features: np.ndarray, is_target: np.ndarray) -> None:
        count, width = features.shape
        self.centred, _ = centre(features)
        self.gain = reciprocal(spread(self.centred) * np.sqrt(count))
        # With more features than epochs, the few rows needed are cheaper made on demand.
        self.cross = self.centred.T @ self.centred if width <= count else None
        label = is_target - is_target.mean()

        self.members: list[int] = []
        self.df = count - 1
        self.inverse = np.empty((0, 0))  # of the members' cross products
        self.rows = np.empty((0, width))  # cross products of the members with every feature
        self.slopes = np.empty(0)
        # What the members leave unexplained: of the label, of each feature, and of their product.
        self.error = 1.0
        self.unexplained = (self.gain > 0).astype(float)
        self.with_label = label @ self.centred * self.gain / np.linalg.norm(label)

    def f_to_enter(self) -> np.ndarray:
        """Each feature's partial F were it added; 0 for members and what is collinear with them."""
        is_free = self.unexplained > TOLERANCE
        gain = is_free * self.with_label**2 / np.maximum(self.unexplained, TOLERANCE)
        return gain * (self.df - 1) / np.maximum(self.error - gain, TOLERANCE)

    def f_to_remove(self) -> np.ndarray:
        """Each member's partial F."""
        return self.slopes**2 / np.diag(self.inverse) * self.df / max(self.error, TOLERANCE)

    def add(self, feature: int) -> None:
        row = self.centred[:, feature] @ self.centred if self.cross is None else self.cross[feature]
        row = row * self.gain[feature] * self.gain
        direction = np.append(-self.inverse @ self.rows[:, feature], 1)
        self.rows = np.vstack([self.rows, row])
        self.members.append(feature)
        self.slopes = np.append(self.slopes, 0)
        inverse = np.zeros((len(direction), len(direction)))
        inverse[:-1, :-1] = self.inverse
        self.inverse = inverse
        self._sweep(direction, self.with_label[feature], 1 / (direction @ self.rows[:, feature]))
        self.df -= 1

    def remove(self, feature: int) -> None:
        place = self.members.index(feature)
        self._sweep(self.inverse[place].copy(), self.slopes[place], -1 / self.inverse[place, place])
        stays = np.arange(len(self.members)) != place
        self.inverse = self.inverse[np.ix_(stays, stays)]
        self.rows, self.slopes = self.rows[stays], self.slopes[stays]
        del self.members[place]
        self.df += 1

    def _sweep(self, direction: np.ndarray, with_label: float, factor: float) -> None:
        """Explain one more combination of the members or, with a negative factor, one less."""
        with_features = direction @ self.rows
        self.inverse += np.outer(factor * direction, direction)
        self.slopes += factor * with_label * direction
        self.error -= factor * with_label**2
        self.unexplained -= factor * with_features**2
        self.with_label -= factor * with_label * with_features

    def weights(self) -> np.ndarray:
        """The slope of every feature in its own unit, for a label of unit variance."""
        slopes = np.zeros_like(self.gain)
        slopes[self.members] = self.slopes
        return slopes * self.gain * np.sqrt(len(self.centred))
