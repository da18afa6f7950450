"""MATLAB and NumPy files: a matrix of EEG, with markers in a variable or in a row of it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.arrays import epochs as epoch_arrays
from erpbci.recordings.reading.arrays.epochs import Epochs
from erpbci.recordings.reading.arrays.marker_variables import (
    add_listed,
    add_listed_flags,
    epoch_marker,
    first_variable,
    holds_codes,
    marker_variables,
)
from erpbci.recordings.reading.arrays.variables import (
    Variables,
    as_list,
    describe_variables,
    fields_of,
    find_variable,
    is_numeric,
    leaf,
    load_variables,
    nearest_to,
)
from erpbci.recordings.reading.breaks import counter_breaks, mark_epochs
from erpbci.recordings.reading.formats import eeglab
from erpbci.recordings.reading.formats.table import (
    COUNTER_NAME,
    TIME_NAME,
    is_clock,
    rate_and_breaks,
)
from erpbci.recordings.reading.markers.trigger_lines import (
    Lines,
    add_markers,
    find_lines,
    places_of,
)
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_RATE_NAME = re.compile(
    r"(?i)f_?s|s_?rate|s_?freq|sr|fsample|rate|sampl\w*?_?(rate|freq\w*)(_?hz)?"
)
_LABELS_NAME = re.compile(r"(?i).*(chan|label|clab|electrode|ch_?name|names).*")


def read(source: Source, dataset: Dataset) -> FileContent:
    """Time runs along the longer side of the matrix. Fields of structs go by dotted names."""
    path = source.path
    variables = load_variables(path)
    typed = source.variable or next(iter(dataset.signal_variable), None)
    dataset = _for_run(dataset, typed, source, variables)
    name = _signal_name(variables, typed, source)
    if name is None:
        return _from_vectors(variables, dataset, path)
    prefix = name.removesuffix("data")
    if prefix in eeglab.struct_prefixes(variables):
        elsewhere = [
            find_variable(marker, variables) or "event" for marker in dataset.marker_column
        ]
        if all("event" in found for found in elsewhere):
            return eeglab.from_struct(fields_of(variables, prefix), dataset, path)

    warnings: list[str] = []
    epochs = epoch_arrays.from_cells(variables, name) if name not in variables else None
    variables = nearest_to(name, variables)
    if epochs is None and variables[name].ndim > 2:
        counts = {len(labels) for labels in _labels(variables)}
        counts = counts or {len(dataset.channel_names or dataset.channels or ())}
        others = {key: value for key, value in variables.items() if key != name}
        marker = epoch_marker(others, variables[name].shape, dataset)
        epochs = epoch_arrays.from_array(
            variables, name, others.get(marker), counts, path, warnings
        )
    if epochs:
        matrix, variables = epochs.matrix, variables | epochs.lines
    else:
        matrix = np.atleast_2d(variables[name])
        matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    numbers = [str(row + 1) for row in range(len(matrix))]
    names = next((labels for labels in _labels(variables) if len(labels) == len(matrix)), numbers)
    others = {key: value for key, value in variables.items() if key != name}
    content = _recording(names, list(matrix), others, epochs, dataset, path)
    content.warnings[:0] = warnings
    return content


def _spellings(typed: str, source: Source) -> Iterator[str]:
    """A name with the participant filled in: as in the path, as in BIDS, and as a bare number."""
    own = source.typed.get("subject", source.subject)
    for subject in (own, source.subject, own.lstrip("0"), own.zfill(2)):
        yield typed.replace("{subject}", subject)


def _for_run(dataset: Dataset, typed: str | None, source: Source, variables: Variables) -> Dataset:
    """Variables of markers and flags pair off with those of the signal, if there are as many."""

    entries = [{entry, *_spellings(entry, source)} for entry in dataset.signal_variable]
    run = next((run for run, spellings in enumerate(entries) if typed in spellings), None)

    def own(names: list[str]) -> list[str]:
        names = [
            next(
                (text for text in _spellings(name, source) if find_variable(text, variables)), name
            )
            for name in names
        ]
        paired = len(names) == len(entries) and all(find_variable(n, variables) for n in names)
        return [names[run]] if paired and run is not None else names

    events = dataset.events.model_copy(update={"target_flag": own(dataset.events.target_flag)})
    return dataset.model_copy(
        update={"marker_column": own(dataset.marker_column), "events": events}
    )


def _signal_name(variables: Variables, typed: str | None, source: Source) -> str | None:
    """The matrix or FieldTrip cell with the EEG; None if each channel is a variable."""
    sizes = {name: value.size for name, value in variables.items() if is_numeric(value)}
    for cell in epoch_arrays.trial_cells(variables):
        sizes[cell] = sum(sizes.pop(name) for name in list(sizes) if name.startswith(f"{cell}."))
    for prefix in eeglab.struct_prefixes(variables):
        sizes[f"{prefix}data"] = variables[f"{prefix}nbchan"] * int(variables[f"{prefix}pnts"])
        sizes = {n: size for n, size in sizes.items() if not n.startswith(f"{prefix}ica")}
    if typed:
        arrays = {name: value for name, value in variables.items() if is_numeric(value)} | sizes
        for text in _spellings(typed, source):
            for spelt in (text, f"{text}.trial", f"{text}.data"):
                if name := find_variable(spelt, arrays):
                    return name
        raise InputError(
            f"{source.path}: no matrix is called {next(_spellings(typed, source))}. "
            f"{describe_variables(variables)} Correct `signal_variable`."
        )
    vectors = [name for name in sizes if np.ndim(variables.get(name, 0)) == 1]
    matrices = sorted((name for name in sizes if name not in vectors), key=lambda n: -sizes[n])
    if not matrices or sizes[matrices[0]] < max((sizes[name] for name in vectors), default=0):
        return None
    if rivals := [name for name in matrices[1:] if sizes[name] > sizes[matrices[0]] / 2]:
        raise InputError(
            f"{source.path}: the EEG may be {matrices[0]} or {rivals[0]}. "
            f"{describe_variables(variables)} Set `signal_variable`, to a list if each is a run."
        )
    return matrices[0]


def _from_vectors(variables: Variables, dataset: Dataset, path: Path) -> FileContent:
    vectors = {name: v for name, v in variables.items() if is_numeric(v) and v.ndim == 1}
    longest = max(map(len, vectors.values()), default=0)
    typed = [*dataset.marker_column, *dataset.events.target_flag]
    lines = {find_variable(name, variables) for name in typed}
    traces = {
        name: value
        for name, value in vectors.items()
        if len(value) == longest and name not in lines
        if not (holds_codes(value) or is_clock(value) or TIME_NAME.fullmatch(leaf(name)))
    }
    if not traces:
        raise InputError(f"{path}: it holds no EEG. {describe_variables(variables)} Check `files`.")
    others = {name: value for name, value in variables.items() if name not in traces}
    return _recording(list(map(leaf, traces)), list(traces.values()), others, None, dataset, path)


def _labels(variables: Variables) -> Iterator[list[str]]:
    """The lists that may name channels."""
    for key, value in variables.items():
        if _LABELS_NAME.fullmatch(key) and not is_numeric(value):
            texts = [label.strip() for label in as_list(value) if isinstance(label, str)]
            if texts and len(set(texts)) == len(as_list(value)):
                yield texts


def _recording(
    names: list[str],
    traces: list[NDArray[Any]],
    variables: Variables,
    epochs: Epochs | None,
    dataset: Dataset,
    path: Path,
) -> FileContent:
    """The rows of the matrix, and what the other variables say about them."""
    vectors = {n: v for n, v in variables.items() if _has_length(v, len(traces[0]))}
    flag = first_variable(dataset.events.target_flag, variables)
    found = marker_variables(variables, vectors, flag, names, epochs, dataset, path)
    if found:
        flags = [] if flag else places_of(dataset.events.target_flag, names)
        lines = Lines(names, flag=next(iter(flags), None))
    else:
        lines = find_lines(names, dataset, path)
    timed = TIME_NAME.fullmatch(names[0]) or (names[0] == "1" and is_clock(traces[0]))
    rows = [row for row in lines.others if row or not timed]
    numeric = {leaf(name): value for name, value in vectors.items() if is_numeric(value)}
    stamps = next((value for name, value in numeric.items() if TIME_NAME.fullmatch(name)), None)
    stamps = None if epochs else traces[0] if timed else stamps

    warnings: list[str] = []
    rate_hz, breaks = rate_and_breaks(
        _stated_rate(variables, epochs), stamps, dataset, path, warnings
    )
    counter = None
    for name, values in (numeric | dict(zip(names, traces, strict=True))).items():
        if COUNTER_NAME.fullmatch(name) and not epochs:
            counter = values.astype(float)
            breaks += counter_breaks(values, rate_hz, warnings)
    signal = np.empty((len(rows), len(traces[0])), dtype=np.float32)
    for place, row in enumerate(rows):
        signal[place] = traces[row]
    content = FileContent(signal, rate_hz, [names[row] for row in rows], marker_table([], []))
    content.breaks, content.warnings = breaks, warnings
    if dataset.events.file:
        content.timestamps, content.counter = (
            None if stamps is None else stamps.astype(float),
            counter,
        )
    content.whole_numbers = all((traces[row][:5000] % 1 == 0).all() for row in rows)
    for name, value in variables.items():
        unit = unit_named(value) if isinstance(value, str) else None
        if leaf(name).lower() in ("unit", "units") and unit in MICROVOLTS_PER:
            content.units = dict.fromkeys(content.channels, unit)

    zeros = epochs.zeros(rate_hz) if epochs else None
    if epochs:
        mark_epochs(content, epochs.lengths, None if zeros is None else int(zeros[0]))
    if found and found[0] not in vectors:
        add_listed(content, variables, found[0], epochs, dataset, path)
        if flag and flag not in vectors:
            add_listed_flags(content, as_list(variables[flag]), flag, path)
    # Variables with a value per sample are lines like any row.
    sampled = [name for name in [*found, flag] if name and name in vectors]
    place_of = {name: len(names) + place for place, name in enumerate(sampled)}
    lines.names = [*names, *sampled]
    if found and found[0] in vectors:
        lines.decoded = [place_of[found[0]]]
        lines.also_named = [place_of[name] for name in found[1:] if name in vectors]
    lines.flag = place_of.get(flag or "", lines.flag)
    every = [*traces, *(np.asarray(vectors[name]) for name in sampled)]
    add_markers(content, lines, lambda place: (every[place], rate_hz), dataset, path)
    return content


def _has_length(value: Any, length: int) -> bool:
    if isinstance(value, list):
        return len(value) == length and all(isinstance(cell, str) for cell in value[:1])
    return isinstance(value, np.ndarray) and value.shape == (length,)


def _stated_rate(variables: Variables, epochs: Epochs | None) -> float | None:
    rates = {
        float(value)
        for name, value in variables.items()
        if _RATE_NAME.fullmatch(leaf(name)) and isinstance(value, int | float | np.number)
    }
    if not rates and epochs and epochs.times:
        step = float(np.diff(epochs.times[0]).mean())
        return 1 / step if step < 0.05 else None  # more could be milliseconds or sample numbers
    return rates.pop() if len(rates) == 1 else None
