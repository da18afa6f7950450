"""Reads markers from an `event` struct array, as EEGLAB and FieldTrip store them."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.arrays.variables import Variables, as_list
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.reading.markers.event_fields import cell_text, with_fields
from erpbci.recordings.reading.markers.triggers import listed_codes
from erpbci.settings.dataset import Dataset

ERPLAB_BOUNDARY = -99
"""ERPLAB marks a boundary with this code."""
_TECHNICAL_FIELDS = {
    *("latency", "type", "duration", "urevent", "epoch", "init_index", "init_time"),
    *("bvtime", "bvmknum", "channel", "visible"),
}
"""These fields do not become further columns of the trial table."""


def add_struct_events(
    content: FileContent, events: Variables, dataset: Dataset, path: Path
) -> None:
    """Set the markers of `content`, and add its breaks, from the fields of an `event` struct.

    The field `latency` counts samples from 1, `type` is the marker, and `duration` is in samples.
    """
    latencies = _numbers(events.get("latency", []))
    fields = {name: as_list(cells) for name, cells in events.items()}
    fields = {name: cells for name, cells in fields.items() if len(cells) == len(latencies)}
    markers = marker_table(
        (latencies - 1) / content.rate_hz,
        _marker_values(fields, dataset) or ["unnamed"] * len(latencies),
        np.nan_to_num(_numbers(fields.get("duration", np.zeros(len(latencies))))) / content.rate_hz,
    )
    if ERPLAB_BOUNDARY not in listed_codes(dataset.events):
        markers["value"] = markers["value"].replace(str(ERPLAB_BOUNDARY), "boundary")
    if n_without_latency := int(np.isnan(latencies).sum()):
        message = f"Events without a latency: {n_without_latency}. They are left out."
        content.warnings.append(Problem("events_without_onset", message))
    content.markers = markers.dropna(subset="onset")
    extract_breaks_and_bad_spans(content)
    further = {
        name: [cells[row] for row in content.markers.index]
        for name, cells in fields.items()
        if name not in _TECHNICAL_FIELDS
    }
    content.markers = with_fields(content.markers, further, dataset, path)


def _marker_values(fields: dict[str, list[Any]], dataset: Dataset) -> list[str]:
    """Return each event's `type` as text. The list is empty if there is no such field."""
    values = [marker_text(cell_text(cell) or "unnamed") for cell in fields.get("type", [])]
    if "edftype" not in fields:
        return values
    # BIOSIG writes the code 2 sometimes as `2` and sometimes as `condition 2`. Both get the
    # spelling that the dataset uses.
    has_word = any(typed.startswith("condition ") for typed in dataset.events.stimulus_markers())
    spelling = r"condition \1" if has_word else r"\1"
    return [re.sub(r"^(?:condition )?(\d+)$", spelling, value) for value in values]


def _numbers(cells: Any) -> NDArray[np.float64]:
    """Return a field's values as floats, with NaN for whatever is not one number."""
    texts = pd.Series([cell_text(cell) for cell in as_list(cells)], dtype="str")
    return pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float)
