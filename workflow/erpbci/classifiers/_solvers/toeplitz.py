"""The member of `ErpEnsemble` that takes the background EEG to be nearly stationary."""

import numpy as np
from scipy import linalg

from erpbci.classifiers._solvers.discriminant import blend_with_toeplitz, shrinkage_intensity

SAMPLE_SHARE = 0.3
"""The weight of the plain sample covariance, which keeps what is not stationary."""
SHRINKAGE_FACTOR = 3.0
"""A factor on Ledoit and Wolf's shrinkage. Their intensity is best for estimating the covariance,
but stronger shrinkage classifies better when the class means are noisy too."""
OPTIMISM_EPOCHS = 100
"""About this many training epochs are used to estimate `optimism`."""


class BlendedToeplitzLda:
    """LDA with a blend of the sample covariance and its tapered block-Toeplitz form.

    It builds on Sosulski and Tangermann (2022), but gives other weights than their method, which
    is `BlockToeplitzLda`. It keeps a part of the sample covariance, shrinks more, and multiplies
    the class difference at each time by `time_weights`. All channels must be on one scale.

    Attributes
    ----------
    optimism
        The share of the separation between the training classes that noise alone would give.
    """

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray, time_weights: np.ndarray) -> None:
        n_epochs, n_channels, n_times = epochs.shape
        means = np.array([epochs[~is_target].mean(axis=0), epochs[is_target].mean(axis=0)])
        # From here on, the features are ordered by time and then by channel.
        class_means = np.array(means.mT, order="C")[is_target.astype(int)]
        residuals = np.subtract(epochs.mT, class_means, out=class_means).reshape(n_epochs, -1)
        covariance = _regularised_covariance(residuals, n_times)
        factor = linalg.cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)

        difference = (means[1] - means[0]).T.ravel()
        feature_weights = np.repeat(time_weights, n_channels)
        weights = linalg.cho_solve(factor, difference * feature_weights, check_finite=False)
        self._weights = weights.reshape(n_times, n_channels).T.ravel()

        # Each epoch is part of its class's mean, and so moves its own score towards its class.
        sample = residuals[:: max(1, n_epochs // OPTIMISM_EPOCHS)]
        solved = linalg.cho_solve(factor, (sample * feature_weights).T, check_finite=False)
        inverse_counts = 1 / is_target.sum() + 1 / (~is_target).sum()
        noise_separation = np.vdot(sample.T, solved) / len(sample) * inverse_counts
        separation = weights @ difference
        self.optimism = 1.0
        if separation > noise_separation:
            self.optimism = float(noise_separation / separation)

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        """Return one score for each epoch. The scores have no intercept."""
        return epochs.reshape(len(epochs), -1) @ self._weights


def _regularised_covariance(residuals: np.ndarray, n_times: int) -> np.ndarray:
    """Return the blended and shrunk covariance. Only its upper triangle is valid."""
    covariance = residuals.T @ residuals / len(residuals)
    shrinkage = np.clip(SHRINKAGE_FACTOR * shrinkage_intensity(residuals, covariance), 1e-9, 1)
    mean_variance = np.trace(covariance) / len(covariance) or 1.0
    blend_with_toeplitz(covariance, n_times, SAMPLE_SHARE)
    covariance *= 1 - shrinkage
    covariance[np.diag_indices(len(covariance))] += shrinkage * mean_variance
    return covariance
