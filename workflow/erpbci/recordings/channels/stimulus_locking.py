"""How one channel answers the stimuli: smoothly, as a brain does, or with a trigger's edges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

WINDOW_S = (-0.2, 0.8)
RATE_HZ = 250
"""Faster recordings are averaged down to about this."""
FEWEST_TRIALS, MOST_TRIALS = 6, 100
EDGE_S = 0.012
"""In this time a trigger covers its whole range, and an ERP far less than half of its own."""
JITTER_S = 0.03
SMOOTH_S = 0.1
CERTAIN = 6.0
"""In standard errors: beyond what the largest of many lags and channels reaches by chance."""

Epochs = NDArray[np.float32]
"""(trials, samples)"""


@dataclass
class Following:
    """What is locked to the stimuli in one channel."""

    edges: bool = False
    """Sharp steps that stand out of the background follow the stimuli."""
    edges_tell_class: bool = False
    """Sharp steps, of any size, differ between targets and the rest."""
    class_t: float = 0.0
    """The largest t of the slow difference between targets and the rest."""
    class_d: float = 0.0
    """The same difference, in standard deviations of single trials."""


def following(
    trace: NDArray[np.float32], rate_hz: float, groups: list[NDArray[np.int_]], breaks: list[int]
) -> Following:
    """`groups` are the samples of the targets, and those of all other stimuli."""
    if breaks:  # stored epochs, laid end to end, have a step beside every stimulus
        after, shifts = np.array(breaks), np.zeros(len(trace))
        shifts[after] = np.nan_to_num(trace[after] - trace[after - 1], posinf=0, neginf=0)
        trace = (trace - np.cumsum(shifts)).astype(np.float32)
    step = max(1, int(rate_hz // RATE_HZ))
    if step > 1:
        blocks = trace[: len(trace) // step * step].reshape(-1, step)
        trace = blocks @ np.full(step, 1 / step, dtype=np.float32)
    rate_hz /= step
    if rate_hz * EDGE_S < 0.5:  # too slow to tell a step from a wave
        return Following()
    cut = [_epochs(trace, rate_hz, samples // step) for samples in groups]
    cut = [epochs for epochs in cut if len(epochs) >= FEWEST_TRIALS]
    width = max(1, round(EDGE_S * rate_hz))
    # A spike of one sample after every stimulus is how timing is tested, and harms nothing.
    steps = [_steps(_without_spikes(epochs), width, rate_hz) for epochs in cut]
    found = Following(edges=any(share > 0.7 for share, _ in steps))
    if len(cut) < 2:
        return found
    shares = [share for share, _ in steps]
    found.edges_tell_class = any(_edge_differs(cut, w) for w in {1, width}) or bool(
        found.edges and (min(shares) < 0.2 or _difference(steps[0][1], steps[1][1])[1] > CERTAIN)
    )
    slow = [_smoothed(epochs, round(SMOOTH_S * rate_hz)) for epochs in cut]
    slow = [epochs - epochs[:, :1] for epochs in slow]
    _, t, d = _difference(*slow)
    found.class_t, found.class_d = float(t.max()), float(d.max())
    return found


def _epochs(trace: NDArray[np.float32], rate_hz: float, samples: NDArray[np.int_]) -> Epochs:
    lags = np.arange(*(round(seconds * rate_hz) for seconds in WINDOW_S))
    samples = samples[(samples + lags[0] >= 0) & (samples + lags[-1] < len(trace))]
    if len(samples) > MOST_TRIALS:
        samples = samples[np.linspace(0, len(samples) - 1, MOST_TRIALS).astype(int)]
    epochs = trace[samples[:, None] + lags]
    epochs = epochs[np.isfinite(epochs).all(axis=1)]
    return epochs - epochs[:, :1]


def _smoothed(epochs: Epochs, width: int) -> Epochs:
    if width == 1:
        return epochs
    sums = np.cumsum(epochs, axis=1)
    return (sums[:, width:] - sums[:, :-width]) / width


def _without_spikes(epochs: Epochs) -> Epochs:
    """The median of each three samples."""
    a, b, c = epochs[:, :-2], epochs[:, 1:-1], epochs[:, 2:]
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _difference(a: NDArray, b: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Of two groups of trials: the difference of means, and its size as Welch's t and as d."""
    difference = a.mean(axis=0) - b.mean(axis=0)
    least = max(1e-6 * float(np.abs(difference).max()), 1e-18) ** 2
    va, vb = (np.maximum(group.var(axis=0, ddof=1), least) for group in (a, b))
    size = np.abs(difference)
    return difference, size / np.sqrt(va / len(a) + vb / len(b)), size / np.sqrt((va + vb) / 2)


def _edge_differs(cut: list[Epochs], width: int) -> bool:
    """Whether the difference of the averages makes half its range in one lone, certain step."""
    a, b = (_smoothed(epochs, width) for epochs in cut)
    jumps, t, _ = _difference(*(x[:, width:] - x[:, :-width] for x in (a, b)))
    sizes = np.abs(jumps)
    lone = sizes > CERTAIN * 1.48 * np.median(sizes)
    whole = sizes > 0.5 * np.ptp(a.mean(axis=0) - b.mean(axis=0))
    return bool((lone & whole & (t > CERTAIN - 1)).any())


def _steps(epochs: Epochs, width: int, rate_hz: float) -> tuple[float, NDArray[np.float32]]:
    """The share of single trials with a clear step at about one time, and each one's size."""
    if rate_hz >= 200:  # at lower rates, a sample more would let an ERP pass for a step
        width += 1
    jumps = np.abs(epochs[:, width:] - epochs[:, :-width])
    lag, reach = int(jumps.mean(axis=0).argmax()), round(JITTER_S * rate_hz)
    sizes = jumps[:, max(lag - reach, 0) : lag + reach + 1].max(axis=1)
    noise = 1.48 * np.median(jumps[:, ::4])
    return float(((sizes > CERTAIN * noise) & (sizes > 0.6 * np.ptp(epochs, axis=1))).mean()), sizes
