"""Mahalanobis distances under a covariance that is shrunk towards a multiple of the identity.

Regularised discriminant analysis needs them for a whole grid of shrinkages in every inner fold.
Here one decomposition of a covariance serves all shrinkages. Together with `tridiagonal.py`, that
makes a fit of `PcaRdaKde` about 100 times as fast as BciPy's (benchmarks/rda.py).
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import lapack, solve_triangular

from erpbci.classifiers._solvers.tridiagonal import Tridiagonal

MIN_SHRINKAGE = 1e-11
"""Without any shrinkage, the covariance of collinear channels has no inverse."""

Gaussians = Iterable[tuple[np.ndarray, Sequence[np.ndarray]]]
"""Pairs of a covariance matrix and the means that share it."""


def shrunk_distances(
    points: np.ndarray, gaussians: Gaussians, shrinkages: Sequence[float]
) -> np.ndarray:
    """Return the squared distance of each point from each mean, as (means, shrinkages, points).

    With shrinkage γ and p features, a covariance Σ becomes (1 − γ) Σ + γ (trace Σ / p) I.
    """
    gammas = np.maximum(shrinkages, MIN_SHRINKAGE)
    if len(gammas) > 1:
        return _distances_for_grid(points, gaussians, gammas[:, np.newaxis])
    distances = []
    for covariance, means in gaussians:
        sphere = (np.trace(covariance) / len(covariance) or 1.0) * np.eye(len(covariance))
        factor = np.linalg.cholesky((1 - gammas) * covariance + gammas * sphere)
        for mean in means:
            whitened = solve_triangular(factor, (points - mean).T, lower=True, check_finite=False)
            distances.append([np.vecdot(whitened.T, whitened.T)])
    return np.array(distances)


def _distances_for_grid(points: np.ndarray, gaussians: Gaussians, gammas: np.ndarray) -> np.ndarray:
    """Return the distances for several shrinkages, which are given as a column.

    A rotation that makes a covariance tridiagonal also does so after any shrinkage. So each
    covariance is rotated once, and only cheap tridiagonal systems remain.
    """
    forms, offsets = [], []  # Both get one entry for each mean.
    for covariance, means in gaussians:
        form = Tridiagonal(covariance)
        rotated = form.rotate(np.concatenate([points, means]).T)
        for column in range(len(points), rotated.shape[1]):
            forms.append(form)
            offsets.append(rotated[:, : len(points)] - rotated[:, [column]])

    # After shrinkage, both bands have shape (means, shrinkages, features).
    diagonal = np.array([form.diagonal for form in forms])[:, np.newaxis]
    off_diagonal = np.array([form.off_diagonal for form in forms])[:, np.newaxis]
    mean_variance = diagonal.mean(axis=2, keepdims=True)
    diagonal = (1 - gammas) * diagonal + gammas * np.where(mean_variance > 0, mean_variance, 1)
    off_diagonal = (1 - gammas) * np.append(off_diagonal, np.zeros_like(mean_variance), axis=2)

    # With zeros between them, all these matrices make one, which is factorised as L D Lᵀ.
    pivots, factors, _ = lapack.dpttrf(diagonal.ravel(), off_diagonal.ravel()[:-1])
    weights = (1 / pivots).reshape(*diagonal.shape, 1)
    factors = np.append(factors, 0).reshape(weights.shape)

    # Solve L x = offset by forward substitution, and add up x² / D.
    distances, solved, squares = np.zeros((3, len(offsets), len(gammas), len(points)))
    for feature, offset in enumerate(np.stack(offsets, axis=1)):
        np.subtract(offset[:, np.newaxis], solved, out=solved)
        np.square(solved, out=squares)
        squares *= weights[:, :, feature]
        distances += squares
        solved *= factors[:, :, feature]
    return distances
