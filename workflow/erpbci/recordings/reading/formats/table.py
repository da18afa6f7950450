"""CSV and the like: one column per channel, and one of markers."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.channels.choosing import type_by_name
from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import (
    LONGEST_UNBROKEN_LOSS_S,
    counter_breaks,
    counter_steps,
    take_breaks_and_spans,
)
from erpbci.recordings.reading.markers.trigger_lines import add_markers, find_lines
from erpbci.recordings.reading.text import wall_clock
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

TIME_NAME = re.compile(r"(?i)(t|(lsl|unix)?[ _]?time[ _]?(stamps?|s|secs?|ms)?|sec(ond)?s?)(\W.*)?")
COUNTER_NAME = re.compile(
    r"(?i)(eeg\.)?(counter|samples?"
    r"|(sample|packet|package|adc)[ _]?(index|count\w*|n[ouri]\w*|id|seq\w*))"
)
SHORTEST_GAP_S = 0.25
"""In timestamps that jitter."""
_STATED_RATE = re.compile(
    r"(?i)\b(sampl\w*[ _]?(rate|freq\w*)|fs|srate)[^\d,]{0,12},? *(\d+\.?\d*)"
)


def read(source: Source, dataset: Dataset) -> FileContent:
    """Samples go by their row: timestamps and counters only confirm the rate and reveal gaps."""
    file = DelimitedFile(source.path)
    names, units = _names_and_units(file)
    lines = find_lines(names, dataset, source.path)
    asked = [*(dataset.channels or []), *dataset.rename_channels, *dataset.channel_types]
    openvibe = [names.index(name) for name in ("Event Id", "Event Date") if name in names]
    openvibe = openvibe if openvibe and lines.decoded == openvibe[:1] else []
    rest = [
        column
        for column in lines.others
        if file.holds_numbers(column)
        or match_channel(names[column], asked)
        or type_by_name(names[column]) == "eeg"
        if file.names[column] or not file.named
        if not (openvibe and names[column].startswith("Event "))
    ]
    times = [column for column in rest if TIME_NAME.fullmatch(names[column])]
    if not file.named and rest and is_clock(_first_values(file, rest[0])):
        times = rest[:1]
    signal = [column for column in rest if column not in times]
    counters = [column for column in signal if COUNTER_NAME.fullmatch(names[column])][:1]
    dated = _dated(file, lines.others)[:1] if dataset.events.file and not times else []
    columns = file.read(signal, times[:1] + counters, list({*lines.needed, *openvibe, *dated}))

    stated = _STATED_RATE.search("\n".join(",".join(row) for row in file.preamble))
    in_name = re.fullmatch(r"Time:(\d+\.?\d*)Hz", names[times[0]]) if times else None
    stated_hz = float(stated[3]) if stated else float(in_name[1]) if in_name else None
    stamps = columns.exact[times[0]] if times else None
    stamps = wall_clock.seconds_of(columns.text[dated[0]]) if dated else stamps
    warnings = columns.warnings
    rate_hz, breaks = rate_and_breaks(stated_hz, stamps, dataset, source.path, warnings)
    if stated_hz is None and dataset.sampling_rate is None:
        warnings.append(f"The sampling rate is taken from the timestamps: {rate_hz:g} Hz.")
    channels = [names[column] for column in signal]
    for column in counters:
        breaks += counter_breaks(columns.exact[column], rate_hz, warnings)
    content = FileContent(columns.signal, rate_hz, channels, marker_table([], []))
    content.units = {names[column]: units[column] for column in signal if column in units}
    content.whole_numbers = bool((columns.signal[:, :5000] % 1 == 0).all())
    content.breaks, content.warnings = breaks, warnings
    if dataset.events.file:
        content.timestamps = stamps
        content.counter = columns.exact[counters[0]] if counters else None
    if openvibe:
        cells = [columns.text[column] for column in openvibe]
        content.markers, lines.decoded = _openvibe_markers(cells, stamps, rate_hz), []
    add_markers(
        content, lines, lambda column: (columns.text[column], rate_hz), dataset, source.path
    )
    take_breaks_and_spans(content)
    return content


def _dated(file: DelimitedFile, columns: list[int]) -> list[int]:
    """Those that hold dates or times of day."""
    cells = {column: "".join(file.sample[0][column : column + 1]) for column in columns}
    return [column for column in columns if wall_clock.MOMENT.fullmatch(cells[column])]


def _openvibe_markers(
    cells: list[NDArray[Any]], stamps: NDArray[np.float64] | None, rate_hz: float
) -> pd.DataFrame:
    """OpenViBE joins the events of one row with colons, and gives each its own date."""
    onsets: list[float] = []
    values: list[str] = []
    for row in np.flatnonzero(cells[0] != ""):
        codes, dates = cells[0][row].split(":"), cells[-1][row].split(":")
        late_s = np.zeros(len(codes))
        if stamps is not None and len(cells) > 1 and len(dates) == len(codes) and all(dates):
            late_s = np.array([date.replace(",", ".") for date in dates], float) - stamps[row]
        onsets += list(row / rate_hz + late_s)
        values += map(marker_text, codes)
    table = marker_table(onsets, values)
    return table[~table["value"].str.strip().isin(["", "0"])]


def is_clock(values: NDArray[np.floating]) -> bool:
    """Whether values rise by equal steps, as time or a counter does and EEG never."""
    steps = np.diff(values[:200].astype(float))
    return len(steps) > 5 and bool((np.abs(steps - steps.mean()) < 0.5 * steps.mean()).all())


def rate_and_breaks(
    stated_hz: float | None,
    stamps: NDArray[Any] | None,
    dataset: Dataset,
    path: Path,
    warnings: list[str],
) -> tuple[float, list[int]]:
    """The sampling rate, checked against timestamps in s, ms, µs or ns, and the breaks in those."""
    if stamps is None or not np.isfinite(stamps).all():
        return settle_rate(stated_hz, dataset, path), []
    stamps = stamps.astype(float)
    in_ms = np.median(np.diff(stamps[:200])) == 2 and stamps.max() > 1000
    if counter_steps(stamps) is not None and not in_ms:  # it counts samples, or ms at 1000 Hz
        rate_hz = settle_rate(stated_hz, dataset, path)
        return rate_hz, counter_breaks(stamps, rate_hz, warnings)
    steps = np.diff(stamps)
    restarts = np.flatnonzero((stamps[1:] == stamps[0]) & (steps < 0))
    if len(restarts) and restarts[0] > 20:  # epochs or files, one under the other
        steps[restarts] = np.median(steps)
        stamps = np.append(0, np.cumsum(steps))
        warnings.append(f"The timestamps start again {len(restarts)} times; each is a break.")
    else:
        restarts = restarts[:0]
    rate_hz, gaps = _rate_and_gaps(stated_hz, stamps, dataset, path)
    warnings += clock.describe_gaps(gaps)
    return rate_hz, [*(restarts + 1).tolist(), *(sample for sample, _ in gaps)]


def _rate_and_gaps(
    stated_hz: float | None, stamps: NDArray[np.float64], dataset: Dataset, path: Path
) -> tuple[float, list[tuple[int, float]]]:
    measured = clock.measured_rate(stamps)
    if measured is None or abs(measured - 1) < 1e-9:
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
    steps = np.diff(stamps) / ticks_per_s * rate_hz
    steady = (np.abs(steps - 1) < 0.5).mean() > 0.999 and steps.min() > 0
    shortest_s = max(LONGEST_UNBROKEN_LOSS_S, 1.5 / rate_hz) if steady else SHORTEST_GAP_S
    return rate_hz, clock.find_gaps(stamps / ticks_per_s, rate_hz, shortest_s)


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
