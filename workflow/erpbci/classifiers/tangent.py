"""Logistic regression on xDAWN covariances in their tangent space.

pyriemann offers the same steps. These take the arithmetic mean as the point of tangency, and so
need one eigendecomposition per epoch where the iterated Riemannian mean needs many.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from erpbci.classifiers.logistic import logistic_weights

FILTERS_PER_CLASS = 4
SPATIAL_RIDGE = 1e-3
COVARIANCE_RIDGE = 5e-3
PENALTY = 30.0  # 1 / C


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
        design = self._design(covariances)
        penalties = np.append(0, np.full(design.shape[1] - 1, PENALTY))[:, np.newaxis]
        self._weights = logistic_weights(design, is_target, penalties)[:, 0]
        self.training_scores = design @ self._weights

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        return self._design(self._covariances(epochs)) @ self._weights

    def _covariances(self, epochs: np.ndarray) -> np.ndarray:
        prototypes = np.broadcast_to(self._prototypes, (len(epochs), *self._prototypes.shape))
        stacked = np.concatenate([prototypes, self._filters @ epochs], axis=1)
        stacked -= stacked.mean(axis=2, keepdims=True)
        return _with_ridge(stacked @ stacked.mT / stacked.shape[2], COVARIANCE_RIDGE)

    def _design(self, covariances: np.ndarray) -> np.ndarray:
        vectors = tangent_vectors(covariances, self._reference)
        return np.column_stack([np.ones(len(vectors)), vectors])


def spatial_covariance(epochs: np.ndarray) -> np.ndarray:
    """The channels' mean products, invertible even if some channels are flat or collinear."""
    channels = epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1)
    return _with_ridge(channels @ channels.T / channels.shape[1], SPATIAL_RIDGE)


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Vectors whose lengths are the matrices' affine-invariant distances from `reference`."""
    whitening = _of_eigenvalues(reference, lambda values: values**-0.5)
    logarithms = _of_eigenvalues(whitening @ covariances @ whitening, np.log)
    rows, columns = np.triu_indices(len(reference))
    return logarithms[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def _with_ridge(matrices: np.ndarray, share: float) -> np.ndarray:
    mean_variance = np.trace(matrices, axis1=-2, axis2=-1) / matrices.shape[-1] + 1e-12
    return matrices + np.multiply.outer(share * mean_variance, np.eye(matrices.shape[-1]))


def _of_eigenvalues(
    matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., np.newaxis, :]) @ vectors.mT
