"""Block-Toeplitz LDA as its authors published it."""

import numpy as np

from erpbci.classifiers._solvers.discriminant import (
    blend_with_toeplitz,
    shrinkage_intensity,
    solve_with_ridge,
)
from erpbci.classifiers.base import LogOddsClassifier
from erpbci.classifiers.features import centre, column_sd, reciprocal_or_zero


class BlockToeplitzLda(LogOddsClassifier):
    """LDA for stationary background EEG (Sosulski and Tangermann 2022, arXiv:2202.02001).

    The features are z-scored, their pooled covariance is shrunk, and it is scaled back. Each block
    of channels × channels is then replaced by the mean of all blocks at its time lag, tapered
    linearly with that lag. The times must be evenly spaced.

    The weights are those of `ToeplitzLDA` in the authors' package toeplitzlda, on which erpbci does
    not depend. The threshold lies midway between the class means.

    Attributes
    ----------
    coef_
        The weights, of shape (1, channels × times).
    intercept_
        The intercept, of shape (1,).
    """

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        n_epochs, n_channels, n_times = epochs.shape
        features = epochs.mT.reshape(n_epochs, -1)
        nontargets, nontarget_mean = centre(features[~is_target])
        targets, target_mean = centre(features[is_target])
        covariance = _shrunk_covariance(np.vstack([nontargets, targets]))
        blend_with_toeplitz(covariance, n_times, sample_share=0)
        difference = target_mean - nontarget_mean
        weights = solve_with_ridge(covariance.T, difference, np.diag(covariance) + difference**2)
        self.coef_ = weights.reshape(n_times, n_channels).T.reshape(1, -1)
        self.intercept_ = np.array([-weights @ (target_mean + nontarget_mean) / 2])

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self.coef_[0] + self.intercept_[0]


def _shrunk_covariance(residuals: np.ndarray) -> np.ndarray:
    """Return the Ledoit-Wolf covariance of centred features, which are overwritten.

    As the authors do, this divides by n − 1, both in the covariance and in the intensity.
    """
    n_epochs, n_features = residuals.shape
    bessel_factor = n_epochs / (n_epochs - 1)
    sd = column_sd(residuals)
    residuals *= reciprocal_or_zero(sd)
    correlation = residuals.T @ residuals / n_epochs
    intensity = min(bessel_factor * shrinkage_intensity(residuals, correlation), 1)
    mean_variance = np.trace(correlation) / n_features
    correlation *= 1 - intensity
    correlation[np.diag_indices(n_features)] += intensity * mean_variance
    return bessel_factor * sd[:, np.newaxis] * correlation * sd
