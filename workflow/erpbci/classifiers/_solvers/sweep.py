"""A least-squares regression to which features are added, and from which they are removed."""

import numpy as np

from erpbci.classifiers.features import centre, column_sd, reciprocal_or_zero

TOLERANCE = 1e-9
"""A feature or the label counts as fully explained if less than this share of it is left."""


class SweepRegression:
    """Least-squares regression of the label on some of the features, with an intercept.

    It applies the sweep operator to the cross products of the standardised features, and keeps only
    the rows of the features in the model. So a step costs members × features operations, however
    many epochs there are. That is about 500 times as fast as fitting every candidate model again
    (benchmarks/stepwise.py).

    Attributes
    ----------
    members
        The indices of the features in the model, in the order in which they entered.
    df
        The residual degrees of freedom.
    error
        The share of the label's variance that the members leave unexplained.
    """

    def __init__(self, features: np.ndarray, is_target: np.ndarray) -> None:
        n_epochs, n_features = features.shape
        self._centred, _ = centre(features)
        self._gain = reciprocal_or_zero(column_sd(self._centred) * np.sqrt(n_epochs))
        # With more features than epochs, it is cheaper to compute the few needed rows on demand.
        self._cross_products = self._centred.T @ self._centred if n_features <= n_epochs else None
        label = is_target - is_target.mean()

        self.members: list[int] = []
        self.df = n_epochs - 1
        self.error = 1.0
        self._inverse = np.empty((0, 0))  # the inverse of the members' cross products
        self._rows = np.empty((0, n_features))  # the members' cross products with every feature
        self._slopes = np.empty(0)
        # These are each feature's residual variance, and its residual product with the label.
        self._unexplained = (self._gain > 0).astype(float)
        self._with_label = label @ self._centred * self._gain / np.linalg.norm(label)

    def f_to_enter(self) -> np.ndarray:
        """Return the partial F that each feature would have if it were added.

        It is 0 for the members, and for features that are collinear with them.
        """
        explained = self._with_label**2 / np.maximum(self._unexplained, TOLERANCE)
        explained[self._unexplained <= TOLERANCE] = 0
        return explained * (self.df - 1) / np.maximum(self.error - explained, TOLERANCE)

    def f_to_remove(self) -> np.ndarray:
        """Return the partial F of each member."""
        return self._slopes**2 / np.diag(self._inverse) * self.df / max(self.error, TOLERANCE)

    def add(self, feature: int) -> None:
        """Add the feature with this index to the model."""
        if self._cross_products is None:
            row = self._centred[:, feature] @ self._centred
        else:
            row = self._cross_products[feature]
        direction = np.append(-self._inverse @ self._rows[:, feature], 1)
        self._rows = np.vstack([self._rows, row * self._gain[feature] * self._gain])
        self.members.append(feature)
        self._slopes = np.append(self._slopes, 0)
        inverse = np.zeros((len(direction), len(direction)))
        inverse[:-1, :-1] = self._inverse
        self._inverse = inverse
        self._sweep(direction, self._with_label[feature], 1 / (direction @ self._rows[:, feature]))
        self.df -= 1

    def remove(self, feature: int) -> None:
        """Remove the feature with this index from the model."""
        place = self.members.index(feature)
        direction = self._inverse[place].copy()
        self._sweep(direction, self._slopes[place], -1 / direction[place])
        stays = np.arange(len(self.members)) != place
        self._inverse = self._inverse[np.ix_(stays, stays)]
        self._rows, self._slopes = self._rows[stays], self._slopes[stays]
        del self.members[place]
        self.df += 1

    def weights(self) -> np.ndarray:
        """Return the slope of every feature in its own unit, for a label of unit variance."""
        slopes = np.zeros_like(self._gain)
        slopes[self.members] = self._slopes
        return slopes * self._gain * np.sqrt(len(self._centred))

    def _sweep(self, direction: np.ndarray, with_label: float, factor: float) -> None:
        """Regress out the combination `direction` of the members. A negative factor undoes that."""
        with_features = direction @ self._rows
        self._inverse += np.outer(factor * direction, direction)
        self._slopes += factor * with_label * direction
        self.error -= factor * with_label**2
        self._unexplained -= factor * with_features**2
        self._with_label -= factor * with_label * with_features
