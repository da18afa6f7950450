"""What a reader returns: the content of a file, before the dataset's settings are applied."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.settings.dataset import Dataset

HIGHEST_RATE_HZ = 1e6


@dataclass
class FileContent:
    """The signal, the markers and the other facts that one recording's files hold.

    A reader must fill the first four fields, and fills the others only where the file gives the
    information. The dictionaries about channels have the names in `channels` as their keys.
    """

    signal: NDArray[np.float32]
    """The samples, as (channels, samples), in `units`. Later steps change this array in place."""
    rate_hz: float
    channels: list[str]
    """The channels' names. If the file has none, they are the numbers from 1."""
    markers: pd.DataFrame
    """A row for each marker, with `onset` and `duration` in seconds, and `value` as text.

    It also has any columns of the trial table that the file gives. If `events.target_flag` is set
    and the file has that line, it has a boolean column `target_flag`.
    """
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each channel, as a key of `MICROVOLTS_PER`."""
    whole_numbers: bool = False
    """Whether the samples are integers without a scale, and so may be a device's raw counts."""
    types: dict[str, str] = field(default_factory=dict)
    """The type of each channel: `eeg`, `eog` or `misc`."""
    bad_channels: dict[str, str] = field(default_factory=dict)
    """The channels that the file marks as bad, each with the reason."""
    unused_channels: dict[str, str] = field(default_factory=dict)
    """Channels that count as bad, each with the reason, unless the dataset lists them."""
    breaks: list[int] = field(default_factory=list)
    """The first sample after each place at which the signal is not continuous."""
    timestamps: NDArray[np.float64] | None = None
    """Each sample's time on the recording's own clock, in any unit. Only `events.file` needs it."""
    first_sample: int | None = None
    """The number that MNE's events give to the first sample, if MNE opened the file."""
    line_markers: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The markers of each trigger line, by the line's name, if there are several lines."""
    counter: NDArray[np.float64] | None = None
    """Each sample's number, as the device counted it. Only `events.file` needs it."""
    bad_spans: list[tuple[int, int, str]] = field(default_factory=list)
    """The first sample, the sample after the last, and the reason, of each bad stretch."""
    warnings: list[Problem] = field(default_factory=list)
    """What was odd about the file. The messages reach BIDS and the report, so they name no path."""
    reference: str | None = None
    """The name of the reference electrode."""
    line_frequency: float | None = None
    """The mains frequency, in Hz."""
    started: datetime | None = None
    """The date and time of the first sample."""
    sidecar: dict[str, object] = field(default_factory=dict)
    """Further entries for the recording's BIDS sidecar, such as `Manufacturer`."""
    event_defaults: dict[str, Any] = field(default_factory=dict)
    """Settings of `events` that the file itself gives, such as a speller's grid."""
    session: str | None = None
    """The session's label, if the source holds several recordings."""
    run: str | None = None
    """The run's label, if the source holds several recordings."""


def marker_table(onsets: ArrayLike, values: Iterable[str], durations: Any = 0.0) -> pd.DataFrame:
    """Return a table of markers, with the columns `onset`, `duration` and `value`.

    Onsets are seconds from the first sample. `durations` is one number, or one for each marker.
    """
    table = pd.DataFrame({"onset": np.asarray(onsets, dtype=float)})
    table["duration"] = np.asarray(durations, dtype=float) if np.ndim(durations) else durations
    table["value"] = pd.array(list(values), dtype="str")
    return table


def unique_channel_names(labels: list[str], warnings: list[Problem]) -> list[str]:
    """Return the labels, with -0, -1 and so on added to those that occur twice, as MNE does."""
    counts, seen = Counter(labels), Counter[str]()
    names = []
    for label in labels:
        names.append(f"{label}-{seen[label]}" if counts[label] > 1 else label)
        seen[label] += 1
    if repeated := [label for label, count in counts.items() if count > 1]:
        warnings.append(
            Problem(
                "duplicate_channel_labels",
                f"Several channels have the same label: {', '.join(repeated)}. They are called "
                f"{repeated[0]}-0, {repeated[0]}-1 and so on.",
                "Give them their right names in `rename_channels`.",
                setting="rename_channels",
            )
        )
    return names


def checked_rate(stated_hz: float | None, dataset: Dataset, path: Path) -> float:
    """Return the sampling rate in Hz that the file states, or else the dataset's `sampling_rate`.

    The file is refused if neither gives a rate, or if the two differ by more than 0.1 %.
    """
    typed_hz = dataset.sampling_rate
    if stated_hz is None or not 0 < stated_hz < np.inf:
        if typed_hz is None:
            raise InputError(
                f"{path}: it does not say its sampling rate.",
                remedy="Set `sampling_rate`.",
                code="sampling_rate_missing",
                setting="sampling_rate",
            )
        return typed_hz
    if stated_hz > HIGHEST_RATE_HZ:
        raise InputError(
            f"{path}: it claims {stated_hz:g} samples a second, which no amplifier records.",
            remedy="Restore it, or list it under `exclude`.",
            code="damaged_file",
        )
    if typed_hz is not None and abs(typed_hz / stated_hz - 1) > 1e-3:
        raise InputError(
            f"{path}: it is sampled at {stated_hz:g} Hz, but `sampling_rate` is {typed_hz:g}.",
            remedy="Remove that setting.",
            code="sampling_rate_conflict",
            setting="sampling_rate",
        )
    # Headers give the interval to a few decimals: 3333.333 µs means 300 Hz.
    rounded_hz = round(stated_hz)
    return float(rounded_hz if abs(stated_hz - rounded_hz) < 1e-6 * stated_hz else stated_hz)
