"""This module reads markers from a file of their own, which the dataset names in `events.file`."""

import re
from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.text import read_text
from erpbci.parsing.workbooks import is_workbook
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import numbers_in
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.marker_times import NAME_THE_COLUMN, onsets_of, time_columns
from erpbci.recordings.events.side_tables import rows_about
from erpbci.recordings.finding.recording_files import recording_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.markers.event_tables import markers_in
from erpbci.recordings.reading.text import wall_clock
from erpbci.settings.dataset import Dataset


def apply_marker_file(
    content: FileContent, dataset: Dataset, source: Source, project: Path
) -> None:
    """Replace the recording's markers by those of `events.file`, if the dataset sets that."""
    if dataset.events.file is None:
        return
    path = recording_table(dataset, source, project, dataset.events.file)
    table = _read_without_headings(path, content.first_sample, content.rate_hz)
    if table is None:
        table = rows_about(path, source, dataset)
    columns = time_columns(table)
    if not columns or len(table.columns) == len(columns):
        raise InputError(
            f"{path}: its columns are {', '.join(table)}, but one must say when and one what.",
            remedy=NAME_THE_COLUMN,
            code="missing_column",
            setting="events.file",
        )
    warnings: list[Problem] = []
    onsets = pd.Series(onsets_of(table, columns, content, path, warnings), index=table.index)
    durations = 0.0
    if "duration" in table:
        stated = numbers_in(table, "duration", path).fillna(0)
        if next(iter(columns)) in ("onset", "time"):  # Otherwise the durations' unit is unknown.
            durations = stated
    table = table.drop(columns=[*columns.values(), "duration"], errors="ignore")
    content.markers = markers_in(table, onsets, durations, dataset, path, warnings)
    content.warnings += [warning for warning in warnings if warning not in content.warnings]


def _read_without_headings(
    path: Path, first_sample: int | None, rate_hz: float
) -> pd.DataFrame | None:
    """Return a marker file that has no headings as a table, or None if it is not such a file.

    Each line is a time and a marker, or else MNE's sample, previous code and code.
    """
    if is_workbook(path):
        return None
    lines = [line.strip() for line in read_text(path).split("\n") if line.strip(" \t,;")]
    if not lines:
        return None
    separator = next((mark for mark in "\t;," if mark in lines[0]), None)
    rows = [[cell.strip(' "') for cell in line.split(separator)] for line in lines]
    if {len(row) for row in rows} not in ({2}, {3}):
        return None
    times, values = [row[0] for row in rows], [row[-1] for row in rows]
    if all(map(wall_clock.MOMENT.fullmatch, times)):
        return pd.DataFrame({"time": times, "value": values}, dtype="str")
    if not all(re.fullmatch(r"\d+([.,]\d*)?([eE][-+]?\d+)?", time) for time in times):
        return None
    numbers = [float(time.replace(",", ".")) for time in times]
    if not all(number.is_integer() for number in numbers):
        return pd.DataFrame({"time": times, "value": values}, dtype="str")
    if first_sample is not None and all(len(row) == 3 and row[1].isdigit() for row in rows):
        # MNE counts from the start of the acquisition, also in a recording that was cropped.
        onsets = [repr(float((sample - first_sample) / rate_hz)) for sample in numbers]
        return pd.DataFrame({"value": values, "onset": onsets}, dtype="str")
    return pd.DataFrame({"sample": times, "value": values}, dtype="str")
