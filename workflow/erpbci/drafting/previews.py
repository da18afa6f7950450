"""This module reads a few recordings, and keeps of each only what is needed to guess settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.drafting import spectrum
from erpbci.problems import Problem
from erpbci.recordings.assembling import RecordingBuilder, naming_the_file
from erpbci.recordings.channels.amplitude import amplitude_uv
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.marker_file import apply_marker_file
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.opening import read_content
from erpbci.settings.dataset import Dataset


@dataclass
class Preview:
    """A recording's markers and a summary of its signal, without the signal itself."""

    source: Source
    markers: pd.DataFrame
    event_defaults: dict[str, Any]
    rate_hz: float
    warnings: list[Problem]
    unit: str | None
    """The unit that the file states, or None."""
    amplitude: float
    """The EEG's typical standard deviation within a second, in the unit in which it is stored."""
    whole_numbers: bool
    line_frequency: float | None
    power: spectrum.Power
    marker_candidates: dict[str, np.ndarray]
    """The channels that seldom change, and so may hold markers."""


def spread(sources: Sequence[Source], most: int, most_bytes: float) -> list[Source]:
    """Return some recordings, spread evenly from the first to the last.

    There are at most `most` of them, with about `most_bytes` in all. But two are returned, however
    large they are.
    """
    sizes = [sum(file.stat().st_size for file in source.files) for source in sources[:most]]
    count = min(most, len(sources), max(2, int(most_bytes / (np.mean(sizes) + 1))))
    return [sources[place] for place in np.linspace(0, len(sources) - 1, count).round().astype(int)]


def read_preview(dataset: Dataset, source: Source, project: Path) -> Preview:
    """Return a recording's preview, or raise InputError if these settings cannot read it."""
    content = next(read_content(dataset, source))
    candidates = _marker_candidates(content)
    units = list(content.units.values())
    with naming_the_file(source):
        apply_marker_file(content, dataset, source, project)
        unscaled = dataset.model_copy(update={"unit": "uV", "gain": None})
        recording = RecordingBuilder(content, unscaled, source).recording
    rows = [row for row, kind in enumerate(recording.types) if kind == "eeg"]
    eeg = recording.signal_uv[rows[:: ceil(len(rows) / spectrum.MOST_CHANNELS)]]
    amplitudes = [amplitude_uv(trace, content.rate_hz) for trace in eeg]
    return Preview(
        source=source,
        markers=content.markers,
        event_defaults=content.event_defaults,
        rate_hz=content.rate_hz,
        warnings=content.warnings,
        unit=max(units, key=units.count, default=None),
        amplitude=float(np.median([amplitude for amplitude in amplitudes if amplitude] or [0])),
        whole_numbers=content.whole_numbers,
        line_frequency=content.line_frequency,
        power=spectrum.power(eeg, round(4 * content.rate_hz)),
        marker_candidates=candidates,
    )


def _marker_candidates(content: FileContent) -> dict[str, np.ndarray]:
    """Return the channels that seldom change, and the trigger lines that the reader has decoded."""
    candidates = {}
    for name, trace in zip(content.channels, content.signal, strict=True):
        if 0 < (trace[1:] != trace[:-1]).mean() < 0.1:
            candidates[name] = trace.copy()
    for name, markers in content.line_markers.items():
        line = np.zeros(content.signal.shape[1], dtype=np.int32)
        samples = (markers["onset"] * content.rate_hz).round().astype(int).clip(0, len(line) - 1)
        line[samples] = pd.factorize(markers["value"])[0] + 1
        candidates[name] = line
    return candidates
