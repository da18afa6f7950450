"""Reads MATLAB and NumPy files, which hold a matrix of EEG among other variables.

This module finds the signal. `arrays.signal_matrix` makes the recording from it.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.arrays.epochs import (
    JoinedEpochs,
    epochs_from_array,
    epochs_from_trials,
    fieldtrip_trial_names,
)
from erpbci.recordings.reading.arrays.marker_variables import epoch_marker_variable, holds_codes
from erpbci.recordings.reading.arrays.signal_matrix import content_from_traces
from erpbci.recordings.reading.arrays.variables import (
    Variables,
    as_list,
    describe_variables,
    fields_of,
    find_variable,
    is_numeric,
    last_part,
    load_variables,
    nearest_to,
)
from erpbci.recordings.reading.formats import eeglab
from erpbci.recordings.reading.sampling_rate import TIME_NAME, is_clock
from erpbci.settings.dataset import Dataset

_LABELS_NAME = re.compile(r"(?i).*(chan|label|clab|electrode|ch_?name|names).*")


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a MATLAB or NumPy file.

    The signal may be a matrix, epochs, an EEGLAB struct, or one vector for each channel.
    """
    variables = load_variables(source.path)
    typed = source.variable or next(iter(dataset.signal_variable), None)
    dataset = _settings_for_run(dataset, typed, source, variables)
    if typed:
        name: str | None = _named_signal(variables, typed, source)
    else:
        name = _largest_matrix(variables, source.path)
    if name is None:
        return _from_vectors(variables, dataset, source.path)
    prefix = name.removesuffix("data")
    if prefix in eeglab.struct_prefixes(variables) and not _has_markers_outside(variables, dataset):
        return eeglab.from_struct(fields_of(variables, prefix), dataset, source.path)
    return _from_matrix(variables, name, dataset, source.path)


def _from_matrix(variables: Variables, name: str, dataset: Dataset, path: Path) -> FileContent:
    """Return the recording in the variable `name`. In a matrix, time runs along the longer axis."""
    warnings: list[Problem] = []
    epochs: JoinedEpochs | None = None
    if name not in variables:  # FieldTrip's `trial` is not among the variables. Only its cells are.
        epochs = epochs_from_trials(variables, name)
    variables = nearest_to(name, variables)
    if epochs is None and variables[name].ndim > 2:
        channel_counts = {len(labels) for labels in _label_lists(variables)}
        channel_counts = channel_counts or {len(dataset.channel_names or dataset.channels or ())}
        marker = epoch_marker_variable(_without(name, variables), variables[name].shape, dataset)
        markers = variables[marker] if marker else None
        epochs = epochs_from_array(variables, name, markers, channel_counts, path, warnings)
    if epochs:
        matrix, variables = epochs.matrix, variables | epochs.lines
    else:
        matrix = np.atleast_2d(variables[name])
        matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    fitting = [labels for labels in _label_lists(variables) if len(labels) == len(matrix)]
    names = fitting[0] if fitting else [str(row + 1) for row in range(len(matrix))]
    others = _without(name, variables)
    content = content_from_traces(names, list(matrix), others, epochs, dataset, path)
    content.warnings = warnings + content.warnings
    return content


def _from_vectors(variables: Variables, dataset: Dataset, path: Path) -> FileContent:
    """Return the recording of a file in which each channel is a variable of its own."""
    vectors = {
        name: value for name, value in variables.items() if is_numeric(value) and value.ndim == 1
    }
    n_samples = max(map(len, vectors.values()), default=0)
    typed_lines = [*dataset.marker_column, *dataset.events.target_flag]
    lines = {find_variable(typed, variables) for typed in typed_lines}
    channels = {}
    for name, values in vectors.items():
        if len(values) != n_samples or name in lines or holds_codes(values):
            continue
        if not is_clock(values) and not TIME_NAME.fullmatch(last_part(name)):
            channels[name] = values
    if not channels:
        raise InputError(
            f"{path}: it holds no EEG. {describe_variables(variables)}",
            remedy="Check `files`.",
            code="no_signal",
            setting="files",
        )
    others = {name: value for name, value in variables.items() if name not in channels}
    names = [last_part(name) for name in channels]
    return content_from_traces(names, list(channels.values()), others, None, dataset, path)


def _without(name: str, variables: Variables) -> Variables:
    return {other: value for other, value in variables.items() if other != name}


def _has_markers_outside(variables: Variables, dataset: Dataset) -> bool:
    """Return whether `marker_column` names a variable that is not one of EEGLAB's events."""
    found = [find_variable(typed, variables) for typed in dataset.marker_column]
    return any(name and "event" not in name for name in found)


def _label_lists(variables: Variables) -> Iterator[list[str]]:
    """Yield each list of distinct texts whose variable's name suggests channel labels."""
    for name, value in variables.items():
        if _LABELS_NAME.fullmatch(name) and not is_numeric(value):
            labels = [label.strip() for label in as_list(value) if isinstance(label, str)]
            if labels and len(set(labels)) == len(as_list(value)):
                yield labels


def _with_subject(typed: str, source: Source) -> list[str]:
    """Return a name with `{subject}` filled in: as in the path, as in BIDS, as `7` and as `07`."""
    in_path = source.typed.get("subject", source.subject)
    spellings = (in_path, source.subject, in_path.lstrip("0"), in_path.zfill(2))
    return [typed.replace("{subject}", subject) for subject in spellings]


def _settings_for_run(
    dataset: Dataset, signal: str | None, source: Source, variables: Variables
) -> Dataset:
    """Return the dataset with the `marker_column` and `events.target_flag` of this one run.

    `{subject}` is filled in. One of those settings may list as many variables as `signal_variable`
    does. The two lists are then paired by position, and only the entry for `signal` is kept.
    """
    runs = [
        run
        for run, entry in enumerate(dataset.signal_variable)
        if signal in (entry, *_with_subject(entry, source))
    ]

    def for_run(typed_names: list[str]) -> list[str]:
        names = []
        for typed in typed_names:
            found = [
                name for name in _with_subject(typed, source) if find_variable(name, variables)
            ]
            names.append(found[0] if found else typed)
        all_exist = all(find_variable(name, variables) for name in names)
        if runs and all_exist and len(names) == len(dataset.signal_variable):
            return [names[runs[0]]]
        return names

    events = dataset.events.model_copy(update={"target_flag": for_run(dataset.events.target_flag)})
    changes = {"marker_column": for_run(dataset.marker_column), "events": events}
    return dataset.model_copy(update=changes)


def _array_sizes(variables: Variables) -> dict[str, int]:
    """Return the number of values in each array that may be the signal.

    FieldTrip's trials count together. EEGLAB's `data` counts even if it is in a file of its own,
    and EEGLAB's ICA matrices do not count.
    """
    sizes = {name: value.size for name, value in variables.items() if is_numeric(value)}
    for trials in fieldtrip_trial_names(variables):
        cells = [name for name in sizes if name.startswith(f"{trials}.")]
        sizes[trials] = sum(sizes.pop(name) for name in cells)
    for prefix in eeglab.struct_prefixes(variables):
        sizes[f"{prefix}data"] = variables[f"{prefix}nbchan"] * int(variables[f"{prefix}pnts"])
        sizes = {name: size for name, size in sizes.items() if not name.startswith(f"{prefix}ica")}
    return sizes


def _named_signal(variables: Variables, typed: str, source: Source) -> str:
    """Return the full name of the array, or of FieldTrip's trials, that `signal_variable` means."""
    arrays = {name: value for name, value in variables.items() if is_numeric(value)}
    arrays |= _array_sizes(variables)
    spellings = _with_subject(typed, source)
    for spelling in spellings:
        for field in ("", ".trial", ".data"):
            if name := find_variable(spelling + field, arrays):
                return name
    raise InputError(
        f"{source.path}: no matrix is called {spellings[0]}. {describe_variables(variables)}",
        remedy="Correct `signal_variable`.",
        code="signal_variable_not_found",
        setting="signal_variable",
    )


def _largest_matrix(variables: Variables, path: Path) -> str | None:
    """Return the name of the clearly largest matrix, or None if each channel is a vector."""
    sizes = _array_sizes(variables)
    vectors = [name for name in sizes if np.ndim(variables.get(name, 0)) == 1]
    matrices = sorted((name for name in sizes if name not in vectors), key=lambda n: -sizes[n])
    if not matrices or any(sizes[name] > sizes[matrices[0]] for name in vectors):
        return None
    if len(matrices) > 1 and sizes[matrices[1]] > sizes[matrices[0]] / 2:
        raise InputError(
            f"{path}: the EEG may be {matrices[0]} or {matrices[1]}. "
            f"{describe_variables(variables)}",
            remedy="Set `signal_variable`, to a list if each is a run.",
            code="signal_variable_ambiguous",
            setting="signal_variable",
        )
    return matrices[0]
