"""Choose baseline and response windows by cross-validated logistic regression.

The answer is that of a grid search, reached by three short cuts:

- Wavelet power is smooth, so only a few principal components of a window need an exact Hessian.
  An L2 penalty does not notice the rotation, and one serves all channels and windows.
- A baseline only shifts and scales each channel. The intercept takes up the shift, and the scale
  is the same as a change of penalty, so all baselines share their features.
- Their solutions lie close together, so they are found at once, with one Hessian for each fold.
"""

from collections.abc import Sequence

import numpy as np

from erpbci.classifiers._solvers.logistic import fold_weights
from erpbci.classifiers.features import centre, percentiles, reciprocal
from erpbci.classifiers.tuning import inner_folds

FOLDS = 5
CLIP_PERCENTS = (5, 95)
# Sums of squared z-scores. Against a penalty of 1, a component under the first adds little
# curvature, and one under the second does not move a score.
WEAK_SCATTER = 3.0
NEGLIGIBLE_SCATTER = 1e-4
ROUGH_TOLERANCE = 0.5


def baseline_scalings(
    power: np.ndarray, starts: Sequence[int], length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's mean and 1 / SD over clipped baselines, both of shape (starts, channels).

    Each time point is clipped to its own percentiles over all epochs and channels together.
    A flat channel gets a gain of 0.
    """
    span = power[..., min(starts) : max(starts) + length]
    limits = percentiles(span.reshape(-1, span.shape[-1]), CLIP_PERCENTS)
    clipped, means = centre(np.clip(span, *limits.astype(span.dtype)))
    variances = np.einsum("ect,ect->ct", clipped, clipped) / len(span)
    is_live = reciprocal(np.ptp(span, axis=0).max(axis=1)) > 0
    windows = np.subtract(starts, min(starts))[:, np.newaxis] + np.arange(length)
    deviation = np.sqrt(variances[:, windows].mean(axis=2) + means[:, windows].var(axis=2))
    return means[:, windows].mean(axis=2).T, is_live * reciprocal(deviation.T)


def window_axes(z_scores: np.ndarray) -> np.ndarray:
    """The principal axes of a window's course over all channels, as columns."""
    courses = centre(z_scores)[0].reshape(-1, z_scores.shape[2])
    return np.linalg.eigh(courses.T @ courses)[1]


class WindowComponents:
    """A z-scored window as a design matrix: ones, then each channel's components along `axes`.

    `training` is that matrix for the epochs given. The first `strong` columns hold nearly all of
    the variance. `channel` says which channel each column after the ones comes from.
    """

    def __init__(self, z_scores: np.ndarray, axes: np.ndarray) -> None:
        self._axes = axes
        centred, self._mean = centre(self._rotated(z_scores))
        scatter = np.einsum("ij,ij->j", centred, centred)
        self._kept = np.argsort(-scatter, kind="stable")[: np.sum(scatter > NEGLIGIBLE_SCATTER)]
        self.channel = self._kept // len(axes)
        self.strong = 1 + int(np.sum(scatter > WEAK_SCATTER))
        self.training = self._with_ones(centred)

    def design(self, z_scores: np.ndarray) -> np.ndarray:
        return self._with_ones(self._rotated(z_scores) - self._mean)

    def _rotated(self, z_scores: np.ndarray) -> np.ndarray:
        return (z_scores.reshape(-1, len(self._axes)) @ self._axes).reshape(len(z_scores), -1)

    def _with_ones(self, centred: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(centred)), centred[:, self._kept]])


class WindowLogistic:
    """Class-balanced logistic regression with C = 1 on the samples of a z-scored window."""

    def __init__(self, z_scores: np.ndarray, is_target: np.ndarray) -> None:
        self._components = components = WindowComponents(z_scores, window_axes(z_scores))
        design, every = components.training, np.ones((1, len(z_scores)), bool)
        penalties = np.append(0, np.ones(design.shape[1] - 1)).reshape(1, 1, -1)
        self._weights = fold_weights(design, is_target, every, penalties, strong=components.strong)

    def decision_function(self, z_scores: np.ndarray) -> np.ndarray:
        return self._components.design(z_scores) @ self._weights[0, 0]


def window_accuracies(
    power: np.ndarray,
    is_target: np.ndarray,
    baseline_starts: Sequence[int],
    response_starts: Sequence[int],
    length: int,
) -> np.ndarray:
    """Mean balanced accuracy over contiguous folds, shape (baselines, responses).

    Starts and length are in samples. Scaling and weights are learnt within each fold.
    """
    held_out = np.array(inner_folds(is_target, FOLDS))
    gains = _fold_gains(power, held_out, baseline_starts, length)
    largest_gain = gains.max(axis=(0, 1))
    votes = sum(
        members / members.sum(axis=1, keepdims=True)
        for members in (held_out & is_target, held_out & ~is_target)
    )
    first = min(response_starts)
    z_scores = power[..., first : max(response_starts) + length] * largest_gain[:, np.newaxis]
    windows = [z_scores[..., start - first :][..., :length] for start in response_starts]

    axes = window_axes(windows[len(windows) // 2])
    accuracies = np.empty((len(baseline_starts), len(response_starts)))
    for column, window in enumerate(windows):
        components = WindowComponents(window, axes)  # large artefacts need double precision
        design, strong = components.training.astype(np.float32), components.strong
        relative = gains[..., components.channel] / largest_gain[components.channel]
        penalties = np.zeros((*gains.shape[:2], design.shape[1]), np.float32)
        penalties[..., 1:] = np.maximum(relative, 1e-9) ** -2
        # The rough weights are only a start. The optimum is unique, and depends neither on that
        # nor on the rotation, so nothing of the held-out epochs leaks into it.
        rough = np.zeros_like(penalties[:, :1])
        typical = penalties[..., :strong].mean(axis=1, keepdims=True)
        rough[..., :strong] = fold_weights(
            design[:, :strong], is_target, ~held_out, typical, tolerance=ROUGH_TOLERANCE
        )
        weights = fold_weights(design, is_target, ~held_out, penalties, rough, strong)
        is_right = (weights @ design.T > 0) == is_target
        accuracies[:, column] = np.matvec(is_right, votes).sum(axis=0)
    return accuracies / (2 * len(held_out))


def _fold_gains(
    power: np.ndarray, held_out: np.ndarray, starts: Sequence[int], length: int
) -> np.ndarray:
    """1 / SD, of shape (folds, starts, channels)."""
    span = power[..., min(starts) : max(starts) + length]
    unit = np.abs(span[..., 0]).mean() or 1.0  # whatever it is, single precision then holds it
    span, within_span = (span / unit).astype(np.float32), [start - min(starts) for start in starts]
    gains = [baseline_scalings(span[~each], within_span, length)[1] for each in held_out]
    return np.array(gains, float) / unit
