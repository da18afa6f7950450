"""Class-balanced L2 logistic regression by Newton's method.

It minimises what scikit-learn's `LogisticRegression(class_weight="balanced")` does, with a penalty
(1 / C) per weight, and for many similar penalties at once. That is what a window search needs.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.special import expit

from erpbci.errors import NotComputable

SCORE_TOLERANCE = 1e-3  # the RMS change of the log odds at which the steps end
STALE_HESSIAN = 0.05  # after a smaller change, the last Hessian is still good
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
    Hessian, full for the first `strong` features (by default, all) and diagonal for the rest.
    That and `start` decide how many steps it takes, not where they end. Products with `design`
    are made in its own precision, so a float32 one is quicker.
    """
    label = is_target[:, np.newaxis].astype(float)
    importance = 0.5 / np.where(is_target, is_target.mean(), 1 - is_target.mean())

    def loss(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        softplus = np.maximum(scores, 0) + np.log1p(np.exp(-np.abs(scores)))
        return importance @ (softplus - label * scores) + np.sum(penalties * weights**2, axis=0) / 2

    weights = np.broadcast_to(start, penalties.shape)
    scores = (design @ weights.astype(design.dtype)).astype(float)
    current, moved = loss(scores, weights), np.inf
    for _ in range(MOST_STEPS):
        probability = expit(scores)
        if moved > STALE_HESSIAN:
            curvature = importance * np.mean(probability * (1 - probability), axis=1)
            newton = _inverse_hessian(design, curvature, penalties, strong)
        misses = importance[:, np.newaxis] * (probability - label)
        step = newton(design.T @ misses.astype(design.dtype) + penalties * weights)
        change = design @ step.astype(design.dtype)
        moved = np.linalg.norm(change, axis=0).max() / np.sqrt(len(change))
        if moved < SCORE_TOLERANCE:
            return weights - step
        size = np.ones(len(current))
        while True:
            trial = loss(scores - size * change, weights - size * step)
            overshot = trial > current * (1 + 1e-12)
            if not overshot.any():
                break
            size[overshot] /= 2
        weights, scores, current = weights - size * step, scores - size * change, trial
    return weights


def _inverse_hessian(
    design: np.ndarray, curvature: np.ndarray, penalties: np.ndarray, strong: int | None
) -> Callable[[np.ndarray], np.ndarray]:
    """From gradients to steps. Each problem has its own diagonal, and all the same correlations."""
    weighted = design[:, :strong] * np.sqrt(curvature)[:, np.newaxis]
    block = weighted.T @ weighted
    count = len(block)
    weak = curvature.astype(design.dtype) @ design[:, count:] ** 2
    scale = np.sqrt(np.append(np.diag(block), weak)[:, np.newaxis] + penalties + 1e-12)
    block.flat[:: count + 1] += penalties[:count].mean(axis=1) + 1e-12 * (1 + np.diag(block))
    shared_scale = np.sqrt(np.diag(block))
    root, failure = dpotrf(block / np.outer(shared_scale, shared_scale))
    if failure:
        raise NotComputable("the logistic regression's features are too badly scaled to be solved")

    def solve(gradient: np.ndarray) -> np.ndarray:
        step = gradient / scale
        step[:count] = dpotrs(root, step[:count])[0]
        return step / scale

    return solve
