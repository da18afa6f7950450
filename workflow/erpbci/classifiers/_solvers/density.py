"""From scores to a log likelihood ratio, by kernel densities."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import logit

POINTS_PER_CLASS = 100
SUREST_POSTERIOR = 0.999  # beyond it, densities rest on the tails of single kernels


class DensityRatio:
    """The log ratio of two Gaussian kernel densities, made to rise strictly with the score.

    The plain ratio folds back wherever one class has a stray score, and is 0/0 far from all
    scores. Here it is evaluated at quantiles of both classes; stretches where it falls are pooled
    (isotonic regression); and the pools' centres are joined by lines that run on at both ends.
    """

    def __init__(self, scores: np.ndarray, is_target: np.ndarray) -> None:
        classes = scores[~is_target], scores[is_target]
        shares = (np.arange(POINTS_PER_CLASS) + 0.5) / POINTS_PER_CLASS
        points = np.unique([np.quantile(each, shares, method="nearest") for each in classes])
        self.bandwidth = _bandwidth(scores)
        nontarget, target = (
            np.exp(-0.5 * ((points[:, np.newaxis] - each) / self.bandwidth) ** 2).mean(axis=1)
            for each in classes
        )
        posterior = isotonic_regression(target / (target + nontarget)).x
        posterior = np.clip(posterior, 1 - SUREST_POSTERIOR, SUREST_POSTERIOR).round(12)
        levels, first, size = np.unique(posterior, return_index=True, return_counts=True)
        self.knots = (points[first + (size - 1) // 2] + points[first + size // 2]) / 2
        if len(levels) > 1:
            self.log_ratios = logit(levels)
            self.end_slope = np.ptp(self.log_ratios) / np.ptp(self.knots)
        else:  # the scores say nothing, so keep their order and stay close to even odds
            self.log_ratios = np.zeros(1)
            self.end_slope = 1e-3 / self.bandwidth

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        beyond = scores - np.clip(scores, self.knots[0], self.knots[-1])
        return np.interp(scores, self.knots, self.log_ratios) + self.end_slope * beyond


def _bandwidth(scores: np.ndarray) -> float:
    """Silverman's rule, on the scores of both classes together."""
    deviation, quartile_range = scores.std(), np.ptp(np.percentile(scores, [25, 75]))
    scale = min(deviation, quartile_range / 1.34) or deviation or 1.0
    return 0.9 * scale * len(scores) ** -0.2
