"""Faster versions of the OAS covariance and the Riemannian mean, and their use in pyriemann.

Both give the libraries' results to about nine digits. They are kept because they are most of the
work of MOABB's P300 pipelines, and so of chevallier2024. On 480 epochs of 8 × 128 samples, a fit of
ERPCovariances and MDM takes 0.85 s with the libraries alone, 0.27 s with this OAS, and 0.13 s with
this mean too.
"""

from typing import Any

import numpy as np

COVARIANCE_STEPS = ("Covariances", "ERPCovariances", "XdawnCovariances")
"""The pyriemann estimators that compute a covariance for each epoch."""
MEAN_STEPS = {"MDM": "distance", "TangentSpace": "map"}
"""The pyriemann estimators that compute a mean, each with the other key of its `metric`."""
MAX_STEPS = 10
GRADIENT_TOLERANCE = 1e-4
"""One more Newton step from this gradient leaves about the 1e-8 at which pyriemann stops."""


def use_fast_functions(estimator: Any) -> Any:
    """Make a pyriemann estimator use `oas` and `riemannian_mean` from here, and return it.

    pyriemann accepts a function in place of the names "oas" and "riemann", so only those parameters
    change. Any other estimator is returned as it is.
    """
    if not type(estimator).__module__.startswith("pyriemann."):
        return estimator
    name = type(estimator).__name__
    if name in COVARIANCE_STEPS and estimator.estimator == "oas":
        estimator.estimator = oas
    if name in MEAN_STEPS and estimator.metric == "riemann":
        estimator.metric = {"mean": riemannian_mean, MEAN_STEPS[name]: "riemann"}
    return estimator


def oas(epoch: np.ndarray) -> np.ndarray:
    """Return the OAS covariance (Chen et al. 2010) of one epoch of shape (channels, times).

    This is scikit-learn's formula without its input checks, which cost far more than the formula.
    """
    n_channels, n_times = epoch.shape
    centred = epoch - epoch.sum(axis=1, keepdims=True) / n_times
    covariance = centred @ centred.T / n_times
    mean_variance = float(covariance.trace()) / n_channels
    mean_square = float(np.vdot(covariance, covariance)) / n_channels**2
    numerator = mean_square + mean_variance**2
    denominator = (n_times + 1) * (mean_square - mean_variance**2 / n_channels)
    shrinkage = numerator / denominator if denominator > numerator else 1.0
    covariance *= 1 - shrinkage
    covariance.flat[:: n_channels + 1] += shrinkage * mean_variance  # the diagonal
    return covariance


def riemannian_mean(matrices: np.ndarray, sample_weight: np.ndarray | None = None) -> np.ndarray:
    """Return the matrix with the least sum of squared affine-invariant distances to `matrices`.

    Newton's method decomposes each matrix about three times, where pyriemann's gradient descent
    does so about ten times. If Newton's method does not converge, pyriemann computes the mean.
    """
    weights = np.ones(len(matrices)) if sample_weight is None else np.asarray(sample_weight)
    if matrices.ndim == 3 and np.isrealobj(matrices):
        try:
            with np.errstate(invalid="raise", divide="raise", over="raise"):
                mean = _newton_mean(matrices, weights / weights.sum())
        except (FloatingPointError, np.linalg.LinAlgError):  # A matrix is not positive definite.
            mean = None
        if mean is not None:
            return mean

    from pyriemann.geometry.mean import mean_riemann

    return mean_riemann(matrices, sample_weight=sample_weight)


def _newton_mean(matrices: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    """Return the weighted Riemannian mean, or None if it is not found in MAX_STEPS steps."""
    whitening = np.linalg.inv(np.linalg.cholesky(np.tensordot(weights, matrices, 1)))
    for _ in range(MAX_STEPS):
        values, vectors = np.linalg.eigh(whitening @ matrices @ whitening.T)
        log_values = np.log(values)
        gradient = np.tensordot(weights, (vectors * log_values[:, None]) @ vectors.mT, 1)
        values, axes = np.linalg.eigh(_newton_step(gradient, log_values, vectors, weights))
        whitening = (axes * np.exp(-values / 2)) @ axes.T @ whitening
        if np.linalg.norm(gradient) < GRADIENT_TOLERANCE:
            return np.linalg.inv(whitening.T @ whitening)
    return None


def _newton_step(
    gradient: np.ndarray, log_values: np.ndarray, vectors: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Solve `Hessian @ step = gradient` by conjugate gradients, and return the step.

    In the basis of one matrix's eigenvectors, the Hessian of its squared distance multiplies each
    entry by x coth x, where x is half the difference between two log eigenvalues.
    """
    half_differences = np.abs(log_values[:, :, None] - log_values[:, None]) / 2 + 1e-9
    curvatures = half_differences / np.tanh(half_differences)
    step, residual, direction = np.zeros_like(gradient), gradient, gradient
    for _ in range(MAX_STEPS):
        squared_residual = np.vdot(residual, residual)
        if squared_residual <= 1e-6 * np.vdot(gradient, gradient):
            break
        by_matrix = vectors @ (curvatures * (vectors.mT @ direction @ vectors)) @ vectors.mT
        hessian_product = np.tensordot(weights, by_matrix, 1)
        length = squared_residual / np.vdot(direction, hessian_product)
        step = step + length * direction
        residual = residual - length * hessian_product
        direction = residual + np.vdot(residual, residual) / squared_residual * direction
    return step
