"""Reads CSV and similar files that have a column for each channel, and one for the markers."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.channels.choosing import type_by_name
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import counter_breaks, extract_breaks_and_bad_spans
from erpbci.recordings.reading.markers.trigger_lines import (
    TriggerLines,
    add_line_markers,
    find_trigger_lines,
)
from erpbci.recordings.reading.sampling_rate import (
    COUNTER_NAME,
    TIME_NAME,
    is_clock,
    rate_and_breaks,
)
from erpbci.recordings.reading.text import wall_clock
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_STATED_RATE = re.compile(
    r"(?i)\b(sampl\w*[ _]?(rate|freq\w*)|fs|srate)[^\d,]{0,12},? *(\d+\.?\d*)"
)


@dataclass
class _Roles:
    """What the columns of a table hold, as their indices. A list is empty if there is none."""

    signal: list[int]
    time: list[int]
    """The one column of timestamps as numbers."""
    counter: list[int]
    """The one column that counts samples. It is among `signal` too."""
    date: list[int]
    """The one column of dates or times of day. It is read only for `events.file`, and only if there
    is no column `time`.
    """
    openvibe: list[int]
    """OpenViBE's `Event Id` and `Event Date`, if the markers are in those."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a table.

    Each row is one sample. Timestamps and counters only confirm the rate and reveal gaps.
    """
    file = DelimitedFile(source.path)
    names, units = _names_and_units(file)
    lines = find_trigger_lines(names, dataset, source.path)
    roles = _find_roles(file, names, lines, dataset)
    as_text = list({*lines.needed, *roles.openvibe, *roles.date})
    columns = file.read(roles.signal, roles.time + roles.counter, as_text)
    warnings = columns.warnings

    stamps = None
    if roles.time:
        stamps = columns.exact[roles.time[0]]
    elif roles.date:
        stamps = wall_clock.seconds_of(columns.text[roles.date[0]])
    stated_hz = _stated_rate(file, names[roles.time[0]] if roles.time else "")
    rate_hz, breaks = rate_and_breaks(stated_hz, stamps, dataset, source.path, warnings)
    if stated_hz is None and dataset.sampling_rate is None:
        warnings.append(
            Problem(
                "rate_from_timestamps",
                f"The sampling rate is taken from the timestamps: {rate_hz:g} Hz.",
                "Set `sampling_rate` to confirm it.",
                setting="sampling_rate",
            )
        )
    counter = columns.exact[roles.counter[0]] if roles.counter else None
    if counter is not None:
        breaks += counter_breaks(counter, rate_hz, warnings)

    content = FileContent(
        columns.signal,
        rate_hz,
        [names[column] for column in roles.signal],
        marker_table([], []),
        units={names[column]: units[column] for column in roles.signal if column in units},
        whole_numbers=bool((columns.signal[:, :5000] % 1 == 0).all()),
        breaks=breaks,
        warnings=warnings,
    )
    if dataset.events.file:
        content.timestamps, content.counter = stamps, counter
    if roles.openvibe:
        cells = [columns.text[column] for column in roles.openvibe]
        row_times_s = None if stamps is None else clock.without_missing(stamps)
        content.markers = _openvibe_markers(cells, row_times_s, rate_hz)
        lines.decoded = []
    add_line_markers(
        content, lines, lambda column: (columns.text[column], rate_hz), dataset, source.path
    )
    extract_breaks_and_bad_spans(content)
    return content


def _names_and_units(file: DelimitedFile) -> tuple[list[str], dict[int, str]]:
    """Return the columns' names, and the known units by the index of their column.

    Units stand in a row of their own, or after the names, as in `Fz (µV)`. A column without a name
    is called by its number, from 1.
    """
    names = [name or str(column + 1) for column, name in enumerate(file.names)]
    units = {column: unit for column, unit in enumerate(file.units) if unit in MICROVOLTS_PER}
    for column, name in enumerate(names):
        parts = re.fullmatch(r"(.+?)[ _]*[_(\[](\w+)[)\]]?", name)
        if parts and unit_named(parts[2]) in MICROVOLTS_PER:
            names[column], units[column] = parts[1], unit_named(parts[2])
    return names, units


def _find_roles(
    file: DelimitedFile, names: list[str], lines: TriggerLines, dataset: Dataset
) -> _Roles:
    """Decide what each column holds, from its name and its first cells."""
    openvibe = [names.index(name) for name in ("Event Id", "Event Date") if name in names]
    if lines.decoded != openvibe[:1]:
        openvibe = []
    typed_channels = [*(dataset.channels or []), *dataset.rename_channels, *dataset.channel_types]
    numeric = []
    for column in lines.channel_indices:
        name = names[column]
        if (file.named and not file.names[column]) or (openvibe and name.startswith("Event ")):
            continue
        # An electrode counts even if its first cells are empty.
        is_electrode = match_channel(name, typed_channels) or type_by_name(name) == "eeg"
        if file.holds_numbers(column) or is_electrode:
            numeric.append(column)
    times = [column for column in numeric if TIME_NAME.fullmatch(names[column])]
    if not file.named and numeric and is_clock(_first_values(file, numeric[0])):
        times = numeric[:1]
    signal = [column for column in numeric if column not in times]
    counters = [column for column in signal if COUNTER_NAME.fullmatch(names[column])]
    dates = []
    if dataset.events.file and not times:
        dates = [column for column in lines.channel_indices if _holds_dates(file, column)]
    return _Roles(signal, times[:1], counters[:1], dates[:1], openvibe)


def _first_values(file: DelimitedFile, column: int) -> NDArray[np.float64]:
    """Return a column's first values, or an empty array unless all of them are numbers."""
    try:
        return np.array([row[column].replace(",", ".") for row in file.first_rows[:-1]], float)
    except (ValueError, IndexError):
        return np.zeros(0)


def _holds_dates(file: DelimitedFile, column: int) -> bool:
    """Return whether a column's first cell is a date or a time of day."""
    row = file.first_rows[0]
    return column < len(row) and bool(wall_clock.MOMENT.fullmatch(row[column]))


def _stated_rate(file: DelimitedFile, time_name: str) -> float | None:
    """Return the rate in Hz that the preamble or OpenViBE's `Time:256Hz` states, or else None."""
    if match := _STATED_RATE.search("\n".join(",".join(row) for row in file.preamble)):
        return float(match[3])
    if match := re.fullmatch(r"Time:(\d+\.?\d*)Hz", time_name):
        return float(match[1])
    return None


def _openvibe_markers(
    cells: list[NDArray[Any]], stamps: NDArray[np.float64] | None, rate_hz: float
) -> pd.DataFrame:
    """Return the markers in OpenViBE's column of codes and, if given, its column of their times.

    OpenViBE joins the events of one row with colons, and gives each event its own time.
    """
    onsets: list[float] = []
    values: list[str] = []
    for row in np.flatnonzero(cells[0] != ""):
        codes, times = cells[0][row].split(":"), cells[-1][row].split(":")
        after_row_s = np.zeros(len(codes))
        if stamps is not None and len(cells) > 1 and len(times) == len(codes) and all(times):
            after_row_s = np.array([time.replace(",", ".") for time in times], float) - stamps[row]
        onsets += list(row / rate_hz + after_row_s)
        values += map(marker_text, codes)
    markers = marker_table(onsets, values)
    return markers[~markers["value"].str.strip().isin(["", "0"])]
