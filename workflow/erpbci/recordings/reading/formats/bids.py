"""A recording of someone's BIDS dataset, read in place."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.columns.bids_tables import column_name, numbers_in, read_bids_table
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.layouts import bids_sidecars, read_json
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.breaks import take_breaks_and_spans
from erpbci.recordings.reading.formats.mne import read_file
from erpbci.recordings.reading.markers.event_tables import USUAL_COLUMNS, markers_in
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named
from erpbci.settings.events import TRIAL_COLUMNS

_TYPES = {"eeg": "eeg", "eog": "eog", "heog": "eog", "veog": "eog"}


def read(source: Source, dataset: Dataset) -> FileContent:
    """The signal file gives the samples; its sidecars, own or inherited, overrule the rest."""
    tables = bids_sidecars(source.path, "events.tsv")[-1:]
    # With an events.tsv, `marker_column` is one of its columns, and no channel.
    for_signal = dataset.model_copy(update={"marker_column": []}) if tables else dataset
    content = read_file(source.path, for_signal)
    sidecar = {}
    for path in bids_sidecars(source.path, "eeg.json"):
        sidecar.update(read_json(path))
    stated_hz = sidecar.get("SamplingFrequency")
    if isinstance(stated_hz, int | float) and abs(stated_hz / content.rate_hz - 1) > 1e-3:
        raise InputError(
            f"{source.path}: it is sampled at {content.rate_hz:g} Hz, but its sidecar says "
            f"{stated_hz:g}, so onsets cannot be trusted. Correct the one that is wrong."
        )
    if isinstance(sidecar.get("PowerLineFrequency"), int | float):
        content.line_frequency = float(sidecar["PowerLineFrequency"])
    if sidecar.get("EEGReference", "n/a") != "n/a":
        content.reference = str(sidecar["EEGReference"])
    if ours := sidecar.get("Conversion"):  # a dataset that erpbci wrote
        content.breaks += ours.get("Breaks", [])
        content.bad_spans += [(start, stop, why) for start, stop, why in ours.get("BadSpans", [])]
    for path in bids_sidecars(source.path, "channels.tsv")[-1:]:
        _apply_channels(content, path)
    for path in tables:
        content.markers = read_events(path, dataset, content.rate_hz, content.warnings)
        for column in set(USUAL_COLUMNS) & set(content.markers):
            take_breaks_and_spans(content, column)
    return content


def _apply_channels(content: FileContent, path: Path) -> None:
    plain = {_electrode(name): name for name in content.channels}
    if len(plain) < len(content.channels):
        counts = Counter(map(_electrode, content.channels))
        plain = {electrode: name for electrode, name in plain.items() if counts[electrode] == 1}
    unmatched = []
    for row in read_bids_table(path).rename(columns=str.lower).fillna("").to_dict("records"):
        listed = row.get("name", "")
        name = match_channel(listed, content.channels)
        name = name or plain.get(match_channel(_electrode(listed), plain) or "")
        if name is None:
            if row.get("type", "").strip().lower() in _TYPES and not MARKER_NAME.fullmatch(listed):
                unmatched.append(listed + " (bad)" * (row.get("status", "").lower() == "bad"))
            continue
        if (kind := row.get("type", "").strip().lower()) not in ("", "unknown"):
            content.types[name] = _TYPES.get(kind, "misc")
        else:
            content.types.pop(name, None)
        if (unit := unit_named(row.get("units"))) in MICROVOLTS_PER:
            content.units.setdefault(name, unit)
        if row.get("status", "").strip().lower() == "bad":
            content.bad_channels[name] = row.get("status_description") or "bad in channels.tsv"
    if unmatched:
        content.warnings.append(
            f"channels.tsv lists {', '.join(unmatched)}, which the signal file does not have under "
            "that name, so their status and type are not applied. Use `bad_channels` and "
            "`channel_types`."
        )


def _electrode(name: str) -> str:
    """`EEG Oz-Ref` and `Oz..` are Oz."""
    return re.sub(r"(?i)^e[eo]g[ ._:-]+|[ _-](ref|le|avg?|[am][12])$|\.+$", "", name.strip())


def read_events(path: Path, dataset: Dataset, rate_hz: float, warnings: list[str]) -> pd.DataFrame:
    """An events.tsv as markers, with the column that `events` speaks of as `value`."""
    table = read_bids_table(path)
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
    return markers_in(table, onsets, durations, dataset, path, warnings)
