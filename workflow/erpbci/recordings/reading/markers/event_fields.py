"""Adds the further fields of a file's events, such as a reaction time, to the table of markers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.columns.privacy import without_identity
from erpbci.recordings.markers import marker_text
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import suggest

_RESERVED = ("onset", "duration", "sample", "value", "target_flag", "subject", "session", "run")


def cell_text(cell: Any) -> str | None:
    """Return one number or string as text. Return None if it is empty, NaN or several values."""
    while isinstance(cell, list | np.ndarray) and np.size(np.asarray(cell, dtype=object)) == 1:
        cell = cell.item() if isinstance(cell, np.ndarray) else cell[0]
    if isinstance(cell, bytes):
        cell = cell.decode("utf-8", errors="replace")
    if isinstance(cell, str):
        return " ".join(cell.split()) or None
    if isinstance(cell, int | float | np.number | np.bool_) and np.isfinite(cell):
        return str(int(cell)) if cell == int(cell) else str(cell)
    return None


def with_fields(
    markers: pd.DataFrame, fields: Mapping[str, Sequence[Any]], dataset: Dataset, path: Path
) -> pd.DataFrame:
    """Return the markers with a column of text for each field that is neither empty nor private.

    Each field has a value for each marker. The field that `events.column` names replaces the
    markers' values, and the field that `events.target_flag` names becomes `target_flag`.
    """
    texts = {str(name): [cell_text(cell) for cell in cells] for name, cells in fields.items()}
    table = pd.DataFrame(texts, index=markers.index, dtype="str")
    markers = markers.copy()
    if name := _marker_field(table, dataset, path):
        markers["value"] = table[name].map(marker_text, na_action="ignore").fillna(markers["value"])
    for typed in dataset.events.target_flag:
        if name := match_channel(typed, table.columns):
            cells = table.pop(name).fillna("0").str.lower()
            markers["target_flag"] = ~cells.isin(["0", "false", "no", "n/a"])
            break
    for field, column in without_identity(table.dropna(axis=1, how="all"), dataset).items():
        name = column_name(str(field))
        if _name_clashes(name, column, markers, dataset):
            name = f"event_{name}"
        markers[name] = column
    return markers


def _marker_field(table: pd.DataFrame, dataset: Dataset, path: Path) -> str | None:
    """Return the field that `events.column` names, or None if the markers keep their values."""
    typed = dataset.events.column
    if not typed or dataset.format == "bids" or dataset.events.file:
        # In BIDS and with `events.file`, the setting names a column of a separate table.
        return None
    name = match_channel(typed, table.columns)
    if name is None and typed.lower() not in ("type", "value"):
        raise InputError(
            f"{path}: its events have no field {typed}.",
            remedy=suggest(typed, table.columns),
            code="event_column_not_found",
            setting="events.column",
        )
    return name


def _name_clashes(name: str, column: pd.Series, markers: pd.DataFrame, dataset: Dataset) -> bool:
    """Return whether a field has the name of a column of the trial table, but not its meaning."""
    if name in ("sequence", "selection"):
        return not column.dropna().str.isdigit().all()
    if name == "condition":
        # A condition that follows from the marker would separate the targets from the non-targets.
        follows_from_marker = column.groupby(markers["value"]).nunique().max() <= 1
        return follows_from_marker or "{condition}" in (dataset.files or "")
    return name in _RESERVED
