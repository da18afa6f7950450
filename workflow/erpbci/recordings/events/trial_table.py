"""This module builds the trial table from a file's markers and the dataset's `events`."""

from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import label_columns, with_types
from erpbci.recordings.content import FileContent
from erpbci.recordings.events import side_tables, speller, timing
from erpbci.recordings.events.classes import add_trial_types
from erpbci.recordings.events.marker_file import apply_marker_file
from erpbci.recordings.events.meanings import (
    column_of,
    is_one_of,
    marker_meanings,
    structure_markers,
)
from erpbci.recordings.events.named_classes import named_classes
from erpbci.recordings.events.photodiode import retime
from erpbci.recordings.events.responses import add_responses
from erpbci.recordings.events.stimuli import add_symbols, find_stimuli
from erpbci.recordings.events.target_in_path import intended_by_path
from erpbci.recordings.events.trains import with_trains
from erpbci.recordings.finding.per_recording import total_delay_ms
from erpbci.recordings.finding.recording_files import recording_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import NAMED_CLASS, STIMULI, Recording
from erpbci.settings.dataset import TARGET_PLACEHOLDER, Dataset
from erpbci.settings.events import TRIAL_COLUMNS, Events, Photodiode


def trial_table(
    content: FileContent, recording: Recording, dataset: Dataset, source: Source, project: Path
) -> pd.DataFrame:
    """Return the trial table, with one row per marker, and add to the recording's warnings."""
    apply_marker_file(content, dataset, source, project)
    events = _with_file_defaults(dataset.events, content)
    warnings = recording.warnings
    table = _in_order(with_trains(content, dataset, source, project), events)

    # Find the stimuli, and the blocks, selections and sequences to which they belong.
    classes, shown = find_stimuli(table, dataset, events, warnings)
    shown &= _add_blocks(table, shown, events, warnings)
    duplicates, duplicate_warnings = timing.find_duplicates(
        table[shown], classes, recording.rate_hz
    )
    shown[duplicates] = False
    speller.add_structure(table, shown, events, dataset.paradigm)

    # Add what the lab's own tables say.
    if TARGET_PLACEHOLDER in source.typed:
        table["intended"] = intended_by_path(table[shown], source.typed[TARGET_PLACEHOLDER])
    if events.targets:
        path = recording_table(dataset, source, project, events.targets)
        table["intended"] = side_tables.intended_symbols(table[shown], path, source, dataset)
    if events.behaviour:
        from erpbci.recordings.events.logs.joining import behaviour_columns

        listed = _stimuli_for_log(table, classes, shown, duplicates, events)
        table = table.join(behaviour_columns(table, listed, dataset, source, project, warnings))
    font = {}
    if events.font:
        font = side_tables.read_font(recording_table(dataset, source, project, events.font))
    add_symbols(table, events, font)

    # Give each stimulus its class, its intended symbol and its condition.
    add_trial_types(table, classes.where(shown), shown, dataset, warnings)
    table.loc[duplicates, "trial_type"] = timing.DUPLICATE
    if events.classes:
        table[NAMED_CLASS] = named_classes(table, events, recording.rate_hz, warnings)
    timing.check_order(table["trial_type"], warnings)
    speller.add_intended(table, shown, events, dataset.paradigm, warnings)
    if font and "intended" in table:
        n_segments = {letter: len(segments) for letter, segments in font.items()}
        table["complexity"] = table["intended"].where(shown).map(n_segments)
    condition_in_path = source.typed.get("condition") or source.condition or "all"
    table["condition"] = column_of(table, "condition").ffill().bfill().fillna(condition_in_path)

    events = events.model_copy(update={"delay_ms": total_delay_ms(dataset, source, project)})
    table = _with_true_onsets(table, recording, events)
    warnings += duplicate_warnings
    if events.responses:
        table = add_responses(table, events, warnings)
    return _tidy(table, dataset)


def _with_file_defaults(events: Events, content: FileContent) -> Events:
    """Return `events`, completed by the settings that the file itself gives."""
    unset = {
        key: value for key, value in content.event_defaults.items() if not getattr(events, key)
    }
    return events.model_copy(update=unset)


def _in_order(markers: pd.DataFrame, events: Events) -> pd.DataFrame:
    """Return the markers sorted by onset.

    At equal onsets, the start of a sequence, selection or block comes before a stimulus.
    """
    starts_nothing = ~is_one_of(markers, structure_markers(events))
    return markers.iloc[np.lexsort((starts_nothing, markers["onset"]))].reset_index(drop=True)


def _add_blocks(
    table: pd.DataFrame, shown: pd.Series, events: Events, warnings: list[Problem]
) -> pd.Series:
    """Add a column for each entry of `events.blocks`, and return the rows that may be analysed.

    If block markers give the condition, the rows before the first such marker are not analysed.
    """
    for name, values in events.blocks.items():
        table[name] = marker_meanings(table, values, required=f"blocks.{name}").ffill()
    if "condition" not in events.blocks:
        return shown
    if n_early := int((shown & table["condition"].isna()).sum()):
        warnings.append(
            Problem(
                "stimuli_before_first_block",
                f"{n_early} stimuli come before the first condition marker and are left out.",
                setting="events.blocks.condition",
            )
        )
    return table["condition"].notna()


def _stimuli_for_log(
    table: pd.DataFrame, classes: pd.Series, shown: pd.Series, duplicates: pd.Index, events: Events
) -> list[pd.DataFrame]:
    """Return the sets of stimuli that a log may list, each stimulus with its `class`.

    A log may list the stimuli of `events.classes` as well, or leave them out.
    """
    stimuli = table.assign(**{"class": classes})[shown]
    listed = {marker: name for name, markers in events.classes.items() for marker in markers}
    named = marker_meanings(table, listed, yield_to=structure_markers(events))
    is_further = named.notna() & ~shown & ~table.index.isin(duplicates)
    if not is_further.any():
        return [stimuli]
    return [table.assign(**{"class": classes.fillna(named)})[shown | is_further], stimuli]


def _with_true_onsets(table: pd.DataFrame, recording: Recording, events: Events) -> pd.DataFrame:
    """Return the table with the display's delays applied, and without rows outside the signal."""
    shown = table["trial_type"].isin(STIMULI)
    if events.classes:
        shown |= table[NAMED_CLASS].notna()
    if events.photodiode:
        _apply_photodiode(table, shown, recording, events.photodiode, bool(events.classes))
    table.loc[shown, "onset"] += events.delay_ms / 1000

    n_samples = recording.signal_uv.shape[1]
    samples = np.round(table["onset"] * recording.rate_hz)
    early, late = samples < 0, samples >= n_samples
    if not (shown & ~early & ~late).any():
        onsets = table["onset"][shown]
        raise InputError(
            f"its stimuli lie from {onsets.min():.1f} to {onsets.max():.1f} s, but the signal from "
            f"0 to {n_samples / recording.rate_hz:.1f} s.",
            remedy="Check offsets and the sampling rate.",
            code="stimuli_outside_signal",
        )
    for outside, code, where in (
        (early, "markers_before_start", "before the start"),
        (late, "markers_after_end", "past the end"),
    ):
        if outside.any():
            message = f"Markers {where} of the signal: {outside.sum()}. They are left out."
            if (outside & shown).any():  # A wrong offset or rate would shift all other stimuli too.
                remedy = "Unless the recording was cut short, check offsets and the sampling rate."
                recording.warnings.append(Problem(code, message, remedy, "serious"))
            else:
                recording.warnings.append(Problem(code, message))
    return table[~early & ~late].sort_values("onset", kind="stable")


def _apply_photodiode(
    table: pd.DataFrame,
    shown: pd.Series,
    recording: Recording,
    sensor: Photodiode,
    has_named_classes: bool,
) -> None:
    """Move each stimulus to the light sensor's edge, and mark those that then coincide."""
    name = match_channel(sensor.channel, recording.channels)
    row = recording.channels.index(name) if name else recording.types.index("misc")
    onsets, warnings = retime(
        table["onset"][shown].to_numpy(), recording.signal_uv[row], recording.rate_hz, sensor
    )
    table.loc[shown, "onset"] = onsets
    stimuli = table[table["trial_type"].isin(STIMULI)].sort_values("onset", kind="stable")
    duplicates, duplicate_warnings = timing.find_duplicates(
        stimuli, table["trial_type"], recording.rate_hz
    )
    recording.warnings += warnings + duplicate_warnings
    table.loc[duplicates, "trial_type"] = timing.DUPLICATE
    if has_named_classes:
        table.loc[duplicates, NAMED_CLASS] = None


def _tidy(table: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """Return the table with the standard columns first, numbers as numbers, and no empty column."""
    names = [name for name in TRIAL_COLUMNS if name in table]
    names += [name for name in table if name not in TRIAL_COLUMNS]
    filled = [name for name in names if table[name].count() or name == "duration"]
    return with_types(table[filled], label_columns(dataset))
