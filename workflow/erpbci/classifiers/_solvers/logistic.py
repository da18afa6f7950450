"""Class-balanced L2 logistic regression by Newton's method.

It minimises the same loss as scikit-learn's `LogisticRegression(class_weight="balanced")`. Unlike
scikit-learn, it takes a penalty (1 / C) for each weight, and solves many folds and similar
penalties at once. The window search needs that: with this solver it is 76 times as fast as
`GridSearchCV` (benchmarks/window_search.py), and it is still a fifth of klee2022's classifier time.

A *problem* is one set of penalties in one fold.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from erpbci.errors import NotComputable

SCORE_TOLERANCE = 1e-3
"""The steps end when one changes the log odds by less than this (root mean square)."""
SMALL_CHANGE = 0.05
"""After a step that changes the log odds by less than this, the last Hessian is still good."""
HESSIAN_EVERY = 10
"""The Hessian is computed again after this many steps at the latest."""
MAX_STEPS = 500
MAX_SHARED_STEPS = 20
"""After this many steps, each problem is solved alone in float64. Large artefacts can need that."""
MAX_HESSIAN_FEATURES = 300
"""With more features than this, scikit-learn's conjugate gradients are faster."""


def logistic_weights(design: np.ndarray, is_target: np.ndarray, penalty: float) -> np.ndarray:
    """Fit one regression, and return a weight for each column of `design`.

    The first column must hold ones. Its weight is the intercept, which has no penalty.
    """
    if design.shape[1] > MAX_HESSIAN_FEATURES:
        from sklearn.linear_model import LogisticRegression

        # The features are scaled, since the keyword for the penalty differs between versions.
        scale = penalty**-0.5
        model = LogisticRegression(class_weight="balanced", solver="newton-cg", tol=1e-6)
        model.fit(design[:, 1:] * scale, is_target)
        return np.append(model.intercept_, model.coef_ * scale)
    penalties = np.append(0, np.full(design.shape[1] - 1, penalty)).reshape(1, 1, -1)
    return fold_weights(design, is_target, np.ones((1, len(design)), bool), penalties)[0, 0]


def fold_weights(
    design: np.ndarray,
    is_target: np.ndarray,
    training: np.ndarray,
    penalties: np.ndarray,
    start: np.ndarray | float = 0.0,
    n_strong: int | None = None,
    tolerance: float = SCORE_TOLERANCE,
) -> np.ndarray:
    """Fit a regression for each fold and each set of penalties, and return the weights.

    Each set of penalties in a fold is called a problem.

    `design` has shape (epochs, features). An intercept is a column of ones with a penalty of 0.
    `training` is a mask of shape (folds, epochs). `penalties` and the result have shape (folds,
    problems, features). Sums have the precision of `design`, so float32 is faster.

    The problems of a fold share one Hessian. It is a full matrix for the first `n_strong` features
    (by default, all), and diagonal for the rest. `n_strong` and the starting weights `start` affect
    only the number of steps, and not the solution.
    """
    n_problems = penalties.shape[1]
    is_shared = n_problems > 1 or design.dtype != np.float64
    loss = _Loss(design, is_target, training, penalties)
    inverse_hessians = _InverseHessians(design, loss.penalties, n_strong)
    weights = np.broadcast_to(np.asarray(start, design.dtype), penalties.shape)
    margins = loss.margins(weights)
    rms_change = np.inf
    current_loss = None  # It is computed only when a step needs to be checked.
    for n_steps in range(MAX_STEPS):
        if n_steps == MAX_SHARED_STEPS and is_shared:
            exact, solutions = design.astype(float), []
            for problem in range(n_problems):
                penalty, begin = loss.penalties[:, [problem]], weights[:, [problem]]
                solutions.append(
                    fold_weights(exact, is_target, training, penalty, begin, n_strong, tolerance)
                )
            return np.hstack(solutions)

        descent, curvature = loss.derivatives(margins, weights)
        if rms_change > SMALL_CHANGE or n_steps % HESSIAN_EVERY == 0:
            inverse_hessians.update(curvature.sum(axis=1) / n_problems)
        step = inverse_hessians.multiply(descent)
        change = loss.margins(step)
        squares = change**2
        last_rms_change = rms_change
        rms_change = np.sqrt(np.matvec(squares, loss.epoch_shares).max())

        # The shared Hessian gives the direction, and each problem's own curvature the length.
        along_step = np.vecdot(squares, curvature) + np.vecdot(loss.penalties * step, step)
        length = np.minimum(np.vecdot(descent, step) / (along_step + 1e-30), 1)[..., np.newaxis]
        step *= length
        if rms_change < tolerance:
            return weights + step
        change *= length

        if rms_change < min(SMALL_CHANGE, last_rms_change):
            current_loss = None  # The step is too small for the curvature to change on the way.
        else:
            if current_loss is None:
                current_loss = loss.value(margins, weights)
            limit = current_loss * (1 + 100 * np.finfo(design.dtype).eps)
            current_loss = loss.value(margins + change, weights + step)
            while (current_loss > limit).any():  # Halve the steps that made the loss worse.
                step[current_loss > limit] /= 2
                change[current_loss > limit] /= 2
                current_loss = loss.value(margins + change, weights + step)
        weights, margins = weights + step, margins + change
    return weights


class _Loss:
    """The penalised, class-balanced logistic loss of every problem in every fold.

    A *margin* is an epoch's log odds times the sign of its class. It is above 0 if the epoch is
    classified correctly.
    """

    def __init__(
        self, design: np.ndarray, is_target: np.ndarray, training: np.ndarray, penalties: np.ndarray
    ) -> None:
        dtype = design.dtype
        self.penalties = penalties.astype(dtype)
        self._signed_design = design * np.where(is_target, 1, -1).astype(dtype)[:, np.newaxis]
        shares = training / training.sum(axis=1, keepdims=True)
        self.epoch_shares = shares.astype(dtype)
        target_share = (shares @ is_target)[:, np.newaxis]
        class_share = np.where(is_target, target_share, 1 - target_share)
        self._epoch_weights = (0.5 * training / class_share).astype(dtype)

    def margins(self, weights: np.ndarray) -> np.ndarray:
        """Return the margins, of shape (folds, problems, epochs)."""
        rows = weights.reshape(-1, weights.shape[2])
        return (rows @ self._signed_design.T).reshape(*weights.shape[:2], -1)

    def value(self, margins: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the loss, of shape (folds, problems)."""
        softplus = np.log(1 + np.exp(-np.abs(margins))) - np.minimum(margins, 0)
        penalty = np.vecdot(self.penalties * weights, weights) / 2
        return np.matvec(softplus, self._epoch_weights) + penalty

    def derivatives(
        self, margins: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the negative gradient by the weights, and the second derivative by each margin."""
        p_wrong = 1 / (1 + np.exp(np.minimum(margins, 40)))
        errors = p_wrong * self._epoch_weights[:, np.newaxis]
        from_data = errors.reshape(-1, margins.shape[2]) @ self._signed_design
        descent = from_data.reshape(weights.shape) - self.penalties * weights
        return descent, errors * (1 - p_wrong)


class _InverseHessians:
    """Approximate inverse Hessians, which turn gradients into Newton steps.

    Each problem has its own diagonal. The correlations between the first `n_strong` features are
    shared by all problems of a fold.
    """

    def __init__(self, design: np.ndarray, penalties: np.ndarray, n_strong: int | None) -> None:
        self._strong = np.array(design[:, :n_strong].T, order="C")
        self._squares = design**2
        self._penalties = penalties + 1e-12
        self._mean_penalties = penalties[..., :n_strong].mean(axis=1)

    def update(self, curvature: np.ndarray) -> None:
        """Factorise the Hessians, given the curvature of each epoch's loss as (folds, epochs)."""
        n_folds, n_epochs = curvature.shape
        n_strong = len(self._strong)
        if n_folds == 1 and curvature.dtype == np.float64:
            # A matrix times its own transpose is faster. In float32, the root would cost digits.
            weighted = self._strong * np.sqrt(curvature)
            products = weighted @ weighted.T
        else:
            weighted = (self._strong * curvature[:, np.newaxis]).reshape(-1, n_epochs)
            products = weighted @ self._strong.T
        hessians = products.astype(float).reshape(n_folds, n_strong, n_strong)
        diagonals = hessians.reshape(n_folds, -1)[:, :: n_strong + 1]  # a writable view
        diagonals += self._mean_penalties + 1e-12 * (1 + diagonals)
        self._scale = np.sqrt((curvature @ self._squares)[:, np.newaxis] + self._penalties)
        self._shared_scale = np.sqrt(diagonals)[:, np.newaxis]
        self._factors = [dpotrf(hessian.T, lower=1, clean=0, overwrite_a=1) for hessian in hessians]
        if any(failure for _, failure in self._factors):
            if self._strong.dtype == np.float64:
                raise NotComputable(
                    "the logistic regression's features are too badly scaled to be solved"
                )
            self._strong = self._strong.astype(float)
            self.update(curvature)

    def multiply(self, gradients: np.ndarray) -> np.ndarray:
        """Return the step for each gradient. Both have shape (folds, problems, features)."""
        n_strong = len(self._strong)
        steps = gradients / self._scale
        strong = steps[..., :n_strong] * self._shared_scale
        for fold, (factor, _) in enumerate(self._factors):
            strong[fold] = dpotrs(factor, strong[fold].T, lower=1)[0].T
        steps[..., :n_strong] = strong * self._shared_scale
        steps /= self._scale
        return steps
