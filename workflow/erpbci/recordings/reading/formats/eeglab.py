"""EEGLAB's struct, in a .set file or in any other MATLAB file: continuous, or cut into epochs."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.content import FileContent, marker_table, numbered_twins, settle_rate
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.arrays.variables import Variables, as_list, fields_of, load_variables
from erpbci.recordings.reading.breaks import mark_epochs, take_breaks_and_spans
from erpbci.recordings.reading.limits import check_claim
from erpbci.recordings.reading.markers.event_fields import cell_text, with_fields
from erpbci.recordings.reading.markers.trigger_lines import add_markers, find_lines
from erpbci.recordings.reading.markers.triggers import listed_codes
from erpbci.settings.dataset import Dataset

NUMERIC_BOUNDARY = -99
_BOOKKEEPING = {
    *("latency", "type", "duration", "urevent", "epoch", "init_index", "init_time"),
    *("bvtime", "bvmknum", "channel", "visible"),
}


def struct_prefixes(variables: Variables) -> list[str]:
    """How the fields of each EEGLAB struct start: `EEG.`, or with nothing in newer files."""
    prefixes = [name.removesuffix("nbchan") for name in variables if name.endswith("nbchan")]
    return [p for p in prefixes if all(p + key in variables for key in ("data", "srate", "pnts"))]


def read_set(path: Path, dataset: Dataset) -> FileContent:
    """The recording of a .set file."""
    variables = load_variables(path)
    prefixes = struct_prefixes(variables)
    if len(prefixes) != 1:
        raise InputError(
            f"{path}: it holds {len(prefixes) or 'no'} EEGLAB datasets. Save one in each file."
        )
    return from_struct(fields_of(variables, prefixes[0]), dataset, path)


def from_struct(eeg: Variables, dataset: Dataset, path: Path) -> FileContent:
    """Markers are the events and the trigger lines, or else only `marker_column`."""
    rate_hz = settle_rate(float(eeg["srate"]), dataset, path)
    data = _data(eeg, path)
    count, length, epochs = data.shape
    traces = data.reshape(count, -1, order="F")
    warnings: list[str] = []
    labels = [cell_text(label) for label in as_list(eeg.get("chanlocs.labels", []))]
    if len(labels) != count:
        labels = [
            f"EEG {row:03}" if path.suffix.lower() == ".set" else None for row in range(count)
        ]
    names = numbered_twins([label or str(row + 1) for row, label in enumerate(labels)], warnings)
    kinds = [(cell_text(kind) or "").lower() for kind in as_list(eeg.get("chanlocs.type", []))]
    kinds = kinds if len(kinds) == count else [""] * count
    events = fields_of(eeg, "event.")
    dataset = _with_field_as_marker(dataset, events, names)
    stated = [row for row, kind in enumerate(kinds) if kind in ("stim", "trig")]
    lines = find_lines(names, dataset, path, stated, several=True)

    rows = lines.others
    signal = np.empty((len(rows), traces.shape[1]), dtype=np.float32)
    for place, row in enumerate(rows):
        signal[place] = traces[row]
    content = FileContent(signal, rate_hz, [names[row] for row in rows], marker_table([], []))
    content.units, content.warnings = dict.fromkeys(content.channels, "uV"), warnings
    for row in rows:
        if "eog" in kinds[row] or kinds[row] in ("ecg", "ekg", "emg", "misc", "resp", "gsr"):
            content.types[names[row]] = "eog" if "eog" in kinds[row] else "misc"
    add_events(content, events, dataset, path)
    if dataset.marker_column:
        content.markers = marker_table([], [])
    add_markers(content, lines, lambda row: (np.round(traces[row]), rate_hz), dataset, path)
    if epochs > 1:
        zero = round(-float(eeg.get("xmin", 0)) * rate_hz)
        mark_epochs(content, [length] * epochs, zero)
        content.markers = _once_each(content.markers, rate_hz, length, zero)
    return content


def add_events(content: FileContent, events: Variables, dataset: Dataset, path: Path) -> None:
    """Take markers and breaks from the fields of an `event` struct. Latencies count from 1."""
    latencies = _numbers(events.get("latency", []))
    fields = {name: as_list(cells) for name, cells in events.items()}
    fields = {name: cells for name, cells in fields.items() if len(cells) == len(latencies)}
    kinds = [marker_text(cell_text(cell) or "unnamed") for cell in fields.get("type", [])]
    if "edftype" in fields:  # BIOSIG writes the code 2 now as `2`, and now as `condition 2`
        typed = any(text.startswith("condition ") for text in dataset.events.stimulus_markers())
        spelling = r"condition \1" if typed else r"\1"
        kinds = [re.sub(r"^(?:condition )?(\d+)$", spelling, kind) for kind in kinds]
    markers = marker_table(
        (latencies - 1) / content.rate_hz,
        kinds or ["unnamed"] * len(latencies),
        np.nan_to_num(_numbers(fields.get("duration", 0 * latencies))) / content.rate_hz,
    )
    if NUMERIC_BOUNDARY not in listed_codes(dataset.events):
        markers["value"] = markers["value"].replace(str(NUMERIC_BOUNDARY), "boundary")
    if undated := int(np.isnan(latencies).sum()):
        content.warnings.append(f"Events without a latency: {undated}. They are left out.")
    content.markers = markers.dropna(subset="onset")
    take_breaks_and_spans(content)
    further = {
        name: [cells[row] for row in content.markers.index]
        for name, cells in fields.items()
        if name not in _BOOKKEEPING
    }
    content.markers = with_fields(content.markers, further, dataset, path)


def _numbers(cells: Any) -> NDArray[np.float64]:
    texts = pd.Series([cell_text(cell) for cell in as_list(cells)], dtype="str")
    return pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float)


def _with_field_as_marker(dataset: Dataset, events: Variables, names: list[str]) -> Dataset:
    """`marker_column` may name the events as a whole, or one of their fields."""
    for typed in dataset.marker_column:
        if match_channel(typed, names):
            break
        last = typed.rpartition(".")[2]
        if last.lower() in ("event", "latency") or match_channel(last, events):
            column = None if last.lower() in ("event", "latency", "type") else last
            changed = dataset.events.model_copy(update={"column": column})
            return dataset.model_copy(update={"marker_column": [], "events": changed})
    return dataset


def _data(eeg: Variables, path: Path) -> NDArray[Any]:
    """(channels, samples, epochs). People rename both files, so the .set's own name wins."""
    shape = (int(eeg["nbchan"]), int(eeg["pnts"]), int(eeg.get("trials") or 1))
    if not isinstance(eeg["data"], str):
        data = np.asarray(eeg["data"])
        if data.shape != tuple(size for size in shape if size != 1):
            raise InputError(
                f"{path}: its header claims more or fewer samples ({' × '.join(map(str, shape))}) "
                f"than it holds ({' × '.join(map(str, data.shape))}). Save it again in EEGLAB."
            )
        return data.reshape(shape)
    named = path.parent / Path(eeg["data"].replace("\\", "/")).name
    places = (path.with_suffix(".fdt"), path.with_suffix(".FDT"), named)
    file = next((p for p in places if p.is_file() and p.suffix.lower() == ".fdt"), None)
    if file is None:
        raise InputError(
            f"{path}: its signal file {named.with_suffix('.fdt').name} is missing. "
            "Put it beside the .set file."
        )
    check_claim(file, 4 * shape[0] * shape[1] * shape[2], file.stat().st_size)
    return np.memmap(file, "<f4", "r", shape=shape, order="F")


def _once_each(markers: pd.DataFrame, rate_hz: float, length: int, zero: int) -> pd.DataFrame:
    """A stimulus also shows in its neighbours' epochs. It counts where it is at time 0."""
    offsets = (markers["onset"] * rate_hz - zero + length / 2) % length - length / 2
    locking = offsets.abs() <= 1.01
    return markers[locking | ~markers["value"].isin(markers["value"][locking])]
