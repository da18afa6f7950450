"""Class-balanced L2 logistic regression by Newton's method.

It minimises what scikit-learn's `LogisticRegression(class_weight="balanced")` does, with a penalty
(1 / C) per weight, and for many similar penalties at once. That is what a window search needs.
"""

import numpy as np
from scipy import linalg
from scipy.special import expit

SCORE_TOLERANCE = 1e-3  # the RMS change of the log odds at which the steps end
MOST_STEPS = 500


def logistic_weights(
    design: np.ndarray,
    is_target: np.ndarray,
    penalties: np.ndarray,
    start: np.ndarray | float = 0.0,
    strong: int | None = None,
) -> np.ndarray:
    """The weights for each column of `penalties`, both of shape (features, problems).

    An intercept is a column of ones in `design` with a penalty of 0. All problems share one
    Hessian, exact for the first `strong` features (by default, all) and diagonal for the rest.
    That and `start` decide how many steps it takes, not where they end.
    """
    label = is_target[:, np.newaxis].astype(float)
    importance = 0.5 / np.where(is_target, is_target.mean(), 1 - is_target.mean())
    strong = design.shape[1] if strong is None else strong
    weak_squares = design[:, strong:] ** 2
    stiffness = penalties.max(axis=1) + 1e-12

    def loss(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        softplus = np.maximum(scores, 0) + np.log1p(np.exp(-np.abs(scores)))
        return importance @ (softplus - label * scores) + np.sum(penalties * weights**2, axis=0) / 2

    weights = np.broadcast_to(start, penalties.shape)
    scores = design @ weights
    current = loss(scores, weights)
    for _ in range(MOST_STEPS):
        probability = expit(scores)
        step = design.T @ (importance[:, np.newaxis] * (probability - label)) + penalties * weights
        curvature = importance * np.mean(probability * (1 - probability), axis=1)
        step[:strong] = _solve(design[:, :strong], curvature, stiffness[:strong], step[:strong])
        step[strong:] /= (curvature @ weak_squares + stiffness[strong:])[:, np.newaxis]
        change = design @ step
        size = np.ones(len(current))
        while True:
            trial = loss(scores - size * change, weights - size * step)
            overshot = trial > current * (1 + 1e-12)
            if not overshot.any():
                break
            size[overshot] /= 2
        weights, scores, current = weights - size * step, scores - size * change, trial
        if np.mean(change**2, axis=0).max() < SCORE_TOLERANCE**2:
            break
    return weights


def _solve(
    design: np.ndarray, curvature: np.ndarray, stiffness: np.ndarray, gradient: np.ndarray
) -> np.ndarray:
    weighted = design * np.sqrt(curvature)[:, np.newaxis]
    hessian = weighted.T @ weighted
    hessian.flat[:: len(hessian) + 1] += stiffness + 1e-12 * np.diag(hessian)
    factor = linalg.cho_factor(hessian, check_finite=False)
    return linalg.cho_solve(factor, gradient, check_finite=False)
