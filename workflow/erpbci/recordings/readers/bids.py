"""A recording of someone's BIDS dataset, read in place."""

from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings.bids_tables import column_name, numbers_in, read_table
from erpbci.recordings.layouts import bids_sidecars, read_json
from erpbci.recordings.markers import marker_text, resolve
from erpbci.recordings.privacy import without_identity
from erpbci.recordings.readers.mne import read_file, take_breaks_and_spans
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored, marker_table
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named
from erpbci.settings.events import TRIAL_COLUMNS
from erpbci.settings.typed_files import match_channel
from erpbci.settings.validation import suggest

_TYPES = {"eeg": "eeg", "eog": "eog", "heog": "eog", "veog": "eog"}
_USUAL_COLUMNS = ("value", "trial_type")


def read(source: Source, dataset: Dataset) -> Stored:
    """The signal file gives the samples; its sidecars, own or inherited, overrule the rest."""
    tables = bids_sidecars(source.path, "events.tsv")[-1:]
    # With an events.tsv, `marker_column` is one of its columns, and no channel.
    for_signal = dataset.model_copy(update={"marker_column": []}) if tables else dataset
    stored = read_file(source.path, for_signal)
    sidecar = {}
    for path in bids_sidecars(source.path, "eeg.json"):
        sidecar.update(read_json(path))
    stated_hz = sidecar.get("SamplingFrequency")
    if isinstance(stated_hz, int | float) and abs(stated_hz / stored.rate_hz - 1) > 1e-3:
        raise InputError(
            f"{source.path}: it is sampled at {stored.rate_hz:g} Hz, but its sidecar says "
            f"{stated_hz:g}, so onsets cannot be trusted. Correct the one that is wrong."
        )
    if isinstance(sidecar.get("PowerLineFrequency"), int | float):
        stored.line_frequency = float(sidecar["PowerLineFrequency"])
    if sidecar.get("EEGReference", "n/a") != "n/a":
        stored.reference = str(sidecar["EEGReference"])
    if ours := sidecar.get("Conversion"):  # a dataset that erpbci wrote
        stored.breaks += ours.get("Breaks", [])
        stored.bad_spans += [(start, stop, why) for start, stop, why in ours.get("BadSpans", [])]
    for path in bids_sidecars(source.path, "channels.tsv")[-1:]:
        _apply_channels(stored, path)
    for path in tables:
        stored.markers = read_events(path, dataset, stored.rate_hz, stored.warnings)
        for column in set(_USUAL_COLUMNS) & set(stored.markers):
            take_breaks_and_spans(stored, column)
    return stored


def _apply_channels(stored: Stored, path: Path) -> None:
    for row in read_table(path).rename(columns=str.lower).fillna("").to_dict("records"):
        name = match_channel(row.get("name", ""), stored.channels)
        if name is None:
            continue
        if (kind := row.get("type", "").strip().lower()) not in ("", "unknown"):
            stored.types[name] = _TYPES.get(kind, "misc")
        else:
            stored.types.pop(name, None)
        if (unit := unit_named(row.get("units"))) in MICROVOLTS_PER:
            stored.units.setdefault(name, unit)
        if row.get("status", "").strip().lower() == "bad":
            stored.bad_channels[name] = row.get("status_description") or "bad in channels.tsv"


def read_events(path: Path, dataset: Dataset, rate_hz: float, warnings: list[str]) -> pd.DataFrame:
    """An events.tsv as markers, with the column that `events` speaks of as `value`."""
    table = read_table(path)
    known = {*TRIAL_COLUMNS, "sample", "value"}
    table = table.rename(
        columns=lambda name: column_name(name) if column_name(name) in known else name
    )
    if table.empty:
        return marker_table([], [])
    if "onset" not in table:
        raise InputError(f"{path}: it has no column `onset`. Restore the file.")
    onsets = numbers_in(table, "onset", path)
    durations = numbers_in(table, "duration", path).fillna(0) if "duration" in table else 0.0
    if "sample" in table:
        samples = pd.to_numeric(table["sample"], errors="coerce")
        if far := int((np.abs(samples - onsets * rate_hz) > 2).sum()):
            warnings.append(f"For {far} events `sample` disagrees with `onset`, which is used.")
    table = table.drop(columns=["onset", "duration", "sample"], errors="ignore")
    column = _marker_column(table, dataset, path)
    values = table[column].map(marker_text, na_action="ignore") if column else [""] * len(table)
    markers = marker_table(onsets, values, durations)
    rest = table.drop(columns=[column] if column not in (None, *TRIAL_COLUMNS) else [])
    trial = rest[[name for name in rest if name in TRIAL_COLUMNS]]
    further = without_identity(rest.drop(columns=list(trial)), dataset)
    markers = markers.join(trial).join(further.rename(columns={"value": "original_value"}))
    if undated := int(onsets.isna().sum()):
        warnings.append(f"Events without an onset: {undated}. They are left out.")
    return markers[onsets.notna()]


def _marker_column(table: pd.DataFrame, dataset: Dataset, path: Path) -> str | None:
    """The column that is named, or else the one in which most of the typed markers are found."""
    events = dataset.events
    if named := [events.column] if events.column else dataset.marker_column:
        for text in named:
            if name := match_channel(text, table.columns):
                return name
        raise InputError(f"{path}: it has no column {named[0]}. {suggest(named[0], table.columns)}")
    typed = {marker: marker for marker in events.stimulus_markers()} or {
        name: name for name in ("target", "nontarget", "non-target")
    }
    found = {
        name: table[name].map(resolve(typed, table[name].dropna())).astype("str")
        for name in table
        if name not in ("sequence", "selection")
    }
    ranks = {name: (hits.nunique(), name in _USUAL_COLUMNS) for name, hits in found.items()}
    best = [name for name in ranks if ranks[name] == max(ranks.values()) and ranks[name][0]]
    if not best or (not events.stimulus_markers() and "trial_type" in best):
        # For the message, or for a table that needs no mapping: the column that tells most.
        usual = [name for name in _USUAL_COLUMNS if name in table]
        return max(usual or table, key=lambda name: table[name].nunique(), default=None)
    if any(not found[name].equals(found[best[0]]) for name in best):
        raise InputError(
            f"{path}: the markers of `events` are in both {' and '.join(best)}, on different rows. "
            "Set `events.column`."
        )
    return min(best, key=lambda name: name != "value")
