"""Simulating what the amplifier records, given a participant and a schedule of events."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from erpbci.settings.simulation import Simulation
from erpbci.simulation import scalp, sources
from erpbci.simulation.designs import MARGIN_S, Schedule
from erpbci.simulation.people import Person
from erpbci.simulation.run import Run
from erpbci.simulation.seeds import stream
from erpbci.simulation.sources import Course, TimeAxis

Streams = Callable[..., Generator]
"""A function that returns one recording's random generator for a named purpose."""
ALPHA_SITES = ("PO3", "PO4")
MOVEMENTS_PER_MIN = 0.7
STRETCH_SAMPLES = 65_536
DISPLAY_LAG_S = (0.010, 0.040)


class Cap:
    """The electrodes and their online reference. `sites` are the channels and the reference."""

    def __init__(self, simulation: Simulation, scale: str | None) -> None:
        self.channels = simulation.channels_at(scale)
        self.reference = simulation.reference
        self.sites = list(self.channels)
        if self.reference not in (None, "average", *self.channels):
            self.sites.append(str(self.reference))

    def referenced(self, at_sites: NDArray[np.float64]) -> NDArray[np.float64]:
        """Turn potentials at the `sites` into referenced channels, along the first axis."""
        is_eeg = np.array(["EOG" not in site for site in self.sites])
        values = at_sites.copy()
        if self.reference == "average" and is_eeg.any():
            values[is_eeg] -= at_sites[is_eeg].mean(axis=0)
        elif self.reference in self.sites:
            values[is_eeg] -= at_sites[self.sites.index(self.reference)]
        return values[: len(self.channels)]


def record(
    simulation: Simulation,
    person: Person,
    schedule: Schedule,
    scale: str | None,
    line_frequency: float,
) -> Run:
    """Return one simulated recording. Every event falls exactly on a sample."""
    streams = partial(stream, simulation.seed, person.label, schedule.condition, schedule.run)
    cap, rate = Cap(simulation, scale), simulation.sampling_rate.at(scale)
    event_samples = np.array([round(event.time_s * rate) for event in schedule.events])
    is_stimulus = np.array([bool(event.trial) for event in schedule.events])
    timeline = TimeAxis(
        samples=round((schedule.end_s + MARGIN_S) * rate),
        rate=rate,
        onsets_s=event_samples[is_stimulus] / rate,
        trials=[event.trial for event in schedule.events if event.trial],
    )

    channels = list(cap.channels)
    if simulation.photodiode:
        channels.append(simulation.photodiode)
    signal_uv = np.zeros((len(channels), timeline.samples), np.float32)
    eeg_uv = signal_uv[: len(cap.channels)]
    _add_background(eeg_uv, cap, timeline, person.noise_uv, streams("background"))
    for weights, course in _sources(simulation, person, cap.sites, timeline, streams):
        _add_source(eeg_uv, cap.referenced(weights), course)
    _add_electrode_artefacts(eeg_uv, simulation, timeline, line_frequency, streams)
    for name, channel_uv in zip(cap.channels, eeg_uv, strict=True):
        if name in simulation.noisy_channels.get(person.label, []):
            channel_uv += 90 * sources.background(timeline, 1, streams("contact", name))[0]
        if name in simulation.flat_channels.get(person.label, []):
            channel_uv[:] = 0

    marker_samples = event_samples.copy()
    if simulation.photodiode:
        rng = streams("display")
        signal_uv[-1] = _photodiode(timeline, rng)
        lags_s = rng.uniform(*DISPLAY_LAG_S, is_stimulus.sum())
        marker_samples[is_stimulus] -= np.round(lags_s * rate).astype(int)
    truth = planted(simulation, person, scale)
    return Run(signal_uv, channels, rate, schedule, event_samples, marker_samples, truth)


def _add_source(eeg_uv: Course, weights: NDArray[np.float64], course: Course) -> None:
    """Add a weighted time course to each channel, in stretches that fit the processor's cache."""
    for start in range(0, len(course), STRETCH_SAMPLES):
        stretch = slice(start, start + STRETCH_SAMPLES)
        course_uv = course[stretch].astype(np.float32)
        for channel_uv, weight in zip(eeg_uv[:, stretch], weights, strict=True):
            channel_uv += np.float32(weight) * course_uv


def planted(simulation: Simulation, person: Person, scale: str | None) -> dict[str, Any]:
    """Return a participant's true effects, with each channel's amplitudes as they are recorded."""
    cap = Cap(simulation, scale)
    components = {}
    for name, component in person.components.items():
        weights = cap.referenced(scalp.topography(cap.sites, component.site, component.spread))
        components[name] = component.model_dump()
        for key in ("target_uv", "nontarget_uv", "complexity_uv"):
            amplitudes_uv = (getattr(component, key) * weights).tolist()
            components[name][key] = dict(zip(cap.channels, amplitudes_uv, strict=True))
    return {
        "subject": person.label,
        "components": components,
        "iaf_hz": person.iaf_hz if person.alpha_uv else None,
        "alpha_uv": person.alpha_uv,
        "responder": bool(person.alpha_uv and person.attenuation),
        "attenuation": person.attenuation,
        "noise_uv": person.noise_uv,
        "noisy_channels": _own_bad_channels(simulation.noisy_channels, person, cap),
        "flat_channels": _own_bad_channels(simulation.flat_channels, person, cap),
    }


def _own_bad_channels(bad: dict[str, list[str]], person: Person, cap: Cap) -> list[str]:
    """Return the channels that `bad` lists for this participant, in the order of recording."""
    return [name for name in cap.channels if name in bad.get(person.label, [])]


def _add_background(
    eeg_uv: Course, cap: Cap, timeline: TimeAxis, noise_uv: float, rng: Generator
) -> None:
    """Fill the empty signal with noise whose correlation falls with the electrodes' distance.

    A twentieth of each electrode's variance is its own.
    """
    if not noise_uv:
        return
    shared = np.exp(-scalp.distances(cap.sites, cap.sites) / 2)
    mixing = noise_uv * np.linalg.cholesky(0.95 * shared + 0.05 * np.eye(len(shared)))
    noises = sources.background(timeline, len(mixing), rng)
    np.matmul(cap.referenced(mixing).astype(np.float32), noises, out=eeg_uv)


def _sources(
    simulation: Simulation, person: Person, sites: list[str], timeline: TimeAxis, streams: Streams
) -> Iterator[tuple[NDArray[np.float64], Course]]:
    """Yield the topography and the time course of each ERP component, of alpha and of blinks."""
    for name, component in person.components.items():
        weights = scalp.topography(sites, component.site, component.spread)
        yield weights, sources.response(timeline, component, streams("component", name))
    if person.alpha_uv:
        attenuation = person.attenuation * sources.after_targets(timeline, simulation.alpha.factors)
        envelope_uv = person.alpha_uv * (1 - np.minimum(attenuation, 1))
        at_midline = np.linalg.norm([scalp.topography(["POz"], site, 0.5) for site in ALPHA_SITES])
        for site in ALPHA_SITES:
            wave = sources.rhythm(timeline, person.iaf_hz, streams("alpha", site))
            yield scalp.topography(sites, site, 0.5) / at_midline, envelope_uv * wave
    if "blinks" in simulation.artefacts:
        blinks_uv = sources.blinks(timeline, person.blinks_per_min, streams("blinks"))
        yield scalp.blink_topography(sites), blinks_uv


def _add_electrode_artefacts(
    eeg_uv: Course, simulation: Simulation, timeline: TimeAxis, mains_hz: float, streams: Streams
) -> None:
    """Add movements, line noise and offsets, which differ at random between the electrodes."""
    if "movements" in simulation.artefacts:
        rng = streams("movements")
        sway = np.hanning(timeline.rate) * np.sin(np.linspace(0, 4 * np.pi, timeline.rate))
        for time_s in sources.random_times(timeline, MOVEMENTS_PER_MIN, rng):
            stretch = eeg_uv[:, round(time_s * timeline.rate) :][:, : len(sway)]
            stretch += np.outer(rng.normal(0, 90, len(eeg_uv)), sway[: stretch.shape[1]])
    if "mains" in simulation.artefacts and mains_hz < timeline.rate / 2:
        rng = streams("mains")
        phase = 2 * np.pi * mains_hz / timeline.rate * np.arange(timeline.samples)
        hum = np.sin(phase).astype(np.float32)
        for channel_uv in eeg_uv:
            channel_uv += np.float32(rng.uniform(1, 6)) * hum
    if "offsets" in simulation.artefacts:
        # BciPy's headset has dry electrodes, whose offsets are larger than those with gel.
        largest_uv = 8000 if simulation.written_as == "bcipy" else 300
        eeg_uv += streams("offsets").uniform(-largest_uv, largest_uv, (len(eeg_uv), 1)).astype("f4")


def _photodiode(timeline: TimeAxis, rng: Generator) -> Course:
    """Return the signal of a light sensor that is lit for two thirds of the shortest interval.

    Like a photoresistor, it rises quickly and falls slowly.
    """
    lit = round(2 / 3 * np.diff(timeline.onsets_s).min() * timeline.rate)
    pulse = np.concatenate([np.ones(lit), np.exp(-np.linspace(0.3, 6, lit // 4))])
    course = rng.normal(200, 8, timeline.samples)
    for onset_s in timeline.onsets_s:
        stretch = course[round(onset_s * timeline.rate) :][: len(pulse)]
        stretch += rng.normal(2000, 40) * pulse[: len(stretch)]
    return course
