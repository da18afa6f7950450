"""Turns a classifier's scores into log likelihood ratios, by kernel density estimates."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import logit

POINTS_PER_CLASS = 100
MAX_POSTERIOR = 0.999
"""Beyond this, the ratio of the densities rests on the tails of single kernels."""


class DensityRatio:
    """The log ratio of two Gaussian kernel densities, made to rise strictly with the score.

    The plain ratio falls wherever one class has a stray score, and it is 0/0 far from all scores.
    So the ratio is evaluated at quantiles of both classes, and stretches where it falls are pooled
    by isotonic regression. The centres of the pools are joined by straight lines, and a straight
    line continues beyond each end.
    """

    def __init__(self, scores: np.ndarray, is_target: np.ndarray) -> None:
        classes = scores[~is_target], scores[is_target]
        shares = (np.arange(POINTS_PER_CLASS) + 0.5) / POINTS_PER_CLASS
        points = np.unique([np.quantile(values, shares, method="nearest") for values in classes])
        self.bandwidth = _bandwidth(scores)
        nontarget, target = (_density(points, values, self.bandwidth) for values in classes)
        posterior = isotonic_regression(target / (target + nontarget)).x
        posterior = np.clip(posterior, 1 - MAX_POSTERIOR, MAX_POSTERIOR).round(12)
        levels, first, size = np.unique(posterior, return_index=True, return_counts=True)
        self.knots = (points[first + (size - 1) // 2] + points[first + size // 2]) / 2
        if len(levels) > 1:
            self.log_ratios = logit(levels)
            self.end_slope = np.ptp(self.log_ratios) / np.ptp(self.knots)
        else:  # The scores carry no information. Keep their order, and stay close to even odds.
            self.log_ratios = np.zeros(1)
            self.end_slope = 1e-3 / self.bandwidth

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        """Return the log likelihood ratio, target over non-target, of each score."""
        beyond = scores - np.clip(scores, self.knots[0], self.knots[-1])
        return np.interp(scores, self.knots, self.log_ratios) + self.end_slope * beyond


def _density(points: np.ndarray, scores: np.ndarray, bandwidth: float) -> np.ndarray:
    """Return the kernel density of `scores` at each point, without its constant factor."""
    return np.exp(-0.5 * ((points[:, np.newaxis] - scores) / bandwidth) ** 2).mean(axis=1)


def _bandwidth(scores: np.ndarray) -> float:
    """Return the bandwidth by Silverman's rule, from the scores of both classes together."""
    sd, interquartile_range = scores.std(), np.ptp(np.percentile(scores, [25, 75]))
    scale = min(sd, interquartile_range / 1.34) or sd or 1.0
    return 0.9 * scale * len(scores) ** -0.2
