"""The scatter matrices, shrinkage and linear solve that the LDA classifiers share."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dsyrk

from erpbci.classifiers.features import centre, reciprocal_or_zero


def shrinkage_intensity(centred: np.ndarray, covariance: np.ndarray) -> float:
    """Return how far to shrink a covariance towards a multiple of the identity, from 0 to 1.

    This is the formula of Ledoit and Wolf (2004). `centred` has shape (epochs, features), and
    `covariance` is its covariance matrix.
    """
    squared_lengths = np.einsum("ij,ij->i", centred, centred)
    return _intensity(squared_lengths, np.vdot(covariance, covariance), len(covariance))


def _intensity(squared_lengths: np.ndarray, squared_norm: float, n_features: int) -> float:
    """Return the intensity from each row's squared length and the covariance's squared norm."""
    n_rows = len(squared_lengths)
    distance = squared_norm - squared_lengths.mean() ** 2 / n_features
    error = (squared_lengths @ squared_lengths / n_rows - squared_norm) / n_rows
    return float(min(max(error / distance, 0), 1)) if distance > 0 else 0.0


class Scatter(NamedTuple):
    """The features of one class, with their mean and their scatter matrix."""

    mean: np.ndarray
    centred: np.ndarray
    """The features minus their mean, of shape (epochs, features)."""
    matrix: np.ndarray
    """The cross products of the centred features. Only the lower triangle is filled."""

    @classmethod
    def from_features(cls, features: np.ndarray) -> "Scatter":
        """Return the scatter of a table of shape (epochs, features)."""
        centred, mean = centre(np.asarray(features, float))
        return cls(mean, centred, dsyrk(1, centred.T, lower=1))

    def subset(self, is_kept: np.ndarray) -> "Scatter":
        """Return the scatter of the rows in a mask, by subtracting that of the other rows."""
        dropped, centred = self.centred[~is_kept], self.centred[is_kept]
        shift = -dropped.sum(axis=0) / len(centred)
        centred -= shift
        # One more row accounts for the move of the mean.
        dropped = np.vstack([dropped, np.sqrt(len(centred)) * shift])
        return Scatter(self.mean + shift, centred, dsyrk(-1, dropped.T, 1, self.matrix, lower=1))

    def shrink(self) -> np.ndarray:
        """Return the matrix after Ledoit-Wolf shrinkage. This overwrites `matrix` and `centred`.

        As in scikit-learn, the features are shrunk as z-scores and then scaled back.
        """
        n_epochs, n_features = self.centred.shape
        sums_of_squares = self.matrix.diagonal().copy()
        weights = reciprocal_or_zero(np.sqrt(sums_of_squares)) ** 2
        n_varying = np.count_nonzero(weights)
        # The correlation matrix has its lower triangle twice, but its diagonal of ones only once.
        lower_triangle = np.einsum("ij,ij,i->j", self.matrix, self.matrix, weights) @ weights
        squared_norm = 2 * lower_triangle - n_varying
        squared_lengths = np.square(self.centred, out=self.centred) @ (n_epochs * weights)
        intensity = _intensity(squared_lengths, squared_norm, n_features)
        matrix = np.multiply(self.matrix, 1 - intensity, out=self.matrix)
        diagonal_factor = 1 - intensity + intensity * n_varying / n_features
        np.fill_diagonal(matrix, diagonal_factor * sums_of_squares)
        return matrix


def discriminant(nontargets: Scatter, targets: Scatter) -> tuple[np.ndarray, float]:
    """Return the weights and the intercept of shrinkage LDA. This overwrites both arguments."""
    n_epochs = len(nontargets.centred) + len(targets.centred)
    difference = targets.mean - nontargets.mean
    scatter = nontargets.shrink()
    scatter += targets.shrink()
    total_variances = scatter.diagonal() + n_epochs * difference**2
    weights = n_epochs * solve_with_ridge(scatter, difference, total_variances)
    return weights, -weights @ (targets.mean + nontargets.mean) / 2


def solve_with_ridge(
    matrix: np.ndarray, difference: np.ndarray, total_variances: np.ndarray
) -> np.ndarray:
    """Solve `matrix @ weights = difference`, even if some features are flat or collinear.

    Only the lower triangle of `matrix` is read, and it is overwritten. `total_variances` holds each
    feature's variance within and between the classes, on the scale of `matrix`.
    """
    # A ridge at the level of rounding error copes with exact collinearity. A flat feature gets
    # the largest variance instead, and so no weight.
    is_flat = reciprocal_or_zero(np.sqrt(total_variances)) == 0
    ridge = np.where(is_flat, total_variances.max() or 1.0, 1e-12 * total_variances)
    np.fill_diagonal(matrix, matrix.diagonal() + ridge)
    factor = linalg.cho_factor(matrix, lower=True, overwrite_a=True, check_finite=False)
    return linalg.cho_solve(factor, difference, check_finite=False)


def blend_with_toeplitz(covariance: np.ndarray, n_times: int, sample_share: float) -> None:
    """Replace a covariance, in place, by a blend of itself and its block-Toeplitz form.

    The features are ordered by time and then by channel, so that the matrix consists of blocks of
    channels × channels. Each block keeps `sample_share` of itself. The rest is the mean of all
    blocks at the same time lag, tapered by 1 − lag / `n_times`. The taper keeps the matrix positive
    definite. Only the blocks on and above the diagonal change, since Cholesky's method reads only
    one triangle.
    """
    n_channels = len(covariance) // n_times
    blocks = covariance.reshape(n_times, n_channels, n_times, n_channels)
    for lag in range(n_times):
        at_lag = np.einsum("tatb->tab", blocks[: n_times - lag, :, lag:])  # a writable view
        # The tapered mean of these n_times − lag blocks is their sum divided by n_times.
        at_lag[:] = sample_share * at_lag + (1 - sample_share) / n_times * at_lag.sum(axis=0)
