"""CSV and the like: one column per channel, and one of markers."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings import clock
from erpbci.recordings.channels import type_by_name
from erpbci.recordings.markers import MARKER_NAME, channel_markers
from erpbci.recordings.readers.delimited import DelimitedFile
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored, settle_rate
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named
from erpbci.settings.typed_files import match_channel

TIME_NAME = re.compile(r"(?i)(t|(lsl|unix)?[ _]?time[ _]?(stamps?|s|secs?|ms)?|sec(ond)?s?)(\W.*)?")
SHORTEST_GAP_S = 0.25
_STATED_RATE = re.compile(
    r"(?i)\b(sampl\w*[ _]?(rate|freq\w*)|fs|srate)[^\d,]{0,12},? *(\d+\.?\d*)"
)


def read(source: Source, dataset: Dataset) -> Stored:
    """Samples go by their row: timestamps only confirm the rate and reveal gaps."""
    file = DelimitedFile(source.path)
    names, units = _names_and_units(file)
    marker = find_marker_column(names, dataset, source.path)
    typed = {name.lower() for name in dataset.marker_column}
    asked = [*(dataset.channels or []), *dataset.rename_channels, *dataset.channel_types]
    rest = [
        column
        for column, name in enumerate(names)
        if column != marker
        and name.lower() not in typed
        and (
            file.holds_numbers(column) or match_channel(name, asked) or type_by_name(name) == "eeg"
        )
        and (file.names[column] or not file.named)
    ]
    times = [column for column in rest if TIME_NAME.fullmatch(names[column])]
    if not file.named and rest and is_clock(_first_values(file, rest[0])):
        times = rest[:1]
    signal = [c for c in rest if c not in times and not MARKER_NAME.fullmatch(names[c])]
    columns = file.read(signal, times[:1], [] if marker is None else [marker])

    stated = _STATED_RATE.search("\n".join(",".join(row) for row in file.preamble))
    stamps = columns.exact[times[0]] if times else None
    rate_hz, gaps = rate_and_gaps(
        float(stated[3]) if stated else None, stamps, dataset, source.path
    )
    warnings = columns.warnings + clock.describe_gaps(gaps)
    if not stated and dataset.sampling_rate is None:
        warnings.append(f"The sampling rate is taken from the timestamps: {rate_hz:g} Hz.")
    values = np.zeros(0) if marker is None else columns.text[marker]
    return Stored(
        columns.signal,
        rate_hz,
        [names[column] for column in signal],
        channel_markers(values, rate_hz, warnings),
        units={names[column]: units[column] for column in signal if column in units},
        breaks=[sample for sample, _ in gaps],
        warnings=warnings,
    )


def find_marker_column(names: Sequence[str], dataset: Dataset, path: Path) -> int | None:
    """The first of `marker_column` that is there, by name or number; else the one so named."""
    for typed in dataset.marker_column:
        if name := match_channel(typed, names):
            return names.index(name)
        if re.fullmatch(r"-?\d+", typed) and 0 < abs(int(typed)) <= len(names):
            return int(typed) - 1 if int(typed) > 0 else len(names) + int(typed)
    if dataset.marker_column:
        raise InputError(
            f"{path}: `marker_column` names {' or '.join(dataset.marker_column)}, but there are "
            f"only: {', '.join(names[:80])}. Add the name that this file uses."
        )
    likely = [name for name in names if MARKER_NAME.fullmatch(name)]
    if len(likely) > 1:
        raise InputError(f"{path}: markers may be in {' or '.join(likely)}. Set `marker_column`.")
    return names.index(likely[0]) if likely else None


def is_clock(values: NDArray[np.floating]) -> bool:
    """Whether values rise by equal steps, as time or a counter does and EEG never."""
    steps = np.diff(values[:200].astype(float))
    return len(steps) > 5 and bool((np.abs(steps - steps.mean()) < 0.5 * steps.mean()).all())


def rate_and_gaps(
    stated_hz: float | None, stamps: NDArray[np.float64] | None, dataset: Dataset, path: Path
) -> tuple[float, list[tuple[int, float]]]:
    """The sampling rate, checked against timestamps in s, ms, µs or ns, and the gaps in those."""
    measured = None
    if stamps is not None and np.isfinite(stamps).all():
        measured = clock.measured_rate(stamps)
    if stamps is None or measured is None or abs(measured - 1) < 1e-9:  # it counts samples or ms
        return settle_rate(stated_hz, dataset, path), []
    if stated_hz is None and dataset.sampling_rate is None and measured > 20:
        stated_hz = round(measured) if abs(measured / round(measured) - 1) < 2e-3 else measured
    rate_hz = settle_rate(stated_hz, dataset, path)
    ticks_per_s = 1000.0 ** round(np.log10(rate_hz / measured) / 3)
    estimates = [clock.measured_rate(stamps, parts) or 0 for parts in (2, 20, 200)]
    error = min(abs(estimate * ticks_per_s / rate_hz - 1) for estimate in estimates)
    if error > 0.02 and len(stamps) > 5 * rate_hz:
        if ticks_per_s >= 1 and 0.1 < measured * ticks_per_s / rate_hz < 10:
            raise InputError(
                f"{path}: its timestamps advance at {measured * ticks_per_s:.1f} Hz, not at "
                f"{rate_hz:g} Hz. Correct `sampling_rate`."
            )
        return rate_hz, []
    return rate_hz, clock.find_gaps(stamps / ticks_per_s, rate_hz, SHORTEST_GAP_S)


def _names_and_units(file: DelimitedFile) -> tuple[list[str], dict[int, str]]:
    """Units stand in a row of their own, or after the names, as in `Fz (µV)`."""
    names = [name or str(column + 1) for column, name in enumerate(file.names)]
    units = {column: unit for column, unit in enumerate(file.units) if unit in MICROVOLTS_PER}
    for column, name in enumerate(names):
        parts = re.fullmatch(r"(.+?)[ _]*[_(\[](\w+)[)\]]?", name)
        if parts and unit_named(parts[2]) in MICROVOLTS_PER:
            names[column], units[column] = parts[1], unit_named(parts[2])
    return names, units


def _first_values(file: DelimitedFile, column: int) -> NDArray[np.float64]:
    try:
        return np.array([row[column].replace(",", ".") for row in file.sample[:-1]], dtype=float)
    except (ValueError, IndexError):
        return np.zeros(0)
