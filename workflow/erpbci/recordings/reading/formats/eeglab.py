"""Reads EEGLAB's struct, continuous or in epochs, from a .set file or any other MATLAB file."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.channels.choosing import type_by_name
from erpbci.recordings.content import FileContent, checked_rate, marker_table, unique_channel_names
from erpbci.recordings.reading.arrays.event_structs import add_struct_events
from erpbci.recordings.reading.arrays.variables import (
    Variables,
    as_list,
    fields_of,
    last_part,
    load_variables,
)
from erpbci.recordings.reading.breaks import add_epoch_breaks
from erpbci.recordings.reading.damage import damaged_file
from erpbci.recordings.reading.formats import eeglab_epochs
from erpbci.recordings.reading.limits import check_claimed_size
from erpbci.recordings.reading.markers.event_fields import cell_text
from erpbci.recordings.reading.markers.trigger_lines import add_line_markers, find_trigger_lines
from erpbci.settings.dataset import Dataset

_MISC_TYPES = ("ecg", "ekg", "emg", "misc", "resp", "gsr")
_AVERAGE_REFERENCES = ("average", "averef", "yes")


def struct_prefixes(variables: Variables) -> list[str]:
    """Return the start of the field names of each EEGLAB struct, such as `EEG.`.

    Newer files store the fields as variables of their own, so that the prefix is empty.
    """
    prefixes = [name.removesuffix("nbchan") for name in variables if name.endswith("nbchan")]
    return [
        prefix
        for prefix in prefixes
        if all(prefix + field in variables for field in ("data", "srate", "pnts"))
    ]


def read_set(path: Path, dataset: Dataset) -> FileContent:
    """Return the recording in a .set file."""
    variables = load_variables(path)
    prefixes = struct_prefixes(variables)
    if len(prefixes) != 1:
        raise InputError(
            f"{path}: it holds {len(prefixes) or 'no'} EEGLAB datasets.",
            remedy="Save one in each file.",
            code="not_one_eeglab_dataset",
        )
    return from_struct(fields_of(variables, prefixes[0]), dataset, path)


def from_struct(eeg: Variables, dataset: Dataset, path: Path) -> FileContent:
    """Return the recording in the fields of an EEGLAB struct.

    The markers are its events and its trigger lines, or only what `marker_column` names.
    """
    rate_hz = checked_rate(float(eeg["srate"]), dataset, path)
    data = _data(eeg, path)
    n_channels, n_samples, n_epochs = data.shape
    traces = data.reshape(n_channels, -1, order="F")
    warnings: list[Problem] = []
    names = unique_channel_names(_channel_labels(eeg, n_channels, path), warnings)
    types = _channel_types(eeg, n_channels)
    events = fields_of(eeg, "event.")
    dataset = _with_event_field_as_marker(dataset, events, names)
    stim_rows = [row for row in range(n_channels) if types[row] in ("stim", "trig")]
    lines = find_trigger_lines(names, dataset, path, stim_rows, allow_several=True)

    rows = lines.channel_indices
    signal = np.empty((len(rows), traces.shape[1]), dtype=np.float32)
    channels = [names[row] for row in rows]
    content = FileContent(signal, rate_hz, channels, marker_table([], []), warnings=warnings)
    content.units = dict.fromkeys(channels, "uV")
    content.reference = _reference(eeg)
    for index, row in enumerate(rows):
        signal[index] = traces[row]
        if "eog" in types[row]:
            content.types[names[row]] = "eog"
        elif types[row] in _MISC_TYPES:
            content.types[names[row]] = "misc"

    add_struct_events(content, events, dataset, path)
    originals = [cell_text(cell) for cell in as_list(events.get(eeglab_epochs.ORIGINAL_EVENT, []))]
    if n_epochs > 1 and len(originals) == len(as_list(events.get("latency", []))):
        content.markers[eeglab_epochs.ORIGINAL_EVENT] = [
            originals[i] for i in content.markers.index
        ]
    if dataset.marker_column:
        content.markers = marker_table([], [])
    add_line_markers(content, lines, lambda row: (np.round(traces[row]), rate_hz), dataset, path)
    if n_epochs > 1:
        zero = round(-float(eeg.get("xmin", 0)) * rate_hz)
        add_epoch_breaks(content, [n_samples] * n_epochs, zero)
        content.markers = eeglab_epochs.each_stimulus_once(content, n_samples, zero)
        content.bad_spans += eeglab_epochs.rejected_spans(eeg, n_samples, n_epochs)
    return content


def _channel_labels(eeg: Variables, n_channels: int, path: Path) -> list[str]:
    """Return the channels' labels. A .set file without labels gets the names that MNE gives."""
    labels = [cell_text(label) for label in as_list(eeg.get("chanlocs.labels", []))]
    if len(labels) == n_channels:
        return [label or str(row + 1) for row, label in enumerate(labels)]
    if path.suffix.lower() == ".set":
        return [f"EEG {row:03}" for row in range(n_channels)]
    return [str(row + 1) for row in range(n_channels)]


def _channel_types(eeg: Variables, n_channels: int) -> list[str]:
    """Return each channel's type in lower case, or empty text where the file gives none."""
    types = [(cell_text(cell) or "").lower() for cell in as_list(eeg.get("chanlocs.type", []))]
    return types if len(types) == n_channels else [""] * n_channels


def _reference(eeg: Variables) -> str | None:
    """Return the reference that the struct names, such as `Pz` or `TP9 + TP10`, or else None.

    EEGLAB writes `common` in the field `ref` for any electrodes, and names them in `chanlocs.ref`.
    """
    overall = cell_text(eeg.get("ref")) or ""
    if overall.lower() in _AVERAGE_REFERENCES:
        return "average"
    by_channel = {cell_text(cell) for cell in as_list(eeg.get("chanlocs.ref", []))} - {None}
    if len(by_channel) > 1:
        return None
    text = next(iter(by_channel), None) or overall
    if text.lower() in _AVERAGE_REFERENCES:
        return "average"
    if text.lower() in ("", "common", "unknown", "n/a", "no") or text.isdigit():
        return None
    sites = text.split()
    return " + ".join(sites) if all(type_by_name(site) == "eeg" for site in sites) else text


def _with_event_field_as_marker(dataset: Dataset, events: Variables, names: list[str]) -> Dataset:
    """If `marker_column` names the events or one of their fields, turn it into `events.column`."""
    for typed in dataset.marker_column:
        if match_channel(typed, names):
            break
        field = last_part(typed)
        if field.lower() in ("event", "latency") or match_channel(field, events):
            column = None if field.lower() in ("event", "latency", "type") else field
            changed = dataset.events.model_copy(update={"column": column})
            return dataset.model_copy(update={"marker_column": [], "events": changed})
    return dataset


def _data(eeg: Variables, path: Path) -> NDArray[Any]:
    """Return the signal as (channels, samples, epochs), from the struct or from its .fdt file."""
    shape = (int(eeg["nbchan"]), int(eeg["pnts"]), int(eeg.get("trials") or 1))
    if isinstance(eeg["data"], str):
        file = _fdt_file(path, eeg["data"])
        claimed_bytes, size = 4 * shape[0] * shape[1] * shape[2], file.stat().st_size
        check_claimed_size(file, claimed_bytes, size)
        if size > claimed_bytes:
            raise damaged_file(
                f"{file}: it holds {size} bytes, but {path.name} describes {claimed_bytes}, so the "
                "two files do not belong together.",
                remedy="Restore the right .fdt file, or save the dataset again in EEGLAB.",
            )
        return np.memmap(file, "<f4", "r", shape=shape, order="F")
    data = np.asarray(eeg["data"])
    if data.shape != tuple(size for size in shape if size != 1):
        raise damaged_file(
            f"{path}: its header claims more or fewer samples ({' × '.join(map(str, shape))}) "
            f"than it holds ({' × '.join(map(str, data.shape))}).",
            remedy="Save it again in EEGLAB.",
        )
    return data.reshape(shape)


def _fdt_file(path: Path, stated_name: str) -> Path:
    """Return the .fdt file of a .set file.

    People rename both files together, so a file with the .set file's own name is preferred to the
    one that the struct names.
    """
    stated = path.parent / Path(stated_name.replace("\\", "/")).name
    for file in (path.with_suffix(".fdt"), path.with_suffix(".FDT"), stated):
        if file.is_file() and file.suffix.lower() == ".fdt":
            return file
    raise InputError(
        f"{path}: its signal file {stated.with_suffix('.fdt').name} is missing.",
        remedy="Put it beside the .set file.",
        code="missing_file",
    )
