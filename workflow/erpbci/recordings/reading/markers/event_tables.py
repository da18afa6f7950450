"""From a table with a row per event, such as events.tsv, to markers."""

from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.cells import MISSING
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.columns.screening import screened
from erpbci.recordings.content import marker_table
from erpbci.recordings.markers import MARKER_NAME, marker_text, resolve
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import TRIAL_COLUMNS
from erpbci.settings.validation import suggest

USUAL_COLUMNS = ("value", "trial_type")
_FLAG_WORDS = {"true": 1, "yes": 1, "target": 1, "false": 0, "no": 0, "nontarget": 0}


def markers_in(
    table: pd.DataFrame,
    onsets: pd.Series,
    durations: pd.Series | float,
    dataset: Dataset,
    path: Path,
    warnings: list[str],
) -> pd.DataFrame:
    """The column that `events` speaks of becomes `value`, and the others come along."""
    table = table.copy()
    flags = _take_flags(table, dataset, path)
    column = _marker_column(table, dataset, path)
    values = table[column].map(marker_text, na_action="ignore") if column else [""] * len(table)
    markers = marker_table(onsets, values, durations).set_axis(table.index)
    rest = table.drop(columns=[column] if column not in (None, *TRIAL_COLUMNS) else [])
    trial = rest[[name for name in rest if name in TRIAL_COLUMNS]]
    further = screened(rest.drop(columns=list(trial)), path, dataset, warnings)
    markers = markers.join(trial).join(further.rename(columns={"value": "original_value"}))
    if flags is not None:
        markers["target_flag"] = flags
    if undated := int(onsets.isna().sum()):
        warnings.append(f"Events without an onset: {undated}. They are left out.")
    return markers[onsets.notna()]


def _named(typed: str, table: pd.DataFrame) -> str | None:
    same = [name for name in table if column_name(name) == column_name(typed)]
    return typed if typed in table else same[0] if len(same) == 1 else None


def _take_flags(table: pd.DataFrame, dataset: Dataset, path: Path) -> pd.Series | None:
    """Remove the column of `target_flag`, if there is one, and say where it is set."""
    name = next(filter(None, (_named(typed, table) for typed in dataset.events.target_flag)), None)
    if name is None:
        return None
    cells = table.pop(name).str.strip().str.lower()
    cells = cells.where(~cells.isin(MISSING))
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    numbers = numbers.fillna(cells.str.replace(r"[\s_-]", "", regex=True).map(_FLAG_WORDS))
    if (wrong := cells.notna() & numbers.isna()).any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{cells[wrong].iloc[0]}` in the column {name} is "
            "neither a number nor true or false. Correct it, or `events.target_flag`."
        )
    if not (numbers == 0).any():  # only the targets are filled in
        numbers = numbers.fillna(0)
    return (numbers != 0).astype("boolean").where(numbers.notna())


def _marker_column(table: pd.DataFrame, dataset: Dataset, path: Path) -> str | None:
    """The column that is named, or else the one in which most of the typed markers are found."""
    events = dataset.events
    if named := [events.column] if events.column else dataset.marker_column:
        for text in named:
            if name := _named(text, table):
                return name
        if events.column or not events.file:  # else `marker_column` is the recording's
            remedy = suggest(named[0], table.columns)
            raise InputError(f"{path}: it has no column {named[0]}. {remedy}")
    typed = {marker: marker for marker in events.stimulus_markers()} or {
        name: name for name in ("target", "nontarget", "non-target")
    }
    found = {
        name: table[name].map(resolve(typed, table[name].dropna())).astype("str")
        for name in table
        if name not in ("sequence", "selection")
    }
    ranks = {name: (hits.nunique(), name in USUAL_COLUMNS) for name, hits in found.items()}
    best = [name for name in ranks if ranks[name] == max(ranks.values()) and ranks[name][0]]
    if not best or (not events.stimulus_markers() and "trial_type" in best):
        # For the message, or for a table that needs no mapping: the column that tells most.
        usual = [name for name in USUAL_COLUMNS if name in table]
        usual = usual or [name for name in table if MARKER_NAME.fullmatch(name)]
        return max(usual or table, key=lambda name: table[name].nunique(), default=None)
    if events.file:  # a column of trial numbers also holds 1 and 2
        best = [name for name in best if MARKER_NAME.fullmatch(name)] or best
    if any(not found[name].equals(found[best[0]]) for name in best):
        raise InputError(
            f"{path}: the markers of `events` are in both {' and '.join(best)}, on different rows. "
            "Set `events.column`."
        )
    return min(best, key=lambda name: name != "value")
