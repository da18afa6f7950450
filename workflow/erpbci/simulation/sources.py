"""The time courses that make up EEG, before they are spread over the scalp."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from erpbci.settings.simulated_sources import Component, Factors

Course = NDArray[np.floating[Any]]
AMPLIFIER_CUTOFF_HZ = 100
FFT_ROWS = 8
"""NumPy transforms several rows at once, if none needs padding."""


@dataclass(frozen=True)
class Timeline:
    """A recording's length, and its stimuli."""

    samples: int
    rate: int
    onsets_s: NDArray[np.float64]
    trials: list[dict[str, Any]]

    @property
    def is_target(self) -> NDArray[np.bool_]:
        """For each stimulus."""
        return np.array([trial["trial_type"] == "target" for trial in self.trials])

    def scales(self, factors: Factors) -> Course:
        """For each stimulus, the product of the factors that its trial's levels have."""
        product = np.ones(len(self.trials))
        for column, by_level in factors.items():
            product *= [by_level.get(str(trial[column]), 1) for trial in self.trials]
        return product


def bumps(timeline: Timeline, times_s: Course, heights: ArrayLike, width_s: float) -> Course:
    """The sum of Gaussians at these times, which may lie between samples."""
    reach = int(np.ceil(4.5 * width_s * timeline.rate))
    at = np.round(times_s * timeline.rate).astype(int)[:, None] + np.arange(-reach, reach + 1)
    shapes = np.exp(-0.5 * ((at / timeline.rate - times_s[:, None]) / width_s) ** 2)
    inside = (at >= 0) & (at < timeline.samples)
    values = (shapes * np.reshape(heights, (-1, 1)))[inside]
    return np.bincount(at[inside], values, timeline.samples).astype(float)


def background(timeline: Timeline, count: int, rng: Generator) -> NDArray[np.float32]:
    """Independent 1/f noises, count × samples, with an RMS of 1 from 1 to 40 Hz."""
    step = 2 ** (timeline.samples.bit_length() - 4)
    length = -(-timeline.samples // step) * step  # only small prime factors, for a quick FFT
    hertz = np.fft.rfftfreq(length, 1 / timeline.rate)
    hertz = hertz[hertz <= AMPLIFIER_CUTOFF_HZ]
    power = (hertz > 0) * (0.5 + hertz) ** -1.2
    gain = (length / 2 * np.sqrt(power / power[(hertz >= 1) & (hertz <= 40)].sum())).astype("f4")
    noises = np.empty((count, timeline.samples), np.float32)
    for first in range(0, count, FFT_ROWS):
        some = noises[first : first + FFT_ROWS]
        draws = rng.standard_normal((len(some), 2 * len(hertz)), np.float32)
        spectra = np.zeros((len(some), length // 2 + 1), np.complex64)
        spectra[:, : len(hertz)] = draws.view(np.complex64) * gain
        some[:] = np.fft.irfft(spectra, length)[:, : timeline.samples]
    return noises


def response(timeline: Timeline, component: Component, rng: Generator) -> Course:
    """A component's responses to all stimuli, overlapping as they will."""

    def recovered(onsets_s: Course) -> Course | float:
        if component.recovery_ms is None:
            return 1.0
        return -np.expm1(-1000 * np.diff(onsets_s, prepend=-np.inf) / component.recovery_ms)

    onsets_s, is_target = timeline.onsets_s, timeline.is_target
    heights = component.nontarget_uv * timeline.scales(component.nontarget_factors)
    heights *= recovered(onsets_s)
    effect_uv = component.target_uv - component.nontarget_uv
    factors = timeline.scales(component.factors)[is_target]
    heights[is_target] += effect_uv * factors * recovered(onsets_s[is_target])
    for index, trial in enumerate(timeline.trials):
        if is_target[index] and trial.get("stimulus_type") == "segment":
            heights[index] += component.complexity_uv * (trial["complexity"] - 1)
        if component.conditions and trial["condition"] not in component.conditions:
            heights[index] = 0
    peaks_s = onsets_s + rng.normal(component.latency_ms, component.jitter_ms, len(heights)) / 1000
    occurs = heights != 0
    return bumps(timeline, peaks_s[occurs], heights[occurs], component.width_ms / 1000)


def rhythm(timeline: Timeline, frequency_hz: float, rng: Generator) -> Course:
    """An oscillation of RMS 1 that waxes and wanes, and whose frequency wanders a little."""
    times_s = np.arange(timeline.samples) / timeline.rate
    knots_s = np.arange(0, times_s[-1] + 1, 0.5)
    wandering_hz = np.interp(times_s, knots_s, rng.normal(frequency_hz, 0.4, len(knots_s)))
    envelope = np.interp(times_s, knots_s[::2], rng.lognormal(0, 0.3, len(knots_s[::2])))
    wave = envelope * np.sin(2 * np.pi * (rng.random() + np.cumsum(wandering_hz) / timeline.rate))
    return wave / wave.std()


def after_targets(timeline: Timeline, factors: Factors) -> Course:
    """Each target's factor from 300 to 800 ms after it and 0 elsewhere, with ramps of 100 ms."""
    times_s = np.arange(round(0.9 * timeline.rate)) / timeline.rate
    window = np.interp(times_s, [0.2, 0.3, 0.8, 0.9], [0, 1, 1, 0])
    course = np.zeros(timeline.samples)
    onsets_s = timeline.onsets_s[timeline.is_target]
    for onset_s, factor in zip(onsets_s, timeline.scales(factors)[timeline.is_target], strict=True):
        stretch = course[round(onset_s * timeline.rate) :][: len(window)]
        np.maximum(stretch, factor * window, out=stretch)
    return course


def random_times(timeline: Timeline, per_min: float, rng: Generator) -> Course:
    """The times in seconds of a Poisson process."""
    seconds = timeline.samples / timeline.rate
    return rng.uniform(0, seconds, rng.poisson(per_min * seconds / 60))


def blinks(timeline: Timeline, per_min: float, rng: Generator) -> Course:
    """Blinks in µV at the forehead. People hold them back, and blink more in the pauses."""
    times_s = random_times(timeline, 4 * per_min, rng)
    nearby = np.diff(np.searchsorted(timeline.onsets_s, times_s[:, None] + [-1.5, 1.5]))[:, 0]
    times_s = times_s[(nearby == 0) | (rng.random(len(times_s)) < 1 / 4)]
    return bumps(timeline, times_s, 240 * rng.lognormal(0, 0.25, len(times_s)), 0.06)
