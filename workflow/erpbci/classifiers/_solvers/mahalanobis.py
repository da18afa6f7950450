"""Mahalanobis distances under a covariance that is shrunk towards (trace / p)·I."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import lapack, solve_triangular

from erpbci.classifiers._solvers.tridiagonal import Tridiagonal

LEAST_SHRINKAGE = 1e-11  # collinear channels have no inverse at 0

Gaussians = Iterable[tuple[np.ndarray, Sequence[np.ndarray]]]
"""Covariances, each with the means that share it."""


def shrunk_distances(
    points: np.ndarray, gaussians: Gaussians, shrinkages: Sequence[float]
) -> np.ndarray:
    """Squared distances of shape (means, shrinkages, points)."""
    shares = np.maximum(shrinkages, LEAST_SHRINKAGE)
    if len(shares) > 1:
        return _by_tridiagonal_forms(points, gaussians, shares[:, np.newaxis])
    distances = []
    for covariance, means in gaussians:
        sphere = (np.trace(covariance) / len(covariance) or 1.0) * np.eye(len(covariance))
        root = np.linalg.cholesky((1 - shares) * covariance + shares * sphere)
        for mean in means:
            whitened = solve_triangular(root, (points - mean).T, lower=True, check_finite=False)
            distances.append([np.vecdot(whitened.T, whitened.T)])
    return np.array(distances)


def _by_tridiagonal_forms(
    points: np.ndarray, gaussians: Gaussians, shares: np.ndarray
) -> np.ndarray:
    """A rotation that makes a covariance tridiagonal does so under every shrinkage."""
    forms, offsets = [], []
    for covariance, means in gaussians:
        form = Tridiagonal(covariance)
        rotated = form.rotated(np.concatenate([points, means]).T)
        forms += [(form.diagonal, form.beside)] * len(means)
        offsets += [rotated[:, : len(points)] - rotated[:, [i]] for i in range(-len(means), 0)]
    diagonal, beside = (np.array(each)[:, np.newaxis] for each in zip(*forms, strict=True))
    sphere = diagonal.mean(axis=2, keepdims=True)
    diagonal = (1 - shares) * diagonal + shares * np.where(sphere > 0, sphere, 1)
    beside = (1 - shares) * np.append(beside, np.zeros_like(sphere), axis=2)

    # With zeros between them, all these matrices make one, which is factored as L D Lᵀ.
    pivots, factors, _ = lapack.dpttrf(diagonal.ravel(), beside.ravel()[:-1])
    weights = (1 / pivots).reshape(*diagonal.shape, 1)
    factors = np.append(factors, 0).reshape(weights.shape)
    distances, solved, squares = np.zeros((3, len(offsets), len(shares), len(points)))
    for feature, offset in enumerate(np.stack(offsets, axis=1)):
        np.subtract(offset[:, np.newaxis], solved, out=solved)
        np.square(solved, out=squares)
        squares *= weights[:, :, feature]
        distances += squares
        solved *= factors[:, :, feature]
    return distances
