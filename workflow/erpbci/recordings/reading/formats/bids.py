"""Reads a recording of an existing BIDS dataset where it is, without copying it."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import column_name, numbers_in, read_bids_table
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.layouts import bids_entities, bids_sidecars, read_json
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.reading.damage import damaged_file
from erpbci.recordings.reading.formats.bcipy_export import with_letters
from erpbci.recordings.reading.formats.mne import read_file
from erpbci.recordings.reading.markers.event_tables import USUAL_COLUMNS, markers_in
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named
from erpbci.settings.events import TRIAL_COLUMNS

_CHANNEL_TYPES = {"eeg": "eeg", "eog": "eog", "heog": "eog", "veog": "eog"}
"""Our type for each type of channels.tsv. All the others are `misc`."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return a BIDS recording.

    The signal file gives the samples. For everything else, the recording's own or inherited
    sidecars overrule the signal file.
    """
    event_files = bids_sidecars(source.path, "events.tsv")
    # If there is an events.tsv, `marker_column` names one of its columns, and not a channel.
    for_signal = dataset.model_copy(update={"marker_column": []}) if event_files else dataset
    content = read_file(source.path, for_signal)
    sidecar = {}
    for path in bids_sidecars(source.path, "eeg.json"):
        sidecar.update(read_json(path))
    _apply_sidecar(content, sidecar, source.path)
    if channel_files := bids_sidecars(source.path, "channels.tsv"):
        _apply_channels(content, channel_files[-1])
    if event_files:
        content.markers = read_events(event_files[-1], dataset, content.rate_hz, content.warnings)
        for column in USUAL_COLUMNS:
            if column in content.markers:
                extract_breaks_and_bad_spans(content, column)
        task = bids_entities(source.path.name).get("task", "")
        content.markers = with_letters(content.markers, dataset.events, task, content.warnings)
    return content


def read_events(
    path: Path, dataset: Dataset, rate_hz: float, warnings: list[Problem]
) -> pd.DataFrame:
    """Return an events.tsv as markers.

    The column that holds the markers named in the dataset's `events` becomes `value`.
    """
    table = read_bids_table(path)
    known = {*TRIAL_COLUMNS, "sample", "value"}
    table = table.rename(
        columns={name: column_name(name) for name in table if column_name(name) in known}
    )
    if table.empty:
        return marker_table([], [])
    if "onset" not in table:
        raise damaged_file(f"{path}: it has no column `onset`.", remedy="Restore the file.")
    onsets = numbers_in(table, "onset", path)
    durations = numbers_in(table, "duration", path).fillna(0) if "duration" in table else 0.0
    if "sample" in table:
        samples = pd.to_numeric(table["sample"], errors="coerce")
        if n_disagreeing := int((np.abs(samples - onsets * rate_hz) > 2).sum()):
            warnings.append(
                Problem(
                    "sample_disagrees_with_onset",
                    f"For {n_disagreeing} events `sample` disagrees with `onset`, which is used.",
                    "Check which of the two columns is right.",
                    severity="serious",
                )
            )
    table = table.drop(columns=["onset", "duration", "sample"], errors="ignore")
    return markers_in(table, onsets, durations, dataset, path, warnings)


def _apply_sidecar(content: FileContent, sidecar: dict[str, Any], path: Path) -> None:
    """Check the rate against eeg.json, and take the mains frequency and the reference from it."""
    stated_hz = sidecar.get("SamplingFrequency")
    if isinstance(stated_hz, int | float) and abs(stated_hz / content.rate_hz - 1) > 1e-3:
        raise InputError(
            f"{path}: it is sampled at {content.rate_hz:g} Hz, but its sidecar says "
            f"{stated_hz:g}, so onsets cannot be trusted.",
            remedy="Correct the one that is wrong.",
            code="sidecar_rate_conflict",
        )
    if isinstance(sidecar.get("PowerLineFrequency"), int | float):
        content.line_frequency = float(sidecar["PowerLineFrequency"])
    if sidecar.get("EEGReference", "n/a") != "n/a":
        content.reference = str(sidecar["EEGReference"])
    if conversion := sidecar.get("Conversion"):  # erpbci wrote this dataset.
        content.breaks += conversion.get("Breaks", [])
        for start, stop, reason in conversion.get("BadSpans", []):
            content.bad_spans.append((start, stop, reason))


def _apply_channels(content: FileContent, path: Path) -> None:
    """Take each channel's type, unit and status from channels.tsv."""
    counts = Counter(map(_electrode, content.channels))
    by_electrode = {
        _electrode(name): name for name in content.channels if counts[_electrode(name)] == 1
    }
    unmatched = []
    for row in read_bids_table(path).rename(columns=str.lower).fillna("").to_dict("records"):
        listed = row.get("name", "")
        channel_type = row.get("type", "").strip().lower()
        is_bad = row.get("status", "").strip().lower() == "bad"
        name = match_channel(listed, content.channels)
        name = name or by_electrode.get(match_channel(_electrode(listed), by_electrode) or "")
        if name is None:
            if channel_type in _CHANNEL_TYPES and not MARKER_NAME.fullmatch(listed):
                unmatched.append(f"{listed} (bad)" if is_bad else listed)
            continue
        if channel_type in ("", "unknown"):
            content.types.pop(name, None)
        else:
            content.types[name] = _CHANNEL_TYPES.get(channel_type, "misc")
        if (unit := unit_named(row.get("units"))) in MICROVOLTS_PER:
            content.units.setdefault(name, unit)
        if is_bad:
            content.bad_channels[name] = row.get("status_description") or "bad in channels.tsv"
    if unmatched:
        content.warnings.append(
            Problem(
                "listed_channels_not_found",
                f"channels.tsv lists {', '.join(unmatched)}, which the signal file does not have "
                "under that name, so their status and type are not applied.",
                "Use `bad_channels` and `channel_types`.",
                severity="serious",
                setting="bad_channels",
            )
        )


def _electrode(name: str) -> str:
    """Return a channel's name without its type and reference: `EEG Oz-Ref` and `Oz..` give Oz."""
    return re.sub(r"(?i)^e[eo]g[ ._:-]+|[ _-](ref|le|avg?|[am][12])$|\.+$", "", name.strip())
