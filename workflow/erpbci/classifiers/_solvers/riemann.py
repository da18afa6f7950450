"""Quicker ways to what pyriemann's estimators compute, put in where they take a function."""

from typing import Any

import numpy as np

EPOCH_COVARIANCES = ("Covariances", "ERPCovariances", "XdawnCovariances")
WITH_MEANS = {"MDM": "distance", "TangentSpace": "map"}
"""And what each calls the other use of its metric."""
MOST_STEPS = 10
LAST_GRADIENT = 1e-4
"""Newton's step from there leaves about the 1e-8 at which pyriemann stops."""


def quickened(estimator: Any) -> Any:
    """The same estimator, with the shortcuts that apply to it."""
    name = type(estimator).__name__
    if not type(estimator).__module__.startswith("pyriemann."):
        return estimator
    if name in EPOCH_COVARIANCES and estimator.estimator == "oas":
        estimator.estimator = oas
    if name in WITH_MEANS and estimator.metric == "riemann":
        estimator.metric = {"mean": newton_mean, WITH_MEANS[name]: "riemann"}
    return estimator


def oas(epoch: np.ndarray) -> np.ndarray:
    """scikit-learn's OAS covariance of (channels, times), whose checks cost far more than it does.

    Chen et al. (2010).
    """
    n_channels, n_times = epoch.shape
    centred = epoch - epoch.sum(axis=1, keepdims=True) / n_times
    sample = centred @ centred.T / n_times
    variance = float(sample.trace()) / n_channels
    square = float(np.vdot(sample, sample)) / n_channels**2
    above, below = square + variance**2, (n_times + 1) * (square - variance**2 / n_channels)
    shrinkage = above / below if below > above else 1.0
    sample *= 1 - shrinkage
    sample.flat[:: n_channels + 1] += shrinkage * variance
    return sample


def newton_mean(matrices: np.ndarray, sample_weight: np.ndarray | None = None) -> np.ndarray:
    """The Riemannian mean, in about three decompositions of each matrix where descent takes ten.

    Matrices on which Newton's method does not settle are left to pyriemann.
    """
    from pyriemann.geometry.mean import mean_riemann

    weights = np.ones(len(matrices)) if sample_weight is None else np.asarray(sample_weight)
    weights = weights / weights.sum()
    if matrices.ndim == 3 and np.isrealobj(matrices):
        try:
            with np.errstate(invalid="raise", divide="raise", over="raise"):
                if (mean := _newton(matrices, weights)) is not None:
                    return mean
        except (FloatingPointError, np.linalg.LinAlgError):  # not all are positive definite
            pass
    return mean_riemann(matrices, sample_weight=sample_weight)


def _newton(matrices: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    whitening = np.linalg.inv(np.linalg.cholesky(np.tensordot(weights, matrices, 1)))
    for _ in range(MOST_STEPS):
        values, vectors = np.linalg.eigh(whitening @ matrices @ whitening.T)
        logs = np.log(values)
        gradient = np.tensordot(weights, (vectors * logs[:, None]) @ vectors.mT, 1)
        values, axes = np.linalg.eigh(_newton_step(gradient, logs, vectors, weights))
        whitening = (axes * np.exp(-values / 2)) @ axes.T @ whitening
        if np.linalg.norm(gradient) < LAST_GRADIENT:
            return np.linalg.inv(whitening.T @ whitening)
    return None


def _newton_step(
    gradient: np.ndarray, logs: np.ndarray, vectors: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """By conjugate gradients. In a matrix's own axes, the Hessian of its squared distance scales
    each entry by x coth x, where x is half the difference of two log eigenvalues."""
    halves = np.abs(logs[:, :, None] - logs[:, None]) / 2 + 1e-9
    curvatures = halves / np.tanh(halves)
    step, residual, direction = np.zeros_like(gradient), gradient, gradient
    for _ in range(MOST_STEPS):
        if (left := np.vdot(residual, residual)) <= 1e-6 * np.vdot(gradient, gradient):
            break
        each = vectors @ (curvatures * (vectors.mT @ direction @ vectors)) @ vectors.mT
        bent = np.tensordot(weights, each, 1)
        length = left / np.vdot(direction, bent)
        step, residual = step + length * direction, residual - length * bent
        direction = residual + np.vdot(residual, residual) / left * direction
    return step
