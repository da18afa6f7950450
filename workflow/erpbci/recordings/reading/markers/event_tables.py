"""Turns a table that has a row for each event, such as events.tsv, into markers."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.cells import MISSING
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.columns.screening import screened
from erpbci.recordings.content import marker_table
from erpbci.recordings.markers import MARKER_NAME, marker_text, resolve
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import TRIAL_COLUMNS
from erpbci.settings.validation import suggest

USUAL_COLUMNS = ("value", "trial_type")
"""The columns in which BIDS keeps markers."""
_CLASS_NAMES = ("target", "nontarget", "non-target")
_FLAG_WORDS = {"true": 1, "yes": 1, "target": 1, "false": 0, "no": 0, "nontarget": 0}


def markers_in(
    table: pd.DataFrame,
    onsets: pd.Series,
    durations: pd.Series | float,
    dataset: Dataset,
    path: Path,
    warnings: list[Problem],
) -> pd.DataFrame:
    """Return a marker for each row of a table of text that has an onset, in seconds.

    The column that holds the markers of the dataset's `events` becomes `value`. The other columns
    are kept, unless they are private.
    """
    table = table.copy()
    flags = _pop_target_flags(table, dataset, path)
    column = _marker_column(table, dataset, path)
    values = table[column].map(marker_text, na_action="ignore") if column else [""] * len(table)
    markers = marker_table(onsets, values, durations).set_axis(table.index)
    if column is not None and column not in TRIAL_COLUMNS:
        table = table.drop(columns=column)
    trial_columns = [name for name in table if name in TRIAL_COLUMNS]
    further = screened(table.drop(columns=trial_columns), path, dataset, warnings)
    further = further.rename(columns={"value": "original_value"})
    markers = markers.join(table[trial_columns]).join(further)
    if flags is not None:
        markers["target_flag"] = flags
    if n_without_onset := int(onsets.isna().sum()):
        message = f"Events without an onset: {n_without_onset}. They are left out."
        warnings.append(Problem("events_without_onset", message))
    return markers[onsets.notna()]


def _first_column(typed_names: Iterable[str], table: pd.DataFrame) -> str | None:
    """Return the column meant by the first typed name that fits one, or None if none fits."""
    for typed in typed_names:
        if typed in table:
            return typed
        alike = [name for name in table if column_name(name) == column_name(typed)]
        if len(alike) == 1:
            return alike[0]
    return None


def _pop_target_flags(table: pd.DataFrame, dataset: Dataset, path: Path) -> pd.Series | None:
    """Remove the column that `events.target_flag` names, and return it as true, false or missing.

    The result is None if the table has no such column.
    """
    name = _first_column(dataset.events.target_flag, table)
    if name is None:
        return None
    cells = table.pop(name).str.strip().str.lower()
    cells = cells.where(~cells.isin(MISSING))
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    numbers = numbers.fillna(cells.str.replace(r"[\s_-]", "", regex=True).map(_FLAG_WORDS))
    is_wrong = cells.notna() & numbers.isna()
    if is_wrong.any():
        raise InputError(
            f"{path}, row {is_wrong.argmax() + 1}: `{cells[is_wrong].iloc[0]}` in the column "
            f"{name} is neither a number nor true or false.",
            remedy="Correct the cell, or name another column in `events.target_flag`.",
            code="target_flag_unreadable",
            setting="events.target_flag",
        )
    if not (numbers == 0).any():  # Only the targets are filled in.
        numbers = numbers.fillna(0)
    return (numbers != 0).astype("boolean").where(numbers.notna())


def _marker_column(table: pd.DataFrame, dataset: Dataset, path: Path) -> str | None:
    """Return the column that the settings name for the markers, or else the likeliest one.

    The result is None only if the table has no columns.
    """
    events = dataset.events
    typed_names = [events.column] if events.column else dataset.marker_column
    if name := _first_column(typed_names, table):
        return name
    # Beside `events.file`, `marker_column` may name a channel of the recording.
    if events.column or (typed_names and not events.file):
        raise InputError(
            f"{path}: it has no column {typed_names[0]}.",
            remedy=suggest(typed_names[0], table.columns),
            code="event_column_not_found",
            setting="events.column" if events.column else "marker_column",
        )
    return _likeliest_column(table, dataset, path)


def _likeliest_column(table: pd.DataFrame, dataset: Dataset, path: Path) -> str | None:
    """Return the column that holds the largest number of the markers listed in `events`."""
    listed = dataset.events.stimulus_markers()
    sought = {marker: marker for marker in listed or _CLASS_NAMES}
    found = {
        name: table[name].map(resolve(sought, table[name].dropna())).astype("str")
        for name in table
        if name not in ("sequence", "selection")
    }
    ranks = {name: (hits.nunique(), name in USUAL_COLUMNS) for name, hits in found.items()}
    best = [name for name, rank in ranks.items() if rank == max(ranks.values()) and rank[0]]
    if not best or (not listed and "trial_type" in best):
        # Either nothing matches, and a later message lists this column's markers, or the table
        # has the classes already and needs no mapping.
        return _most_varied_column(table)
    if dataset.events.file:  # A column of trial numbers also holds the values 1 and 2.
        best = [name for name in best if MARKER_NAME.fullmatch(name)] or best
    if any(not found[name].equals(found[best[0]]) for name in best):
        raise InputError(
            f"{path}: the markers of `events` are in both {' and '.join(best)}, on different rows.",
            remedy="Set `events.column`.",
            code="event_column_ambiguous",
            setting="events.column",
        )
    return "value" if "value" in best else best[0]


def _most_varied_column(table: pd.DataFrame) -> str | None:
    """Return the column with the most different values, among those named like markers if any."""
    names = [name for name in USUAL_COLUMNS if name in table]
    names = names or [name for name in table if MARKER_NAME.fullmatch(name)]
    return max(names or table, key=lambda name: table[name].nunique(), default=None)
