"""Builds a recording from the rows of a matrix, and from what the other variables say about it."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.reading.arrays.epochs import JoinedEpochs
from erpbci.recordings.reading.arrays.marker_variables import (
    add_listed_flags,
    add_listed_markers,
    first_variable,
    marker_variables,
)
from erpbci.recordings.reading.arrays.variables import Variables, as_list, is_numeric, last_part
from erpbci.recordings.reading.breaks import add_epoch_breaks, counter_breaks
from erpbci.recordings.reading.markers.trigger_lines import (
    TriggerLines,
    add_line_markers,
    find_trigger_lines,
    indices_of,
)
from erpbci.recordings.reading.sampling_rate import (
    COUNTER_NAME,
    TIME_NAME,
    is_clock,
    rate_and_breaks,
)
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_RATE_NAME = re.compile(
    r"(?i)f_?s|s_?rate|s_?freq|sr|fsample|rate|sampl\w*?_?(rate|freq\w*)(_?hz)?"
)
Traces = list[NDArray[Any]]
"""The rows of a matrix. Each has a value for each sample."""


def content_from_traces(
    names: list[str],
    traces: Traces,
    variables: Variables,
    epochs: JoinedEpochs | None,
    dataset: Dataset,
    path: Path,
) -> FileContent:
    """Return the recording whose channels, and perhaps times and trigger lines, are `traces`.

    `names` has a name for each trace. `variables` are the file's other variables, which may give
    the rate, the unit, the times and the markers. `epochs` is None if the signal is continuous.
    """
    n_samples = len(traces[0])
    per_sample = {name: value for name, value in variables.items() if _has_length(value, n_samples)}
    flag = first_variable(dataset.events.target_flag, variables)
    marker_names = marker_variables(variables, per_sample, flag, names, epochs, dataset, path)
    if marker_names:
        flag_rows = [] if flag else indices_of(dataset.events.target_flag, names)
        lines = TriggerLines(names, flag=flag_rows[0] if flag_rows else None)
    else:
        lines = find_trigger_lines(names, dataset, path)
    rows = lines.channel_indices
    content = _signal_content(names, traces, rows, variables, epochs, dataset, path)

    if epochs:
        zeros = epochs.zero_samples(content.rate_hz)
        add_epoch_breaks(content, epochs.lengths, None if zeros is None else int(zeros[0]))
    if marker_names and marker_names[0] not in per_sample:
        add_listed_markers(content, variables, marker_names, epochs, dataset, path)
        if flag and flag not in per_sample:
            add_listed_flags(content, as_list(variables[flag]), flag, path)

    # A variable that has a value for each sample is a trigger line, just as a row of the matrix is.
    line_names = [name for name in [*marker_names, flag] if name and name in per_sample]
    index_of = {name: index for index, name in enumerate(line_names, len(names))}
    lines.names = [*names, *line_names]
    if marker_names and marker_names[0] in per_sample:
        lines.decoded = [index_of[marker_names[0]]]
        lines.alternatives = [index_of[name] for name in marker_names[1:] if name in per_sample]
    if flag and flag in per_sample:
        lines.flag = index_of[flag]
    values = [*traces, *(np.asarray(per_sample[name]) for name in line_names)]
    add_line_markers(content, lines, lambda index: (values[index], content.rate_hz), dataset, path)
    return content


def _signal_content(
    names: list[str],
    traces: Traces,
    rows: list[int],
    variables: Variables,
    epochs: JoinedEpochs | None,
    dataset: Dataset,
    path: Path,
) -> FileContent:
    """Return the traces in `rows` with their rate, breaks and unit, but without markers."""
    n_samples = len(traces[0])
    vectors = {
        last_part(name): value
        for name, value in variables.items()
        if is_numeric(value) and _has_length(value, n_samples)
    }
    stamps = next((values for name, values in vectors.items() if TIME_NAME.fullmatch(name)), None)
    if TIME_NAME.fullmatch(names[0]) or (names[0] == "1" and is_clock(traces[0])):
        stamps, rows = traces[0], [row for row in rows if row != 0]
    if epochs:
        stamps = None

    warnings: list[Problem] = []
    stated_hz = _stated_rate(variables, epochs)
    rate_hz, breaks = rate_and_breaks(stated_hz, stamps, dataset, path, warnings)
    counter = None
    for name, values in (vectors | dict(zip(names, traces, strict=True))).items():
        if COUNTER_NAME.fullmatch(name) and not epochs:
            counter = values.astype(float)
            breaks += counter_breaks(values, rate_hz, warnings)

    signal = np.empty((len(rows), n_samples), dtype=np.float32)
    for index, row in enumerate(rows):
        signal[index] = traces[row]
    content = FileContent(
        signal,
        rate_hz,
        [names[row] for row in rows],
        marker_table([], []),
        whole_numbers=all((traces[row][:5000] % 1 == 0).all() for row in rows),
        breaks=breaks,
        warnings=warnings,
    )
    if dataset.events.file:
        content.timestamps = None if stamps is None else stamps.astype(float)
        content.counter = counter
    for name, value in variables.items():
        is_unit = last_part(name).lower() in ("unit", "units") and isinstance(value, str)
        if is_unit and unit_named(value) in MICROVOLTS_PER:
            content.units = dict.fromkeys(content.channels, unit_named(value))
    return content


def _has_length(value: Any, length: int) -> bool:
    """Return whether a value is a vector, or a list of text, with this many elements."""
    if isinstance(value, list):
        return len(value) == length and all(isinstance(cell, str) for cell in value[:1])
    return isinstance(value, np.ndarray) and value.shape == (length,)


def _stated_rate(variables: Variables, epochs: JoinedEpochs | None) -> float | None:
    """Return the rate in Hz from a variable such as `fs`, or else from the times of the epochs.

    The result is None if the file gives no rate, or several different ones.
    """
    rates = {
        float(value)
        for name, value in variables.items()
        if _RATE_NAME.fullmatch(last_part(name)) and isinstance(value, int | float | np.number)
    }
    if not rates and epochs and epochs.times:
        step = float(np.diff(epochs.times[0]).mean())
        return 1 / step if step < 0.05 else None  # A larger step may be in ms or in samples.
    return rates.pop() if len(rates) == 1 else None
