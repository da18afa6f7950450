"""This module measures whether a channel follows the stimuli with the sharp steps of a trigger.

A brain responds smoothly. Sharp steps mean that the channel is a trigger line, or that a trigger
leaks into it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

WINDOW_S = (-0.2, 0.8)
RATE_HZ = 250
"""A faster recording is first averaged down to about this rate."""
FEWEST_TRIALS, MOST_TRIALS = 6, 100
STEP_S = 0.012
"""In this time a trigger covers its whole range, and an ERP far less than half of its range."""
JITTER_S = 0.03
"""A step may come this much earlier or later from one trial to the next."""
SMOOTH_S = 0.1
CERTAIN = 6.0
"""By chance, even the largest of many lags and channels stays below this many standard errors."""
SD_PER_MEDIAN = 1.48
"""The standard deviation of Gaussian noise is this many times its median absolute value."""

Trials = NDArray[np.float32]
"""One channel's epochs, (trials, samples)."""


@dataclass
class StimulusLocking:
    """The ways in which one channel is locked to the stimuli."""

    has_steps: bool = False
    """Whether the stimuli are followed by sharp steps that stand out of the background."""
    steps_tell_class: bool = False
    """Whether sharp steps, of any size, differ between targets and the other stimuli."""
    class_t: float = 0.0
    """The largest Welch's t of the slow difference between targets and the other stimuli."""
    class_d: float = 0.0
    """The largest Cohen's d of that same difference."""


def stimulus_locking(
    trace: NDArray[np.float32], rate_hz: float, groups: list[NDArray[np.int_]], breaks: list[int]
) -> StimulusLocking:
    """Return how one channel is locked to the stimuli.

    `groups` holds two arrays: the samples of the targets, and those of all other stimuli.
    """
    if breaks:
        trace = _without_jumps(trace, breaks)
    factor = max(1, int(rate_hz // RATE_HZ))
    if factor > 1:
        blocks = trace[: len(trace) // factor * factor].reshape(-1, factor)
        trace = blocks @ np.full(factor, 1 / factor, dtype=np.float32)
    rate_hz /= factor
    if rate_hz * STEP_S < 0.5:  # This rate is too low to tell a step from a wave.
        return StimulusLocking()
    classes = [_cut(trace, rate_hz, samples // factor) for samples in groups]
    classes = [trials for trials in classes if len(trials) >= FEWEST_TRIALS]
    width = max(1, round(STEP_S * rate_hz))
    # Labs test their timing with a spike of one sample after every stimulus, which does no harm.
    steps = [_single_trial_steps(_without_spikes(trials), width, rate_hz) for trials in classes]
    locking = StimulusLocking(has_steps=any(share > 0.7 for share, _ in steps))
    if len(classes) < 2:
        return locking

    locking.steps_tell_class = any(_averages_differ_by_step(classes, w) for w in {1, width})
    if locking.has_steps and not locking.steps_tell_class:
        (target_share, target_sizes), (other_share, other_sizes) = steps
        in_one_class_only = min(target_share, other_share) < 0.2
        differ_in_size = _difference(target_sizes, other_sizes)[1] > CERTAIN
        locking.steps_tell_class = bool(in_one_class_only or differ_in_size)
    slow = [_moving_average(trials, round(SMOOTH_S * rate_hz)) for trials in classes]
    _, t, d = _difference(*(trials - trials[:, :1] for trials in slow))
    locking.class_t, locking.class_d = float(t.max()), float(d.max())
    return locking


def _without_jumps(trace: NDArray[np.float32], breaks: list[int]) -> NDArray[np.float32]:
    """Return the channel without its jump at each break.

    In a file of epochs that are laid end to end, such a jump lies beside every stimulus.
    """
    after, jumps = np.array(breaks), np.zeros(len(trace))
    jumps[after] = np.nan_to_num(trace[after] - trace[after - 1], posinf=0, neginf=0)
    return (trace - np.cumsum(jumps)).astype(np.float32)


def _cut(trace: NDArray[np.float32], rate_hz: float, samples: NDArray[np.int_]) -> Trials:
    """Return up to `MOST_TRIALS` complete epochs, each with its first value subtracted."""
    lags = np.arange(round(WINDOW_S[0] * rate_hz), round(WINDOW_S[1] * rate_hz))
    samples = samples[(samples + lags[0] >= 0) & (samples + lags[-1] < len(trace))]
    if len(samples) > MOST_TRIALS:
        samples = samples[np.linspace(0, len(samples) - 1, MOST_TRIALS).astype(int)]
    trials = trace[samples[:, None] + lags]
    trials = trials[np.isfinite(trials).all(axis=1)]
    return trials - trials[:, :1]


def _moving_average(trials: Trials, width: int) -> Trials:
    """Return the trials averaged over `width` samples, which makes them that much shorter."""
    if width == 1:
        return trials
    sums = np.cumsum(trials, axis=1)
    return (sums[:, width:] - sums[:, :-width]) / width


def _without_spikes(trials: Trials) -> Trials:
    """Return the running median of three samples."""
    a, b, c = trials[:, :-2], trials[:, 1:-1], trials[:, 2:]
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _difference(a: NDArray, b: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return the difference of two groups' means, and its size as Welch's t and as Cohen's d."""
    difference = a.mean(axis=0) - b.mean(axis=0)
    size = np.abs(difference)
    least_variance = max(1e-6 * float(size.max()), 1e-18) ** 2
    var_a = np.maximum(a.var(axis=0, ddof=1), least_variance)
    var_b = np.maximum(b.var(axis=0, ddof=1), least_variance)
    t = size / np.sqrt(var_a / len(a) + var_b / len(b))
    return difference, t, size / np.sqrt((var_a + var_b) / 2)


def _averages_differ_by_step(classes: list[Trials], width: int) -> bool:
    """Return whether the difference wave covers half its range in one step of `width` samples."""
    a, b = (_moving_average(trials, width) for trials in classes)
    jumps, t, _ = _difference(a[:, width:] - a[:, :-width], b[:, width:] - b[:, :-width])
    sizes = np.abs(jumps)
    stands_out = sizes > CERTAIN * SD_PER_MEDIAN * np.median(sizes)
    covers_half = sizes > 0.5 * np.ptp(a.mean(axis=0) - b.mean(axis=0))
    return bool((stands_out & covers_half & (t > CERTAIN - 1)).any())


def _single_trial_steps(
    trials: Trials, width: int, rate_hz: float
) -> tuple[float, NDArray[np.float32]]:
    """Return the share of trials with a clear step at about one latency, and each trial's step."""
    if rate_hz >= 200:  # At lower rates, one more sample would let an ERP pass for a step.
        width += 1
    jumps = np.abs(trials[:, width:] - trials[:, :-width])
    lag, reach = int(jumps.mean(axis=0).argmax()), round(JITTER_S * rate_hz)
    sizes = jumps[:, max(lag - reach, 0) : lag + reach + 1].max(axis=1)
    is_clear = sizes > 0.6 * np.ptp(trials, axis=1)
    if is_clear.any():
        is_clear &= sizes > CERTAIN * (SD_PER_MEDIAN * np.median(jumps[:, ::4]))
    return float(is_clear.mean()), sizes
