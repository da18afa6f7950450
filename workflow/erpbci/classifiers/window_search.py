"""Choose baseline and response windows by cross-validated logistic regression.

The answer is that of a grid search, reached by three short cuts:

- Wavelet power is smooth, so a few principal components per channel hold a response window.
  An L2 penalty does not notice the rotation.
- A baseline only shifts and scales each channel. The intercept takes up the shift, and the scale
  is the same as a change of penalty, so all baselines share their features.
- Their solutions lie close together, so they are found at once, with one Hessian.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg
from scipy.special import expit

from erpbci.classifiers.features import centre, percentiles, reciprocal
from erpbci.classifiers.tuning import inner_folds

FOLDS = 5
CLIP_PERCENTS = (5, 95)
# Against a penalty of 1, a component with this sum of squared z-scores barely moves a score.
NEGLIGIBLE_SCATTER = 1e-3
SCORE_TOLERANCE = 1e-3
MOST_STEPS = 200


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


def smooth_axes(z_scores: np.ndarray) -> list[np.ndarray]:
    """Per channel, the principal axes (times, components) that a logistic regression can feel."""
    channels = centre(z_scores)[0].swapaxes(0, 1)
    values, vectors = np.linalg.eigh(channels.mT @ channels)
    kept = values > NEGLIGIBLE_SCATTER
    return [axes[:, keep] for axes, keep in zip(vectors, kept, strict=True)]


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
        z_scores = centre(power[..., start : start + length])[0] * largest_gain[:, np.newaxis]
        axes = smooth_axes(z_scores)
        components = [z_scores[:, channel] @ basis for channel, basis in enumerate(axes)]
        design = np.column_stack([np.ones(len(power)), *components])
        channel_of = np.repeat(np.arange(len(axes)), [basis.shape[1] for basis in axes])
        weights = np.zeros((design.shape[1], 1))
        for held_out, gain in zip(folds, gains, strict=True):
            relative = np.maximum(gain[:, channel_of] / largest_gain[channel_of], 1e-9)
            penalties = np.vstack([np.zeros(len(gain)), relative.T**-2])
            problem = _Logistic(design[~held_out], is_target[~held_out])
            # The last fold's weights are only a start: the optimum is unique, so nothing leaks.
            weights = problem.solve(penalties.mean(axis=1, keepdims=True), weights)
            says_target = design[held_out] @ problem.solve(penalties, weights) > 0
            targets = is_target[held_out]
            hits, false_alarms = (
                says_target[targets].mean(axis=0),
                says_target[~targets].mean(axis=0),
            )
            accuracies[:, column] += (hits + 1 - false_alarms) / 2
    return accuracies / len(folds)


class _Logistic:
    """Class-balanced L2 logistic regression, under several similar penalties at once."""

    def __init__(self, design: np.ndarray, is_target: np.ndarray) -> None:
        self.design = design
        self.label = is_target[:, np.newaxis].astype(float)
        share = np.where(is_target, is_target.mean(), 1 - is_target.mean())
        self.importance = 0.5 / share[:, np.newaxis]

    def solve(self, penalties: np.ndarray, start: np.ndarray) -> np.ndarray:
        """Weights for each column of per-weight penalties, by damped Newton steps from `start`."""
        weights = np.broadcast_to(start, penalties.shape).copy()
        scores = self.design @ weights
        loss = self._loss(scores, weights, penalties)
        for _ in range(MOST_STEPS):
            probability = expit(scores)
            gradient = self.design.T @ (self.importance * (probability - self.label))
            gradient += penalties * weights
            curvature = (self.importance * probability * (1 - probability)).mean(axis=1)
            step = self._newton(curvature, penalties.max(axis=1))(gradient)
            change = self.design @ step
            size = np.ones(len(loss))
            while True:
                trial = self._loss(scores - size * change, weights - size * step, penalties)
                overshot = trial > loss * (1 + 1e-12)
                if not overshot.any():
                    break
                size[overshot] /= 2
            weights, scores, loss = weights - size * step, scores - size * change, trial
            if np.sqrt(np.mean(change**2, axis=0)).max() < SCORE_TOLERANCE:
                break
        return weights

    def _loss(self, scores: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        softplus = np.maximum(scores, 0) + np.log1p(np.exp(-np.abs(scores)))
        misfit = self.importance[:, 0] @ (softplus - self.label * scores)
        return misfit + np.sum(penalties * weights**2, axis=0) / 2

    def _newton(
        self, curvature: np.ndarray, penalty: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        weighted = self.design * np.sqrt(curvature)[:, np.newaxis]
        hessian = weighted.T @ weighted
        hessian.flat[:: len(hessian) + 1] += penalty + 1e-12 * np.diag(hessian) + 1e-12
        factor = linalg.cho_factor(hessian, check_finite=False)
        return lambda gradient: linalg.cho_solve(factor, gradient, check_finite=False)
