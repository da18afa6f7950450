"""This module applies `events.train`, for programs that send one marker for a train of stimuli."""

from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.events.meanings import marker_meanings
from erpbci.recordings.events.side_tables import rows_about
from erpbci.recordings.finding.recording_files import recording_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.markers.event_tables import markers_in
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import Train


def with_trains(
    content: FileContent, dataset: Dataset, source: Source, project: Path
) -> pd.DataFrame:
    """Return the recording's markers, and a further marker for each stimulus of each train."""
    train, markers = dataset.events.train, content.markers
    if train is None:
        return markers
    markers = markers.sort_values("onset", kind="stable", ignore_index=True)
    # A stimulus is named after its start marker as the user typed it: `10/3`, and not `S10/3`.
    typed = {marker: "*" if "*" in marker else marker for marker in train.start}
    names = marker_meanings(markers, typed, required="train.start").dropna()
    starts_s = markers["onset"][names.index].to_numpy()
    _check_no_overlap(starts_s, train)

    lags_s = (train.first_ms + train.interval_ms * np.arange(train.count)) / 1000
    onsets = pd.Series(np.add.outer(starts_s, lags_s).ravel())
    if train.file is None:
        values = [f"{name}/{place}" for name in names for place in range(1, train.count + 1)]
        stimuli = marker_table(onsets, values)
    else:
        path = recording_table(dataset, source, project, train.file)
        rows = rows_about(path, source, dataset).reset_index(drop=True)
        _check_length(len(rows), len(starts_s), train, path)
        rows = rows.drop(columns=["onset", "duration"], errors="ignore")
        # `marker_column` names a channel of the recording, and not a column of this table.
        for_table = dataset.model_copy(update={"marker_column": []})
        stimuli = markers_in(rows, onsets, 0.0, for_table, path, content.warnings)
    stimuli["sequence"] = np.repeat(np.arange(1, len(starts_s) + 1), train.count)
    is_timed = _on_same_stretch(np.repeat(starts_s, train.count), onsets.to_numpy(), content)
    return pd.concat([markers, stimuli[is_timed]], ignore_index=True)


def _check_no_overlap(starts_s: np.ndarray, train: Train) -> None:
    """Refuse a train that starts before the one before it has ended."""
    length_s = (train.count - 1) * train.interval_ms / 1000
    is_early = np.diff(starts_s) <= length_s
    if is_early.any():
        first = is_early.argmax()
        raise InputError(
            f"trains start at {starts_s[first]:.2f} s and at {starts_s[first + 1]:.2f} s, but "
            f"{train.count} stimuli take {length_s:.2f} s.",
            remedy="Correct `start`, `count` or `interval_ms` in `events.train`.",
            code="trains_overlap",
            setting="events.train",
        )


def _check_length(n_rows: int, n_trains: int, train: Train, path: Path) -> None:
    """Refuse a table that has not exactly one row for each stimulus."""
    if n_rows != n_trains * train.count:
        raise InputError(
            f"{path} has {n_rows} rows for this recording, but its {n_trains} trains of "
            f"{train.count} are {n_trains * train.count} stimuli.",
            remedy="Look for a lost start marker or a practice train, and remove its rows.",
            code="train_file_has_other_length",
            setting="events.train.file",
        )


def _on_same_stretch(
    starts_s: np.ndarray, onsets_s: np.ndarray, content: FileContent
) -> np.ndarray:
    """Return a mask of the stimuli that no break separates from their train's start marker.

    A warning is added if there are other stimuli, since their times are unknown.
    """
    breaks_s = (np.unique(content.breaks) - 0.5) / content.rate_hz
    is_same = np.searchsorted(breaks_s, starts_s) == np.searchsorted(breaks_s, onsets_s)
    if not is_same.all():
        message = (
            f"{(~is_same).sum()} stimuli follow a break within their train. Their times are "
            "unknown, so they are left out."
        )
        content.warnings.append(Problem("train_interrupted", message, setting="events.train"))
    return is_same
