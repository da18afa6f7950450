"""A first look at some of the recordings, through their own reader."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.drafting import spectrum
from erpbci.recordings.assembling import RecordingBuilder, naming_the_file
from erpbci.recordings.channels.amplitude import amplitude_uv
from erpbci.recordings.events.marker_file import apply_marker_file
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.opening import read_content
from erpbci.settings.dataset import Dataset


@dataclass
class Look:
    """What is kept of a recording once its signal has been let go."""

    source: Source
    markers: pd.DataFrame
    event_defaults: dict[str, Any]
    rate_hz: float
    warnings: list[str]
    unit: str | None
    """As the file says."""
    amplitude: float
    """Of the EEG as it is stored, within a second."""
    whole_numbers: bool
    line_frequency: float | None
    power: spectrum.Power
    coded: dict[str, np.ndarray]
    """The channels that seldom change, and so may hold markers."""


def spread(sources: Sequence[Source], most: int, most_bytes: float) -> list[Source]:
    """Some recordings from first to last, as many as are quick to read, and at least two."""
    sizes = [sum(file.stat().st_size for file in source.files) for source in sources[:most]]
    count = min(most, len(sources), max(2, int(most_bytes / (np.mean(sizes) + 1))))
    return [sources[place] for place in np.linspace(0, len(sources) - 1, count).round().astype(int)]


def look_at(dataset: Dataset, source: Source, project: Path) -> Look:
    """Raises InputError if the recording cannot be read with these settings."""
    stored = next(read_content(dataset, source))
    coded = {
        name: trace.copy()
        for name, trace in zip(stored.channels, stored.signal, strict=True)
        if 0 < (trace[1:] != trace[:-1]).mean() < 0.1
    }
    for name, markers in stored.line_markers.items():
        coded[name] = line = np.zeros(stored.signal.shape[1], dtype=np.int32)
        samples = (markers["onset"] * stored.rate_hz).round().astype(int).clip(0, len(line) - 1)
        line[samples] = pd.factorize(markers["value"])[0] + 1
    with naming_the_file(source):
        apply_marker_file(stored, dataset, source, project)
        as_stored = dataset.model_copy(update={"unit": "uV", "gain": None})
        units = list(stored.units.values())
        recording = RecordingBuilder(stored, as_stored, source).recording
    rows = [row for row, kind in enumerate(recording.types) if kind == "eeg"]
    eeg = recording.signal_uv[rows[:: -(-len(rows) // 16)]]
    amplitudes = [amplitude for trace in eeg if (amplitude := amplitude_uv(trace, stored.rate_hz))]
    return Look(
        source,
        stored.markers,
        stored.event_defaults,
        stored.rate_hz,
        stored.warnings,
        max(units, key=units.count, default=None),
        float(np.median(amplitudes or [0])),
        stored.whole_numbers,
        stored.line_frequency,
        spectrum.power(eeg, round(4 * stored.rate_hz)),
        coded,
    )
