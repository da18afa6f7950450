"""Chooses a baseline window and a response window by cross-validated logistic regression.

The result is that of a grid search. Three facts make it faster:

- Wavelet power is smooth, so only a few principal components of a window need an exact Hessian.
  Rotating the features does not change an L2 penalty, and one rotation serves all channels and
  windows.
- A baseline only shifts and scales each channel. The intercept absorbs the shift, and the scale
  acts as a change of penalty. So all baselines can use the same features.
- The solutions for all baselines lie close together. They are found at once, with one Hessian for
  each fold.
"""

from collections.abc import Sequence

import numpy as np

from erpbci.classifiers._solvers.logistic import fold_weights
from erpbci.classifiers.features import centre, percentiles, reciprocal_or_zero
from erpbci.classifiers.tuning import inner_folds

FOLDS = 5
CLIP_PERCENTS = (5, 95)
WEAK_SCATTER = 3.0
"""A component with a smaller sum of squared z-scores adds little curvature to a penalty of 1."""
NEGLIGIBLE_SCATTER = 1e-4
"""A component with a smaller sum of squared z-scores does not move a score, and is dropped."""
ROUGH_TOLERANCE = 0.5
"""The solver's tolerance for weights that serve only as a starting point."""


def baseline_scalings(
    power: np.ndarray, starts: Sequence[int], length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's mean and gain (1 / SD) in each baseline, both as (starts, channels).

    `starts` and `length` are in samples. The power at each time is first clipped to its own
    percentiles, which are taken over all epochs and channels together. A flat channel gets a gain
    of 0.
    """
    span = power[..., min(starts) : max(starts) + length]
    limits = percentiles(span.reshape(-1, span.shape[-1]), CLIP_PERCENTS)
    clipped, means = centre(np.clip(span, *limits.astype(span.dtype)))
    variances = np.einsum("ect,ect->ct", clipped, clipped) / len(span)
    varies = reciprocal_or_zero(np.ptp(span, axis=0).max(axis=1)) > 0
    windows = np.subtract(starts, min(starts))[:, np.newaxis] + np.arange(length)
    sd = np.sqrt(variances[:, windows].mean(axis=2) + means[:, windows].var(axis=2))
    return means[:, windows].mean(axis=2).T, np.where(varies, reciprocal_or_zero(sd.T), 0)


def window_axes(z_scores: np.ndarray) -> np.ndarray:
    """Return, as columns, the principal axes of a window's time courses in all channels."""
    courses = centre(z_scores)[0].reshape(-1, z_scores.shape[2])
    return np.linalg.eigh(courses.T @ courses)[1]


class WindowComponents:
    """Turns a z-scored window into a design matrix.

    The first column holds ones. The others hold each channel's components along `axes`, with the
    largest variance first.

    Attributes
    ----------
    training_design
        The design matrix of the epochs that it was made from.
    n_strong
        The number of leading columns that hold nearly all of the variance.
    channel
        For each column after the ones, the index of the channel that it comes from.
    """

    def __init__(self, z_scores: np.ndarray, axes: np.ndarray) -> None:
        self._axes = axes
        centred, self._mean = centre(self._rotated(z_scores))
        scatter = np.einsum("ij,ij->j", centred, centred)
        self._kept = np.argsort(-scatter, kind="stable")[: np.sum(scatter > NEGLIGIBLE_SCATTER)]
        self.channel = self._kept // len(axes)
        self.n_strong = 1 + int(np.sum(scatter > WEAK_SCATTER))
        self.training_design = self._with_ones(centred)

    def design(self, z_scores: np.ndarray) -> np.ndarray:
        """Return the design matrix of other epochs."""
        return self._with_ones(self._rotated(z_scores) - self._mean)

    def _rotated(self, z_scores: np.ndarray) -> np.ndarray:
        return (z_scores.reshape(-1, len(self._axes)) @ self._axes).reshape(len(z_scores), -1)

    def _with_ones(self, centred: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(centred)), centred[:, self._kept]])


class WindowLogistic:
    """Class-balanced logistic regression, with C = 1, on the samples of a z-scored window."""

    def __init__(self, z_scores: np.ndarray, is_target: np.ndarray) -> None:
        self._components = WindowComponents(z_scores, window_axes(z_scores))
        design, n_strong = self._components.training_design, self._components.n_strong
        all_epochs = np.ones((1, len(z_scores)), bool)
        penalties = np.append(0, np.ones(design.shape[1] - 1)).reshape(1, 1, -1)
        weights = fold_weights(design, is_target, all_epochs, penalties, n_strong=n_strong)
        self._weights = weights[0, 0]

    def decision_function(self, z_scores: np.ndarray) -> np.ndarray:
        """Return each epoch's log odds of being a target."""
        return self._components.design(z_scores) @ self._weights


def window_accuracies(
    power: np.ndarray,
    is_target: np.ndarray,
    baseline_starts: Sequence[int],
    response_starts: Sequence[int],
    length: int,
) -> np.ndarray:
    """Return the mean balanced accuracy over contiguous folds, as (baselines, responses).

    The starts and the length are in samples. Scaling and weights are learnt within each fold.
    """
    held_out = np.array(inner_folds(is_target, FOLDS))
    gains = _fold_gains(power, held_out, baseline_starts, length)
    largest_gain = gains.max(axis=(0, 1))
    # In each fold, the held-out epochs of each class have weights that add up to 1.
    epoch_weights = sum(
        members / members.sum(axis=1, keepdims=True)
        for members in (held_out & is_target, held_out & ~is_target)
    )
    first = min(response_starts)
    z_scores = power[..., first : max(response_starts) + length] * largest_gain[:, np.newaxis]
    windows = [z_scores[..., start - first :][..., :length] for start in response_starts]

    axes = window_axes(windows[len(windows) // 2])
    accuracies = np.empty((len(baseline_starts), len(response_starts)))
    for column, window in enumerate(windows):
        components = WindowComponents(window, axes)  # Large artefacts need float64 for this.
        relative_gains = gains[..., components.channel] / largest_gain[components.channel]
        scores = _scores_for_all_baselines(components, is_target, ~held_out, relative_gains)
        is_right = (scores > 0) == is_target
        accuracies[:, column] = np.matvec(is_right, epoch_weights).sum(axis=0)
    return accuracies / (2 * len(held_out))


def _scores_for_all_baselines(
    components: WindowComponents,
    is_target: np.ndarray,
    training: np.ndarray,
    relative_gains: np.ndarray,
) -> np.ndarray:
    """Fit one response window, and return the scores as (folds, baselines, epochs).

    `relative_gains`, of shape (folds, baselines, components), holds the factor by which each
    baseline would scale each component. It is applied as a penalty of 1 / factor².
    """
    design, n_strong = components.training_design.astype(np.float32), components.n_strong
    penalties = np.zeros((*relative_gains.shape[:2], design.shape[1]), np.float32)
    penalties[..., 1:] = np.maximum(relative_gains, 1e-9) ** -2
    # The rough weights are only a start. The optimum is unique, and depends neither on the start
    # nor on the rotation, so nothing of the held-out epochs leaks into it.
    rough = np.zeros_like(penalties[:, :1])
    mean_penalties = penalties[..., :n_strong].mean(axis=1, keepdims=True)
    rough[..., :n_strong] = fold_weights(
        design[:, :n_strong], is_target, training, mean_penalties, tolerance=ROUGH_TOLERANCE
    )
    return fold_weights(design, is_target, training, penalties, rough, n_strong) @ design.T


def _fold_gains(
    power: np.ndarray, held_out: np.ndarray, starts: Sequence[int], length: int
) -> np.ndarray:
    """Return 1 / SD of the baselines of each fold's training epochs: (folds, starts, channels)."""
    span = power[..., min(starts) : max(starts) + length]
    unit = np.abs(span[..., 0]).mean() or 1.0  # In this unit, any data fit the range of float32.
    span = (span / unit).astype(np.float32)
    starts_in_span = [start - min(starts) for start in starts]
    gains = [baseline_scalings(span[~is_test], starts_in_span, length)[1] for is_test in held_out]
    return np.array(gains, float) / unit
