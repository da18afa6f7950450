"""Logistic regression on covariance matrices, mapped to their tangent space.

pyriemann offers the same steps, at several times the cost. Here, xDAWN covariances use their
arithmetic mean as the point of tangency. That needs one matrix logarithm for each epoch, where the
Riemannian mean needs one in every iteration.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from erpbci.classifiers._solvers.logarithm import logarithms
from erpbci.classifiers._solvers.logistic import logistic_weights
from erpbci.classifiers._solvers.riemann import riemannian_mean
from erpbci.classifiers.features import over_times

FILTERS_PER_CLASS = 4
SPATIAL_RIDGE = 1e-3
XDAWN_COVARIANCE_RIDGE = 5e-3
Z_SCORE_RIDGE = 1e-8
"""These ridges keep a covariance invertible when channels are flat or collinear."""
XDAWN_PENALTY = 30.0
"""The L2 penalty of the regression on xDAWN covariances, which is 1 / C."""
MIN_ROWS_FOR_SERIES = 8
"""A smaller matrix is decomposed as fast as the series gives its logarithm."""


class XdawnTangentLogistic:
    """Logistic regression in the tangent space of xDAWN covariances.

    Each epoch is filtered by xDAWN (Rivet et al. 2009) and stacked under the filtered class means.
    The covariance of that stack holds both the epoch's similarity to the class means and its power
    (Barachant 2014).
    """

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        background = spatial_covariance(epochs)
        filters, prototypes = [], []
        for members in (~is_target, is_target):
            mean = epochs[members].mean(axis=0)
            _, eigenvectors = linalg.eigh(mean @ mean.T, background)
            filters.append(eigenvectors[:, -FILTERS_PER_CLASS:].T)
            prototypes.append(filters[-1] @ mean)
        self._filters = np.vstack(filters)
        self._prototypes = np.vstack(prototypes)
        covariances = self._covariances(epochs)
        self._reference = covariances.mean(axis=0)
        design = _design_matrix(covariances, self._reference)
        self._weights = logistic_weights(design, is_target, XDAWN_PENALTY)
        self.training_scores = design @ self._weights

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        """Return each epoch's log odds of being a target."""
        return _design_matrix(self._covariances(epochs), self._reference) @ self._weights

    def _covariances(self, epochs: np.ndarray) -> np.ndarray:
        """Return the covariance of the prototypes and the filtered signals, for each epoch."""
        n_filters, n_times = self._prototypes.shape
        prototypes = self._prototypes - self._prototypes.mean(axis=1, keepdims=True)
        signals = self._filters @ epochs
        signals -= over_times(signals, np.full((n_times, 1), 1 / n_times))
        # The matrix is filled block by block, since the prototypes are the same in every epoch.
        products = np.empty((len(epochs), 2 * n_filters, 2 * n_filters))
        products[:, :n_filters, :n_filters] = prototypes @ prototypes.T
        products[:, n_filters:, :n_filters] = cross = over_times(signals, prototypes.T)
        products[:, :n_filters, n_filters:] = cross.mT
        products[:, n_filters:, n_filters:] = signals @ signals.mT
        products /= n_times
        return _add_ridge(products, XDAWN_COVARIANCE_RIDGE)


class TangentLogistic:
    """Class-balanced logistic regression, with C = 1, on the covariances of z-scored channels.

    The covariances are mapped to the tangent space at their Riemannian mean.
    """

    def __init__(self, z_scores: np.ndarray, is_target: np.ndarray) -> None:
        covariances = self._covariances(z_scores)
        self._reference = riemannian_mean(covariances)
        design = _design_matrix(covariances, self._reference)
        self._weights = logistic_weights(design, is_target, 1.0)

    def decision_function(self, z_scores: np.ndarray) -> np.ndarray:
        """Return each epoch's log odds of being a target."""
        return _design_matrix(self._covariances(z_scores), self._reference) @ self._weights

    @staticmethod
    def _covariances(z_scores: np.ndarray) -> np.ndarray:
        centred = z_scores - z_scores.mean(axis=2, keepdims=True)
        covariances = centred @ centred.mT / z_scores.shape[2]
        size = 1 + np.trace(covariances, axis1=1, axis2=2)[:, np.newaxis, np.newaxis]
        return covariances + Z_SCORE_RIDGE * size * np.eye(z_scores.shape[1])


def spatial_covariance(epochs: np.ndarray) -> np.ndarray:
    """Return the mean products of the channels over all epochs and times.

    The matrix is invertible even if some channels are flat or collinear.
    """
    channels = epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1)
    return _add_ridge(channels @ channels.T / channels.shape[1], SPATIAL_RIDGE)


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Map each covariance to a vector in the tangent space at `reference`.

    A vector's length is the affine-invariant distance between its matrix and `reference`.
    """
    whitening = _matrix_function(reference, lambda values: values**-0.5)
    whitened = whitening @ covariances @ whitening
    if len(reference) >= MIN_ROWS_FOR_SERIES:
        logs = logarithms(whitened)
    else:
        logs = _matrix_function(whitened, np.log)
    rows, columns = np.triu_indices(len(reference))
    return logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def _design_matrix(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return the tangent vectors as rows, after a column of ones for the intercept."""
    return np.column_stack([np.ones(len(covariances)), tangent_vectors(covariances, reference)])


def _add_ridge(matrices: np.ndarray, share: float) -> np.ndarray:
    """Add a share of each matrix's mean variance to its diagonal, in place, and return them."""
    variances = np.einsum("...ii->...i", matrices)  # a writable view
    variances += share * (variances.mean(axis=-1, keepdims=True) + 1e-12)
    return matrices


def _matrix_function(
    matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Return symmetric matrices with the same eigenvectors, and `function` of the eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., np.newaxis, :]) @ vectors.mT
