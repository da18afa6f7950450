"""Logistic regression on covariances in their tangent space.

pyriemann offers the same steps, at several times the cost. xDAWN covariances take the arithmetic
mean as the point of tangency, and so need one logarithm per epoch where the iterated
Riemannian mean needs many.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from erpbci.classifiers._solvers.logarithm import logarithms
from erpbci.classifiers._solvers.logistic import logistic_weights

FILTERS_PER_CLASS = 4
SPATIAL_RIDGE = 1e-3
COVARIANCE_RIDGE = 5e-3
Z_SCORE_RIDGE = 1e-8  # leaves the covariances of flat or collinear channels invertible
PENALTY = 30.0  # 1 / C
SERIES_FROM = 8  # rows; a smaller matrix is decomposed as quickly
FIRST_STEP, MOST_STEPS, MEAN_TOLERANCE = 0.7, 100, 1e-6


class XdawnTangentLogistic:
    """Each epoch is filtered by xDAWN (Rivet et al. 2009) and stacked under the filtered class
    means; its covariance then holds both its likeness to them and its power (Barachant 2014).
    """

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        background = spatial_covariance(epochs)
        means = [epochs[members].mean(axis=0) for members in (~is_target, is_target)]
        filters = [
            linalg.eigh(mean @ mean.T, background)[1][:, -FILTERS_PER_CLASS:].T for mean in means
        ]
        self._filters = np.vstack(filters)
        self._prototypes = np.vstack([f @ mean for f, mean in zip(filters, means, strict=True)])
        covariances = self._covariances(epochs)
        self._reference = covariances.mean(axis=0)
        design = _design(covariances, self._reference)
        self._weights = logistic_weights(design, is_target, PENALTY)
        self.training_scores = design @ self._weights

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        return _design(self._covariances(epochs), self._reference) @ self._weights

    def _covariances(self, epochs: np.ndarray) -> np.ndarray:
        prototypes = np.broadcast_to(self._prototypes, (len(epochs), *self._prototypes.shape))
        stacked = np.concatenate([prototypes, self._filters @ epochs], axis=1)
        stacked -= stacked.mean(axis=2, keepdims=True)
        return _with_ridge(stacked @ (stacked.mT / stacked.shape[2]), COVARIANCE_RIDGE)


class TangentLogistic:
    """Class-balanced, with C = 1, on the channels' covariances, about their Riemannian mean."""

    def __init__(self, z_scores: np.ndarray, is_target: np.ndarray) -> None:
        covariances = self._covariances(z_scores)
        self._reference = riemannian_mean(covariances)
        self._weights = logistic_weights(_design(covariances, self._reference), is_target, 1.0)

    def decision_function(self, z_scores: np.ndarray) -> np.ndarray:
        return _design(self._covariances(z_scores), self._reference) @ self._weights

    @staticmethod
    def _covariances(z_scores: np.ndarray) -> np.ndarray:
        centred = z_scores - z_scores.mean(axis=2, keepdims=True)
        covariances = centred @ centred.mT / z_scores.shape[2]
        size = 1 + np.trace(covariances, axis1=1, axis2=2)[:, np.newaxis, np.newaxis]
        return covariances + Z_SCORE_RIDGE * size * np.eye(z_scores.shape[1])


def _design(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(covariances)), tangent_vectors(covariances, reference)])


def spatial_covariance(epochs: np.ndarray) -> np.ndarray:
    """The channels' mean products, invertible even if some channels are flat or collinear."""
    channels = epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1)
    return _with_ridge(channels @ channels.T / channels.shape[1], SPATIAL_RIDGE)


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Vectors whose lengths are the matrices' affine-invariant distances from `reference`."""
    whitening = _of_eigenvalues(reference, lambda values: values**-0.5)
    whitened = whitening @ covariances @ whitening
    logs = (
        logarithms(whitened) if len(reference) >= SERIES_FROM else _of_eigenvalues(whitened, np.log)
    )
    rows, columns = np.triu_indices(len(reference))
    return logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def riemannian_mean(covariances: np.ndarray) -> np.ndarray:
    """The matrix with the least sum of squared affine-invariant distances from them all.

    By gradient descent, with Barzilai and Borwein's step lengths.
    """
    whitening = _of_eigenvalues(covariances.mean(axis=0), lambda values: values**-0.5)
    identity = np.eye(len(whitening))
    step, last, length = np.zeros_like(identity), np.zeros_like(identity), FIRST_STEP
    for _ in range(MOST_STEPS):
        gradient = _of_eigenvalues(whitening @ covariances @ whitening.T, np.log).mean(axis=0)
        size = np.trace(gradient) / len(gradient) * identity  # along this, a whole step is exact
        shape = gradient - size
        if (curvature := np.vdot(step, last - shape)) > 0:
            length = min(np.vdot(step, step) / curvature, 1)
        step, last = length * shape, shape
        whitening = _of_eigenvalues(size + step, lambda values: np.exp(-values / 2)) @ whitening
        if np.linalg.norm(gradient) < MEAN_TOLERANCE:
            break
    return np.linalg.inv(whitening.T @ whitening)


def _with_ridge(matrices: np.ndarray, share: float) -> np.ndarray:
    """In place."""
    variances = np.einsum("...ii->...i", matrices)
    variances += share * (variances.mean(axis=-1, keepdims=True) + 1e-12)
    return matrices


def _of_eigenvalues(
    matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., np.newaxis, :]) @ vectors.mT
