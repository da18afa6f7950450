"""What a file says about each event, besides its time and type, as columns of the trial table."""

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

_OUR_OWN = ("onset", "duration", "sample", "value", "target_flag", "subject", "session", "run")


def cell_text(cell: Any) -> str | None:
    """A number or text as text; None for what is empty, NaN or more than one value."""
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
    """Markers with a column for each field. Settings may name one as the marker or as the flag."""
    texts = {str(name): [cell_text(cell) for cell in cells] for name, cells in fields.items()}
    table = pd.DataFrame(texts, index=markers.index, dtype="str")
    markers = markers.copy()
    overruled = dataset.format == "bids" or dataset.events.file  # by a table of events
    if (typed := dataset.events.column) and not overruled:
        name = match_channel(typed, table.columns)
        if name is None and typed.lower() not in ("type", "value"):
            raise InputError(
                f"{path}: its events have no field {typed}. {suggest(typed, table.columns)}"
            )
        if name:
            markers["value"] = (
                table[name].map(marker_text, na_action="ignore").fillna(markers["value"])
            )
    for typed in dataset.events.target_flag:
        if name := match_channel(typed, table.columns):
            cells = table.pop(name).fillna("0").str.lower()
            markers["target_flag"] = ~cells.isin(["0", "false", "no", "n/a"])
            break
    for name, column in without_identity(table.dropna(axis=1, how="all"), dataset).items():
        plain = column_name(str(name))
        markers[f"event_{plain}" if _is_taken(plain, column, markers, dataset) else plain] = column
    return markers


def _is_taken(name: str, column: pd.Series, markers: pd.DataFrame, dataset: Dataset) -> bool:
    """Whether a field has the name of one of our columns, but cannot mean the same."""
    if name in ("sequence", "selection"):
        return not column.dropna().str.isdigit().all()
    if name == "condition":  # one that follows from the marker would part targets from the rest
        renames_markers = column.groupby(markers["value"]).nunique().max() <= 1
        return renames_markers or "{condition}" in (dataset.files or "")
    return name in _OUR_OWN
