"""Class-balanced L2 logistic regression by Newton's method.

It minimises what scikit-learn's `LogisticRegression(class_weight="balanced")` does, with a penalty
(1 / C) per weight, and for many folds and similar penalties at once. That is what a window search
needs.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from erpbci.errors import NotComputable

SCORE_TOLERANCE = 1e-3  # the RMS change of the log odds at which the steps end
STALE_HESSIAN = 0.05  # after a smaller change, the last Hessian is still good
FRESH_EVERY = 10
MOST_STEPS = 500
MOST_ROUGH_STEPS = 20  # large artefacts can take double precision, and a Hessian for each problem
MOST_FOR_HESSIAN = 300  # with more features, conjugate gradients are quicker
BADLY_SCALED = "the logistic regression's features are too badly scaled to be solved"


def logistic_weights(design: np.ndarray, is_target: np.ndarray, penalty: float) -> np.ndarray:
    """The weights of the columns of `design`. The first holds ones, and has no penalty."""
    if design.shape[1] > MOST_FOR_HESSIAN:
        from sklearn.linear_model import LogisticRegression

        scale = penalty**-0.5  # on the features, since the penalty's keyword differs by version
        plain = LogisticRegression(class_weight="balanced", solver="newton-cg", tol=1e-6)
        plain.fit(design[:, 1:] * scale, is_target)
        return np.append(plain.intercept_, plain.coef_ * scale)
    penalties = np.append(0, np.full(design.shape[1] - 1, penalty)).reshape(1, 1, -1)
    return fold_weights(design, is_target, np.ones((1, len(design)), bool), penalties)[0, 0]


def fold_weights(
    design: np.ndarray,
    is_target: np.ndarray,
    training: np.ndarray,
    penalties: np.ndarray,
    start: np.ndarray | float = 0.0,
    strong: int | None = None,
    tolerance: float = SCORE_TOLERANCE,
) -> np.ndarray:
    """The weights for each of `penalties`, both of shape (folds, problems, features).

    `training` is a mask of shape (folds, epochs). An intercept is a column of ones in `design`
    with a penalty of 0. A fold's problems share one Hessian, full for the first `strong` features
    (by default, all) and diagonal for the rest. That and `start` decide how many steps it takes,
    not where they end. Sums have the precision of `design`, so a float32 one is quicker.
    """
    precision = design.dtype
    penalties = penalties.astype(precision)
    # With the sign of its class in each row, a score is a margin: above 0 where it is right.
    signed = design * np.where(is_target, 1, -1).astype(precision)[:, np.newaxis]
    shares = training / training.sum(axis=1, keepdims=True)
    target_share = (shares @ is_target)[:, np.newaxis]
    importance = 0.5 * training / np.where(is_target, target_share, 1 - target_share)
    importance, shares = importance.astype(precision), shares.astype(precision)

    def margins_of(weights: np.ndarray) -> np.ndarray:
        rows = weights.reshape(-1, design.shape[1])
        return (rows @ signed.T).reshape(*weights.shape[:2], -1)

    def loss(margins: np.ndarray, weights: np.ndarray) -> np.ndarray:
        softplus = np.log(1 + np.exp(-np.abs(margins))) - np.minimum(margins, 0)
        return np.matvec(softplus, importance) + np.vecdot(penalties * weights, weights) / 2

    inverse_hessians = _InverseHessians(design, penalties, strong)
    weights = np.broadcast_to(np.asarray(start, precision), penalties.shape)
    margins, moved, current = margins_of(weights), np.inf, None
    for count in range(MOST_STEPS):
        if count == MOST_ROUGH_STEPS and (penalties.shape[1] > 1 or precision != np.float64):
            exact = design.astype(float)
            alone = [
                fold_weights(
                    exact,
                    is_target,
                    training,
                    penalties[:, [i]],
                    weights[:, [i]],
                    strong,
                    tolerance,
                )
                for i in range(penalties.shape[1])
            ]
            return np.hstack(alone)
        wrong = 1 / (1 + np.exp(np.minimum(margins, 40)))
        misses = wrong * importance[:, np.newaxis]
        curvature = misses * (1 - wrong)
        if moved > STALE_HESSIAN or count % FRESH_EVERY == 0:
            inverse_hessians.update(curvature.sum(axis=1) / penalties.shape[1])
        pull = (misses.reshape(-1, len(design)) @ signed).reshape(penalties.shape)
        descent = pull - penalties * weights
        step = inverse_hessians.times(descent)
        change = margins_of(step)
        squares = change**2
        last, moved = moved, np.sqrt(np.matvec(squares, shares).max())
        # The shared Hessian gives the direction, and each problem's own curvature the length.
        bend = np.vecdot(squares, curvature) + np.vecdot(penalties * step, step)
        length = np.minimum(np.vecdot(descent, step) / (bend + 1e-30), 1)[..., np.newaxis]
        step *= length
        if moved < tolerance:
            return weights + step
        change *= length
        if moved < min(STALE_HESSIAN, last):  # too small for the curvature to change on the way
            current = None
        else:
            before = loss(margins, weights) if current is None else current
            limit = before * (1 + 100 * np.finfo(precision).eps)
            while (overshot := (current := loss(margins + change, weights + step)) > limit).any():
                step[overshot] /= 2
                change[overshot] /= 2
        weights, margins = weights + step, margins + change
    return weights


class _InverseHessians:
    """From gradients to steps. Each problem has its own diagonal, and its fold's correlations."""

    def __init__(self, design: np.ndarray, penalties: np.ndarray, strong: int | None) -> None:
        self._strong = np.array(design[:, :strong].T, order="C")
        self._squares = design**2
        self._penalties = penalties + 1e-12
        self._typical = penalties[..., :strong].mean(axis=1)

    def update(self, curvature: np.ndarray) -> None:
        """`curvature` is that of each epoch's loss, of shape (folds, epochs)."""
        weighted = (self._strong * curvature[:, np.newaxis]).reshape(-1, curvature.shape[1])
        blocks = (
            (weighted @ self._strong.T).astype(float).reshape(len(curvature), len(self._strong), -1)
        )
        diagonals = blocks.reshape(len(blocks), -1)[:, :: len(self._strong) + 1]
        diagonals += self._typical + 1e-12 * (1 + diagonals)
        self._scale = np.sqrt((curvature @ self._squares)[:, np.newaxis] + self._penalties)
        self._shared_scale = np.sqrt(diagonals)[:, np.newaxis]
        self._roots = [dpotrf(block.T, lower=1, clean=0, overwrite_a=1) for block in blocks]
        if any(failure for _, failure in self._roots):
            if self._strong.dtype == np.float64:
                raise NotComputable(BADLY_SCALED)
            self._strong = self._strong.astype(float)
            self.update(curvature)

    def times(self, gradients: np.ndarray) -> np.ndarray:
        steps, count = gradients / self._scale, len(self._strong)
        strong = steps[..., :count] * self._shared_scale
        for own, (root, _) in zip(strong, self._roots, strict=True):
            own[:] = dpotrs(root, own.T, lower=1)[0].T
        steps[..., :count] = strong * self._shared_scale
        steps /= self._scale
        return steps
