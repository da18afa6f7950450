"""Finds the variable that holds the markers in a MATLAB or NumPy file, and reads lists of markers.

A variable with a value for each sample is a trigger line, which `markers.trigger_lines` decodes.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.markers import MARKER_NAME, marker_text
from erpbci.recordings.reading.arrays.epochs import JoinedEpochs, time_zero_outside_epochs
from erpbci.recordings.reading.arrays.event_structs import add_struct_events
from erpbci.recordings.reading.arrays.variables import (
    Variables,
    as_list,
    describe_variables,
    fields_of,
    find_variable,
    is_numeric,
    last_part,
)
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.reading.markers.event_fields import cell_text, with_fields
from erpbci.recordings.reading.markers.trigger_lines import ambiguous_marker_column, indices_of
from erpbci.settings.dataset import Dataset

_CLASSES_NAME = re.compile(r"(?i)y|trialinfo|class(es)?|(is_?)?targets?")
_SAMPLES_NAME = re.compile(r"(?i)trials?|pos(itions?)?|\w*(onset|sample|idx|index|indices)s?")


def holds_codes(values: Any) -> bool:
    """Return whether a vector looks like a trigger line: whole numbers that seldom change."""
    if not is_numeric(values):
        return False
    numbers = np.nan_to_num(values.astype(float))
    return bool((numbers % 1 == 0).all() and (np.diff(numbers) != 0).mean() < 0.3)


def first_variable(typed_names: list[str], variables: Variables) -> str | None:
    """Return the variable meant by the first typed name that fits one, or None if none fits.

    Typed numbers are skipped, since they mean a row of the signal's matrix.
    """
    for typed in typed_names:
        name = find_variable(typed, variables)
        if name and not re.fullmatch(r"-?\d+", typed):
            return name
    return None


def epoch_marker_variable(
    variables: Variables, lengths: tuple[int, ...], dataset: Dataset
) -> str | None:
    """Return the variable that gives each epoch's marker, or None if that is not clear.

    It is the one that `marker_column` names. Without that setting, it is the only variable that is
    named like markers and has one of the `lengths`.
    """
    if dataset.marker_column:
        return first_variable(dataset.marker_column, variables)
    flag = first_variable(dataset.events.target_flag, variables)
    fitting = []
    for name, value in variables.items():
        has_length = isinstance(value, list | np.ndarray) and len(value) in lengths
        if name == flag or not has_length or not _is_named_like_markers(name):
            continue
        # Markers repeat, which tells them from the channels' `labels`.
        if len(set(map(cell_text, value))) < len(value):
            fitting.append(name)
    return fitting[0] if len(fitting) == 1 else None


def marker_variables(
    variables: Variables,
    per_sample: Variables,
    flag: str | None,
    channels: list[str],
    epochs: JoinedEpochs | None,
    dataset: Dataset,
    path: Path,
) -> list[str]:
    """Return the variables that `marker_column` names, or else the one that looks like markers.

    `per_sample` are the variables that have a value for each sample, and `flag` is the variable of
    `events.target_flag`. The list is empty if the markers are in a row of the signal's matrix, in
    another file, or nowhere.
    """
    if dataset.events.file:
        return []
    if dataset.marker_column:
        named = _named_variables(variables, channels, dataset, path)
        return [name for name in named if name != flag] or named
    lines = [
        name
        for name, values in per_sample.items()
        if name != flag and holds_codes(values) and values.any()
    ]
    lines = [name for name in lines if MARKER_NAME.fullmatch(last_part(name))] or lines
    if len(lines) > 1:
        raise ambiguous_marker_column(lines, path)
    if lines:
        return lines
    struct = find_variable("event.latency", variables)
    if epochs:
        found = epoch_marker_variable(variables, (len(epochs.lengths),), dataset) or struct
        return [found] if found else []
    if struct:
        return [struct]
    with_samples = [
        name
        for name in variables
        if name != flag and _is_named_like_markers(name) and _samples_variable(name, variables)
    ]
    return with_samples if len(with_samples) == 1 else []


def add_listed_markers(
    content: FileContent,
    variables: Variables,
    names: list[str],
    epochs: JoinedEpochs | None,
    dataset: Dataset,
    path: Path,
) -> None:
    """Set the markers of `content` from the variable `names[0]`, which lists the events.

    Unlike a trigger line, such a variable has no value for each sample. It may be a field of an
    `event` struct, a marker for each epoch, or samples with their codes. It may also be a vector of
    onsets or of codes, and the matching vector is then among the other `names`.
    """
    name = names[0]
    listed, field = variables[name], last_part(name)
    if field in ("latency", "sample") and "." in name:
        events = fields_of(variables, name.removesuffix(field))
        if field == "sample":  # In FieldTrip, `value` is the code and `type` says where it is from.
            events = {"latency": listed, "type": events.get("value", events.get("type", []))}
        add_struct_events(content, events, dataset, path)
    elif epochs and len(as_list(listed)) == len(epochs.lengths):
        content.markers = _marker_per_epoch(content, name, listed, epochs, dataset, path)
    elif pair := _onsets_and_codes(names, variables):
        content.markers = _from_two_vectors(content, variables, *pair, path)
    else:
        content.markers = _samples_with_codes(content, variables, name, path)
    extract_breaks_and_bad_spans(content)


def add_listed_flags(content: FileContent, flags: list[Any], name: str, path: Path) -> None:
    """Add `target_flag` from a list with a value for each marker, unless the markers have it."""
    if "target_flag" in content.markers:  # It was a field of the `event` struct.
        return
    if len(flags) != len(content.markers):
        raise InputError(
            f"{path}: {name} has {len(flags)} values, which is neither one per sample nor one per "
            "marker.",
            remedy="Correct `events.target_flag`.",
            code="target_flag_unreadable",
            setting="events.target_flag",
        )
    content.markers["target_flag"] = [cell_text(flag) not in (None, "0") for flag in flags]


def _is_named_like_markers(name: str) -> bool:
    return bool(MARKER_NAME.fullmatch(last_part(name)) or _CLASSES_NAME.fullmatch(last_part(name)))


def _named_variables(
    variables: Variables, channels: list[str], dataset: Dataset, path: Path
) -> list[str]:
    """Return the variables that `marker_column` names.

    The list is empty if the first name that the file has is a channel, and not a variable.
    """
    named: list[str] = []
    for typed in dataset.marker_column:
        if name := first_variable([typed, f"{typed}.latency", f"{typed}.sample"], variables):
            named.append(name)
        elif indices_of([typed], channels) and not named:
            return []
    if not named:
        raise InputError(
            f"{path}: `marker_column` names {' or '.join(dataset.marker_column)}, which it does "
            f"not have. {describe_variables(variables)}",
            remedy="Correct `marker_column`.",
            code="marker_column_not_found",
            setting="marker_column",
        )
    return named


def _samples_variable(name: str, variables: Variables) -> str | None:
    """Return the variable with the sample of each code in `name`, or None unless just one fits."""
    codes = variables[name]
    if not is_numeric(codes) or codes.ndim != 1:
        return None
    fitting = []
    for other, samples in variables.items():
        if other == name or not _SAMPLES_NAME.fullmatch(last_part(other)):
            continue
        is_whole = is_numeric(samples) and samples.shape == codes.shape and (samples % 1 == 0).all()
        # Samples rise by more than 1, which tells them from the numbers of the trials.
        if is_whole and (np.diff(samples.astype(float)) > 1).all():
            fitting.append(other)
    return fitting[0] if len(fitting) == 1 else None


def _onsets_and_codes(names: list[str], variables: Variables) -> tuple[str, str] | None:
    """Return the names of a vector of onsets and a vector of codes, or None without such a pair.

    One of the two must be `names[0]`, and they must be equally long. The onsets are the vector
    whose numbers always rise.
    """

    def is_vector(value: Any) -> bool:
        return isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1)

    def rises(value: Any) -> bool:
        return is_numeric(value) and bool((np.diff(value.astype(float)) > 0).all())

    first = variables[names[0]]
    for name in names[1:]:
        other = variables[name]
        is_alike = is_vector(first) and is_vector(other) and len(first) == len(other)
        if is_alike and rises(first) != rises(other):
            return (names[0], name) if rises(first) else (name, names[0])
    return None


def _from_two_vectors(
    content: FileContent, variables: Variables, onsets_name: str, codes_name: str, path: Path
) -> pd.DataFrame:
    """Return the markers in a vector of samples, seconds or milliseconds, and a vector of codes."""
    times = variables[onsets_name].astype(float)
    if re.search(r"(_ms|Ms|_msec)$", onsets_name):
        onsets_s = times / 1000
    elif times[-1] <= 2 * content.signal.shape[1] / content.rate_hz:
        # These must be seconds. As sample numbers, they would all lie at the very start.
        onsets_s = times
        message = f"The values of {onsets_name} are taken for seconds from the first sample."
        content.warnings.append(Problem("onsets_in_seconds", message, setting="marker_column"))
    else:
        onsets_s = _samples_as_seconds(times, onsets_name, content, path)
    codes = [marker_text(cell_text(code) or "unnamed") for code in variables[codes_name]]
    return marker_table(onsets_s, codes)


def _samples_as_seconds(
    samples: np.ndarray, name: str, content: FileContent, path: Path
) -> np.ndarray:
    """Return the onsets of the samples in the variable `name`, and say from what they count."""
    first_sample, program = (0, "NumPy") if path.suffix.lower() == ".npz" else (1, "MATLAB")
    message = f"The samples in {name} are taken to count from {first_sample}, as {program}'s do."
    content.warnings.append(Problem("first_sample_assumed", message, setting="marker_column"))
    return (samples.astype(float) - first_sample) / content.rate_hz


def _samples_with_codes(
    content: FileContent, variables: Variables, name: str, path: Path
) -> pd.DataFrame:
    """Return the markers in a matrix of samples and codes, or in a vector of each."""
    is_numpy = path.suffix.lower() == ".npz"
    pairs = np.atleast_2d(variables[name])
    if samples_name := _samples_variable(name, variables):
        pairs = np.column_stack([variables[samples_name], variables[name]])
        name = samples_name
    if is_numpy and pairs.shape[1] == 3 and len(pairs) > 2:
        pairs = pairs[:, ::2]  # MNE's events have the sample, the previous code and the code.
    if pairs.shape[1] != 2:
        pairs = pairs.T
    are_pairs = is_numeric(pairs) and pairs.shape[1] == 2 and (pairs % 1 == 0).all()
    if not are_pairs or (np.diff(pairs[:, 0].astype(float)) < 0).any():
        raise InputError(
            f"{path}: {name} has neither one value per sample or epoch, nor two columns of "
            f"sample and code. {describe_variables(variables)}",
            remedy="Correct `marker_column`. If one vector holds the onsets and another the codes, "
            "name both, as in `marker_column: [onsets, codes]`.",
            code="marker_column_unreadable",
            setting="marker_column",
        )
    onsets = _samples_as_seconds(pairs[:, 0], name, content, path)
    return marker_table(onsets, map(marker_text, pairs[:, 1]))


def _marker_per_epoch(
    content: FileContent, name: str, listed: Any, epochs: JoinedEpochs, dataset: Dataset, path: Path
) -> pd.DataFrame:
    """Return a marker at time 0 of each epoch.

    If `listed` has several columns, as FieldTrip's `trialinfo` may, the first holds the markers
    and the others become further columns.
    """
    zeros = epochs.zero_samples(content.rate_hz)
    if zeros is None:
        zeros = np.zeros(len(epochs.lengths), dtype=np.int64)
        content.warnings.append(
            Problem(
                "stimulus_time_assumed",
                "Nothing says when in an epoch the stimulus is, so it is taken to be at the first "
                "sample.",
                "If it is later, set `events.delay_ms`.",
                severity="note" if dataset.events.delay_ms else "serious",
                setting="events.delay_ms",
            )
        )
    elif (zeros < 0).any() or (zeros >= epochs.lengths).any():
        raise time_zero_outside_epochs(path)
    codes, *further = np.asarray(listed, dtype=object).reshape(len(zeros), -1).T
    onsets = (np.cumsum([0, *epochs.lengths[:-1]]) + zeros) / content.rate_hz
    markers = marker_table(onsets, (marker_text(cell_text(code) or "unnamed") for code in codes))
    fields = {f"{last_part(name)}_{number}": cells for number, cells in enumerate(further, 2)}
    return with_fields(markers, fields, dataset, path)
