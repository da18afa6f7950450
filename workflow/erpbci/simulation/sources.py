"""The time courses that make up simulated EEG, before they are spread over the scalp."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from erpbci.settings.simulated_sources import Factors, SimulatedComponent

Course = NDArray[np.floating[Any]]
"""A time course, or any other array of floats."""
AMPLIFIER_CUTOFF_HZ = 100
FFT_ROWS = 8
"""NumPy can transform several rows at once, provided that none needs padding."""


@dataclass(frozen=True)
class TimeAxis:
    """A recording's length in samples, its rate in Hz, and its stimuli."""

    samples: int
    rate: int
    onsets_s: NDArray[np.float64]
    trials: list[dict[str, Any]]

    @property
    def is_target(self) -> NDArray[np.bool_]:
        """Whether each stimulus is a target."""
        return np.array([trial["trial_type"] == "target" for trial in self.trials])

    def scales(self, factors: Factors) -> Course:
        """Return the factor by which each stimulus's response is scaled.

        `factors` has a number for some levels of some trial columns. The numbers that apply to a
        stimulus are multiplied.
        """
        product = np.ones(len(self.trials))
        for column, by_level in factors.items():
            product *= [by_level.get(str(trial[column]), 1) for trial in self.trials]
        return product


def bumps(timeline: TimeAxis, times_s: Course, heights: ArrayLike, width_s: float) -> Course:
    """Return a time course with a Gaussian bump at each time. The times may lie between samples."""
    reach = int(np.ceil(4.5 * width_s * timeline.rate))
    samples = np.round(times_s * timeline.rate).astype(int)[:, None] + np.arange(-reach, reach + 1)
    shapes = np.exp(-0.5 * ((samples / timeline.rate - times_s[:, None]) / width_s) ** 2)
    inside = (samples >= 0) & (samples < timeline.samples)
    values = (shapes * np.reshape(heights, (-1, 1)))[inside]
    return np.bincount(samples[inside], values, timeline.samples).astype(float)


def background(timeline: TimeAxis, count: int, rng: Generator) -> NDArray[np.float32]:
    """Return independent 1/f noises as (count, samples), each with an RMS of 1 from 1 to 40 Hz."""
    # Round the length up to a number with only small prime factors, which makes the FFT quick.
    step = 2 ** (timeline.samples.bit_length() - 4)
    length = math.ceil(timeline.samples / step) * step
    frequency_hz = np.fft.rfftfreq(length, 1 / timeline.rate)
    frequency_hz = frequency_hz[frequency_hz <= AMPLIFIER_CUTOFF_HZ]
    power = (frequency_hz > 0) * (0.5 + frequency_hz) ** -1.2
    band_power = power[(frequency_hz >= 1) & (frequency_hz <= 40)].sum()
    gain = (length / 2 * np.sqrt(power / band_power)).astype(np.float32)
    noises = np.empty((count, timeline.samples), np.float32)
    for first in range(0, count, FFT_ROWS):
        block = noises[first : first + FFT_ROWS]
        draws = rng.standard_normal((len(block), 2 * len(frequency_hz)), np.float32)
        spectra = np.zeros((len(block), length // 2 + 1), np.complex64)
        spectra[:, : len(frequency_hz)] = draws.view(np.complex64) * gain
        block[:] = np.fft.irfft(spectra, length)[:, : timeline.samples]
    return noises


def response(timeline: TimeAxis, component: SimulatedComponent, rng: Generator) -> Course:
    """Return the sum in µV of a component's responses to all stimuli, which may overlap."""

    def recovery(onsets_s: Course) -> Course | float:
        """Return the share of its full size that each response has, given the previous onset."""
        if component.recovery_ms is None:
            return 1.0
        return -np.expm1(-1000 * np.diff(onsets_s, prepend=-np.inf) / component.recovery_ms)

    onsets_s, is_target = timeline.onsets_s, timeline.is_target
    heights = component.nontarget_uv * timeline.scales(component.nontarget_factors)
    heights *= recovery(onsets_s)
    effect_uv = component.target_uv - component.nontarget_uv
    factors = timeline.scales(component.factors)[is_target]
    heights[is_target] += effect_uv * factors * recovery(onsets_s[is_target])
    for index, trial in enumerate(timeline.trials):
        if is_target[index] and trial.get("stimulus_type") == "segment":
            heights[index] += component.complexity_uv * (trial["complexity"] - 1)
        if component.conditions and trial["condition"] not in component.conditions:
            heights[index] = 0
    peaks_s = onsets_s + rng.normal(component.latency_ms, component.jitter_ms, len(heights)) / 1000
    occurs = heights != 0
    return bumps(timeline, peaks_s[occurs], heights[occurs], component.width_ms / 1000)


def rhythm(timeline: TimeAxis, frequency_hz: float, rng: Generator) -> Course:
    """Return an oscillation with an RMS of 1, whose amplitude and frequency wander slowly."""
    times_s = np.arange(timeline.samples) / timeline.rate
    knots_s = np.arange(0, times_s[-1] + 1, 0.5)
    wandering_hz = np.interp(times_s, knots_s, rng.normal(frequency_hz, 0.4, len(knots_s)))
    envelope = np.interp(times_s, knots_s[::2], rng.lognormal(0, 0.3, len(knots_s[::2])))
    wave = envelope * np.sin(2 * np.pi * (rng.random() + np.cumsum(wandering_hz) / timeline.rate))
    return wave / wave.std()


def after_targets(timeline: TimeAxis, factors: Factors) -> Course:
    """Return a time course that equals each target's factor from 300 to 800 ms after it.

    Elsewhere it is 0, with ramps of 100 ms in between.
    """
    times_s = np.arange(round(0.9 * timeline.rate)) / timeline.rate
    window = np.interp(times_s, [0.2, 0.3, 0.8, 0.9], [0, 1, 1, 0])
    course = np.zeros(timeline.samples)
    onsets_s = timeline.onsets_s[timeline.is_target]
    for onset_s, factor in zip(onsets_s, timeline.scales(factors)[timeline.is_target], strict=True):
        stretch = course[round(onset_s * timeline.rate) :][: len(window)]
        np.maximum(stretch, factor * window, out=stretch)
    return course


def random_times(timeline: TimeAxis, per_min: float, rng: Generator) -> Course:
    """Return the times in seconds of a Poisson process over the recording."""
    seconds = timeline.samples / timeline.rate
    return rng.uniform(0, seconds, rng.poisson(per_min * seconds / 60))


def blinks(timeline: TimeAxis, per_min: float, rng: Generator) -> Course:
    """Return a time course of blinks, in µV at the forehead.

    People hold their blinks back during stimuli, so the rate is four times as high in the pauses.
    """
    times_s = random_times(timeline, 4 * per_min, rng)
    nearby = np.diff(np.searchsorted(timeline.onsets_s, times_s[:, None] + [-1.5, 1.5]))[:, 0]
    times_s = times_s[(nearby == 0) | (rng.random(len(times_s)) < 1 / 4)]
    return bumps(timeline, times_s, 240 * rng.lognormal(0, 0.25, len(times_s)), 0.06)
