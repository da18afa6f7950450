"""Which variable of a MATLAB or NumPy file holds the markers, and those that it lists."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.markers import MARKER_NAME, marker_text
from erpbci.recordings.reading.arrays.epochs import Epochs
from erpbci.recordings.reading.arrays.variables import (
    Variables,
    as_list,
    describe_variables,
    fields_of,
    find_variable,
    is_numeric,
    leaf,
)
from erpbci.recordings.reading.breaks import take_breaks_and_spans
from erpbci.recordings.reading.formats import eeglab
from erpbci.recordings.reading.markers.event_fields import cell_text, with_fields
from erpbci.recordings.reading.markers.trigger_lines import places_of
from erpbci.settings.dataset import Dataset

_CLASSES_NAME = re.compile(r"(?i)y|trialinfo|class(es)?|(is_?)?targets?")
_SAMPLES_NAME = re.compile(r"(?i)trials?|pos(itions?)?|\w*(onset|sample|idx|index|indices)s?")


def _samples_of(name: str, variables: Variables) -> str | None:
    """The one variable that says at which sample each of a list of codes comes."""
    codes = variables[name]
    if not is_numeric(codes) or codes.ndim != 1:
        return None
    fitting = [
        other
        for other, value in variables.items()
        if other != name and _SAMPLES_NAME.fullmatch(leaf(other)) and is_numeric(value)
        if value.shape == codes.shape and (value % 1 == 0).all()
        if (np.diff(value.astype(float)) > 1).all()  # which the numbers of trials are not
    ]
    return fitting[0] if len(fitting) == 1 else None


def holds_codes(values: Any) -> bool:
    """Whether a vector is whole numbers that seldom change."""
    if not is_numeric(values):
        return False
    whole = np.nan_to_num(values.astype(float))
    return bool((whole % 1 == 0).all() and (np.diff(whole) != 0).mean() < 0.3)


def first_variable(typed_names: list[str], variables: Variables) -> str | None:
    """The first of these that is a variable. A number means a row of the matrix."""
    typed_names = [typed for typed in typed_names if not re.fullmatch(r"-?\d+", typed)]
    return next(filter(None, (find_variable(typed, variables) for typed in typed_names)), None)


def epoch_marker(variables: Variables, sizes: tuple[int, ...], dataset: Dataset) -> str:
    """The variable that says what each epoch is: the one named, or the only one that may."""
    if dataset.marker_column:
        return first_variable(dataset.marker_column, variables) or ""
    flag = first_variable(dataset.events.target_flag, variables)
    fitting = [
        name
        for name, value in variables.items()
        if name != flag and isinstance(value, list | np.ndarray) and len(value) in sizes
        if MARKER_NAME.fullmatch(leaf(name)) or _CLASSES_NAME.fullmatch(leaf(name))
        if len(set(map(cell_text, value))) < len(value)  # which the names of channels are not
    ]
    return fitting[0] if len(fitting) == 1 else ""


def marker_variables(
    variables: Variables,
    vectors: Variables,
    flag: str | None,
    channels: list[str],
    epochs: Epochs | None,
    dataset: Dataset,
    path: Path,
) -> list[str]:
    """The variables that are named as markers, or look so; none if a row holds them, or nothing."""
    found: list[str] = []
    if dataset.events.file:
        return found
    for typed in dataset.marker_column:
        if name := first_variable([typed, f"{typed}.latency", f"{typed}.sample"], variables):
            found.append(name)
        elif places_of([typed], channels) and not found:
            return []
    if dataset.marker_column and not found:
        raise InputError(
            f"{path}: `marker_column` names {' or '.join(dataset.marker_column)}, which it does "
            f"not have. {describe_variables(variables)}"
        )
    if found:
        return [name for name in found if name != flag] or found
    coded = [n for n, v in vectors.items() if n != flag and holds_codes(v) and v.any()]
    coded = [name for name in coded if MARKER_NAME.fullmatch(leaf(name))] or coded
    if len(coded) > 1:
        raise InputError(
            f"{path}: markers may be in {' or '.join(coded)}. Set `marker_column`, and "
            "`events.target_flag` if one of them marks the targets."
        )
    listed = epoch_marker(variables, (len(epochs.lengths),), dataset) if epochs else None
    listed = listed or find_variable("event.latency", variables)
    if not (coded or listed or epochs):
        named = [
            n
            for n in variables
            if MARKER_NAME.fullmatch(leaf(n)) or _CLASSES_NAME.fullmatch(leaf(n))
        ]
        paired = [name for name in named if name != flag and _samples_of(name, variables)]
        return paired if len(paired) == 1 else []
    return coded or ([listed] if listed else [])


def add_listed(
    content: FileContent,
    variables: Variables,
    name: str,
    epochs: Epochs | None,
    dataset: Dataset,
    path: Path,
) -> None:
    """Markers as a list: one per epoch, an event struct, or a matrix of sample and code."""
    listed = variables[name]
    if leaf(name) in ("latency", "sample") and "." in name:
        events = fields_of(variables, name.removesuffix(leaf(name)))
        if leaf(name) == "sample":  # FieldTrip's: the code is its value, and the type its origin
            events = {"latency": listed, "type": events.get("value", events.get("type", []))}
        eeglab.add_events(content, events, dataset, path)
    elif epochs and len(as_list(listed)) == len(epochs.lengths):
        content.markers = _one_per_epoch(content, name, listed, epochs, dataset, path)
    else:
        pairs = np.atleast_2d(listed)
        if samples := _samples_of(name, variables):
            pairs, name = np.column_stack([variables[samples], listed]), samples
        if pairs.shape[1] == 3 and len(pairs) > 2 and path.suffix.lower() == ".npz":
            pairs = pairs[:, ::2]  # MNE's events: sample, code before, code
        pairs = pairs if pairs.shape[1] == 2 else pairs.T
        whole = is_numeric(pairs) and pairs.shape[1] == 2 and (pairs % 1 == 0).all()
        if not whole or (np.diff(pairs[:, 0].astype(float)) < 0).any():
            raise InputError(
                f"{path}: {name} has neither one value per sample or epoch, nor two columns of "
                f"sample and code. {describe_variables(variables)} Correct `marker_column`."
            )
        first, program = (0, "NumPy") if path.suffix.lower() == ".npz" else (1, "MATLAB")
        content.warnings.append(
            f"The samples in {name} are taken to count from {first}, as {program}'s do."
        )
        onsets = (pairs[:, 0].astype(float) - first) / content.rate_hz
        content.markers = marker_table(onsets, map(marker_text, pairs[:, 1]))
    take_breaks_and_spans(content)


def _one_per_epoch(
    content: FileContent, name: str, listed: Any, epochs: Epochs, dataset: Dataset, path: Path
) -> pd.DataFrame:
    """Of several columns, as in FieldTrip's `trialinfo`, the first holds the markers."""
    zeros = epochs.zeros(content.rate_hz)
    if zeros is None:
        zeros = np.zeros(len(epochs.lengths), dtype=np.int64)
        content.warnings.append(
            "Nothing says when in an epoch the stimulus is, so it is taken to be at the first "
            "sample. If it is later, set `events.delay_ms`."
        )
    elif (zeros < 0).any() or (zeros >= epochs.lengths).any():
        raise InputError(
            f"{path}: time 0 is outside its epochs, so their stimuli cannot be placed. "
            "Save epochs that include the stimulus, with times that count from it."
        )
    first, *rest = np.asarray(listed, dtype=object).reshape(len(zeros), -1).T
    onsets = (np.cumsum([0, *epochs.lengths[:-1]]) + zeros) / content.rate_hz
    markers = marker_table(onsets, (marker_text(cell_text(cell) or "unnamed") for cell in first))
    fields = {f"{leaf(name)}_{number}": cells for number, cells in enumerate(rest, 2)}
    return with_fields(markers, fields, dataset, path)


def add_listed_flags(content: FileContent, flags: list[Any], name: str, path: Path) -> None:
    """A flag per marker, unless it was a field of the events and is there already."""
    if "target_flag" in content.markers:
        return
    if len(flags) != len(content.markers):
        raise InputError(
            f"{path}: {name} has {len(flags)} values, which is neither one per sample nor one per "
            "marker. Correct `events.target_flag`."
        )
    content.markers["target_flag"] = [cell_text(flag) not in (None, "0") for flag in flags]
