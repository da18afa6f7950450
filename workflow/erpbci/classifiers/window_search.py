"""Choose baseline and response windows by cross-validated logistic regression.

The answer is that of a grid search, reached by three short cuts:

- Wavelet power is smooth, so only a few principal components per channel need an exact Hessian.
  An L2 penalty does not notice the rotation.
- A baseline only shifts and scales each channel. The intercept takes up the shift, and the scale
  is the same as a change of penalty, so all baselines share their features.
- Their solutions lie close together, so they are found at once, with one Hessian.
"""

from collections.abc import Sequence

import numpy as np

from erpbci.classifiers.features import centre, percentiles, reciprocal
from erpbci.classifiers.logistic import logistic_weights
from erpbci.classifiers.tuning import inner_folds

FOLDS = 5
CLIP_PERCENTS = (5, 95)
# Sums of squared z-scores. Against a penalty of 1, a component under the first adds little
# curvature, and one under the second does not move a score.
WEAK_SCATTER = 3.0
NEGLIGIBLE_SCATTER = 1e-4


def baseline_scalings(
    power: np.ndarray, starts: Sequence[int], length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's mean and 1 / SD over clipped baselines, both of shape (starts, channels).

    Each time point is clipped to its own percentiles over all epochs and channels together.
    A flat channel gets a gain of 0.
    """
    span = power[..., min(starts) : max(starts) + length]
    limits = percentiles(span.reshape(-1, span.shape[-1]), CLIP_PERCENTS)
    clipped, means = centre(np.clip(span, *limits))
    variances = np.einsum("ect,ect->ct", clipped, clipped) / len(span)
    is_live = reciprocal(np.ptp(span, axis=0).max(axis=1)) > 0
    windows = np.subtract(starts, min(starts))[:, np.newaxis] + np.arange(length)
    deviation = np.sqrt(variances[:, windows].mean(axis=2) + means[:, windows].var(axis=2))
    return means[:, windows].mean(axis=2).T, is_live * reciprocal(deviation.T)


class WindowComponents:
    """A z-scored window as a design matrix: ones, then the channels' principal components.

    The first `strong` columns hold nearly all of the variance. `channel` says which channel each
    column after the ones comes from.
    """

    def __init__(self, z_scores: np.ndarray) -> None:
        centred, self._mean = centre(z_scores)
        channels = centred.swapaxes(0, 1)
        scatter, self._axes = np.linalg.eigh(channels.mT @ channels)
        kept = np.argsort(-scatter, axis=None, kind="stable")[
            : np.sum(scatter > NEGLIGIBLE_SCATTER)
        ]
        self.channel, self._component = np.divmod(kept, scatter.shape[1])
        self.strong = 1 + int(np.sum(scatter > WEAK_SCATTER))

    def design(self, z_scores: np.ndarray) -> np.ndarray:
        rotated = (z_scores - self._mean).swapaxes(0, 1) @ self._axes
        return np.column_stack(
            [np.ones(len(z_scores)), rotated[self.channel, :, self._component].T]
        )


class WindowLogistic:
    """Class-balanced logistic regression with C = 1 on the samples of a z-scored window."""

    def fit(self, z_scores: np.ndarray, is_target: np.ndarray) -> "WindowLogistic":
        self._components = components = WindowComponents(z_scores)
        design = components.design(z_scores)
        penalties = np.append(0, np.ones(design.shape[1] - 1))[:, np.newaxis]
        self._weights = logistic_weights(design, is_target, penalties, strong=components.strong)
        return self

    def decision_function(self, z_scores: np.ndarray) -> np.ndarray:
        return self._components.design(z_scores) @ self._weights[:, 0]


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
    folds = inner_folds(is_target, FOLDS)
    span = slice(min(baseline_starts), max(baseline_starts) + length)
    within_span = [start - span.start for start in baseline_starts]
    gains = np.array(
        [baseline_scalings(power[~held_out, :, span], within_span, length)[1] for held_out in folds]
    )
    largest_gain = gains.max(axis=(0, 1))

    accuracies = np.zeros((len(baseline_starts), len(response_starts)))
    for column, start in enumerate(response_starts):
        z_scores = power[..., start : start + length] * largest_gain[:, np.newaxis]
        components = WindowComponents(z_scores)
        design, strong = (
            components.design(z_scores).astype(np.float32, order="C"),
            components.strong,
        )
        rough = np.zeros((design.shape[1], 1))
        for held_out, gain in zip(folds, gains, strict=True):
            relative = gain[:, components.channel] / largest_gain[components.channel]
            penalties = np.vstack([np.zeros(len(gain)), np.maximum(relative.T, 1e-9) ** -2])
            known, labels = design[~held_out], is_target[~held_out]
            # The last fold's rough weights are only a start. The optimum is unique, and depends
            # neither on that nor on the rotation, so nothing of the held-out epochs leaks into it.
            typical = penalties[:strong].mean(axis=1, keepdims=True)
            rough[:strong] = logistic_weights(known[:, :strong], labels, typical, rough[:strong])
            weights = logistic_weights(known, labels, penalties, rough, strong)
            is_right = (design[held_out] @ weights > 0) == is_target[held_out, np.newaxis]
            for members in (is_target[held_out], ~is_target[held_out]):
                accuracies[:, column] += is_right[members].mean(axis=0)
    return accuracies / (2 * len(folds))
