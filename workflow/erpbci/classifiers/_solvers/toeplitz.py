"""LDA that takes the background EEG to be nearly stationary."""

import numpy as np
from scipy import linalg

from erpbci.classifiers.lda import shrinkage_intensity

SAMPLE_SHARE = 0.3  # of the plain covariance, which keeps what is not stationary
# Ledoit and Wolf's intensity is best for the covariance; with a noisy mean, more is better.
SHRINKAGE_FACTOR = 3.0
OPTIMISM_EPOCHS = 100


class ToeplitzLda:
    """LDA with a tapered block-Toeplitz covariance (Sosulski and Tangermann 2022).

    Channels must be on one scale. `relevance` weights the class difference at each time.

    Attributes
    ----------
    optimism
        The share of the training classes' separation that is expected from noise alone.
    """

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray, relevance: np.ndarray) -> None:
        means = np.array([epochs[~is_target].mean(axis=0), epochs[is_target].mean(axis=0)])
        residuals = np.array(means.mT, order="C")[is_target.astype(int)]
        residuals = np.subtract(epochs.mT, residuals, out=residuals).reshape(len(epochs), -1)
        covariance = residuals.T @ residuals / len(epochs)
        shrinkage = np.clip(SHRINKAGE_FACTOR * shrinkage_intensity(residuals, covariance), 1e-9, 1)
        mean_variance = np.trace(covariance) / len(covariance) or 1.0
        _pull_to_toeplitz(covariance, times=epochs.shape[2])
        covariance *= 1 - shrinkage
        covariance.flat[:: len(covariance) + 1] += shrinkage * mean_variance
        factor = linalg.cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)

        difference = (means[1] - means[0]).T.ravel()
        relevance = np.repeat(relevance, epochs.shape[1])
        weights = linalg.cho_solve(factor, difference * relevance, check_finite=False)
        self._weights = weights.reshape(epochs.shape[:0:-1]).T.ravel()

        # Each epoch is part of its class's mean, and so raises its own score.
        some = residuals[:: max(1, len(epochs) // OPTIMISM_EPOCHS)]
        solved = linalg.cho_solve(factor, (some * relevance).T, check_finite=False)
        by_noise = (
            np.vdot(some.T, solved) / len(some) * (1 / is_target.sum() + 1 / (~is_target).sum())
        )
        separation = weights @ difference
        self.optimism = float(by_noise / separation) if separation > by_noise else 1.0

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self._weights


def _pull_to_toeplitz(covariance: np.ndarray, times: int) -> None:
    """Blend each block of channels × channels with the mean of all blocks at its lag, in place.

    That is done from the diagonal blocks up, since Cholesky's method reads no more.
    Dividing every lag's sum by `times` tapers the long lags, and keeps the matrix positive.
    """
    channels = len(covariance) // times
    blocks = covariance.reshape(times, channels, times, channels)
    for lag in range(times):
        own = np.einsum("tatb->tab", blocks[: times - lag, :, lag:])
        own[:] = SAMPLE_SHARE * own + (1 - SAMPLE_SHARE) / times * own.sum(axis=0)
