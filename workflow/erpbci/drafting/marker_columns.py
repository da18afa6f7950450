"""This module guesses which columns of a table or MATLAB file hold markers, a flag and time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.checking.paragraphs import listed
from erpbci.drafting.draft import Draft
from erpbci.drafting.folder_scan import FEWEST_ROWS
from erpbci.drafting.spectrum import usual_rate
from erpbci.errors import InputError
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.arrays.variables import load_variables
from erpbci.recordings.reading.markers.triggers import trigger_markers
from erpbci.recordings.reading.text.delimited import DelimitedFile

MOST_CODES = 200
_TIME = re.compile(r"(?i)time|stamp|clock|^t$|^ms$|^sec")
_NOT_EEG = re.compile(r"(?i)audio|sound|^wav$|video|movie|image|picture")
_OF_TIMING = re.compile(r"(?i)duration|date$")
_OF_MARKERS = re.compile(r"(?i)mark|trig|stim|event|label|code|flash|target|class")

Vectors = dict[str, NDArray[Any]]
"""Columns of one value per sample, by the name or number that `marker_column` would give."""


@dataclass
class SortedColumns:
    """The columns or variables of one file, sorted by what they might hold."""

    vectors: Vectors
    signals: list[str] = field(default_factory=list)
    """The names of the matrices that are large enough to be EEG."""
    marker_lists: list[str] = field(default_factory=list)
    """The names of the matrices that have a row of sample and code for each marker."""
    signal_setting: str | None = None
    """The value for `signal_variable`, or None if the reader finds the EEG by itself."""
    signal_evidence: str = ""
    """A sentence that names the variable which is taken for the EEG."""


@dataclass
class MarkerColumn:
    """A column that has few values and seldom changes, and so may hold markers."""

    name: str
    values: NDArray[Any]
    starts: NDArray[np.int64]
    """The samples at which the column's markers come."""
    levels: int
    """The number of different markers."""

    @property
    def name_hints_at_markers(self) -> bool:
        """Whether the name holds a word such as `stim` or `target`."""
        return bool(_OF_MARKERS.search(self.name.rpartition(".")[2]))

    @property
    def has_marker_name(self) -> bool:
        """Whether the whole name is a usual one for markers, such as `Trigger`."""
        return bool(MARKER_NAME.fullmatch(self.name.rpartition(".")[2]))

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """A sort key that is larger the likelier it is that the column holds the markers."""
        return self.name_hints_at_markers, self.has_marker_name, len(self.starts)


def contents_of(path: Path, format: str) -> SortedColumns:
    """Return a file's columns. There are none if it cannot be read; its reader will say why."""
    with suppress(Exception):
        return _of_table(path) if format == "table" else _of_variables(path)
    return SortedColumns({})


def _of_table(path: Path) -> SortedColumns:
    """Return the columns of a text table that hold time or have few different values."""
    file = DelimitedFile(path)
    names = [name or str(column + 1) for column, name in enumerate(file.names)]
    wanted = [
        column
        for column, name in enumerate(names)
        if _TIME.search(name)
        or len({tuple(row[column : column + 1]) for row in file.first_rows})
        < len(file.first_rows) / 8
    ]
    return SortedColumns({names[c]: values for c, values in file.read([], [], wanted).text.items()})


def _of_variables(path: Path) -> SortedColumns:
    """Return the numeric variables of a MATLAB or NumPy file, and name the one that holds EEG."""
    arrays = {
        name: value
        for name, value in load_variables(path).items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "iufb"
    }
    largest = max(arrays, key=lambda name: arrays[name].size)
    name = _signal_name(arrays, largest)
    contents = _beside_signal(arrays, arrays[name])
    described = f"`{name}` ({' × '.join(map(str, arrays[name].shape))} values)"
    if name != largest:
        contents.signal_setting = name
        contents.signal_evidence = (
            f"The EEG is taken from {described}. `{largest}` is larger, but by its name or its "
            "length it does not go with the markers."
        )
    elif arrays[name].ndim == 1:
        contents.signal_evidence = f"The EEG is taken from the variables as long as {described}."
    else:
        contents.signal_evidence = f"The largest array is {described}, so that is read as EEG."
    return contents


def _signal_name(arrays: Vectors, largest: str) -> str:
    """Return the name of the array that holds the EEG.

    That is usually the largest array. Another is preferred if the largest has a name that rules out
    EEG, or if only the other is as long as a trigger line.
    """
    lines = _candidates({name: values for name, values in arrays.items() if values.ndim == 1})
    marked_lengths = {len(line.values) for line in lines}
    rivals = [
        name
        for name, values in arrays.items()
        if values.ndim in (1, 2) and max(values.shape) >= FEWEST_ROWS
        if not any(words.search(name.rpartition(".")[2]) for words in (_TIME, _NOT_EEG))
        if name not in [line.name for line in lines]
    ]
    marked = [name for name in rivals if max(arrays[name].shape) in marked_lengths]
    if not _NOT_EEG.search(largest.rpartition(".")[2]):
        if not marked or largest in marked or arrays[largest].ndim > 2:
            return largest
        own = _beside_signal(arrays, arrays[largest])
        if own.marker_lists or _candidates(own.vectors):
            return largest
    return max(
        marked or rivals or [largest], key=lambda name: ("eeg" in name.lower(), arrays[name].size)
    )


def _beside_signal(arrays: Vectors, signal: NDArray[Any]) -> SortedColumns:
    """Return the variables that go with a signal, and each of its rows."""
    samples = max(signal.shape)
    if signal.ndim > 2:  # The signal is in stretches, each with a line of codes.
        lines = {n: v for n, v in arrays.items() if v.ndim == 2 and v.shape[1] == samples}
        return SortedColumns({n: v.ravel() for n, v in lines.items() if len(v) in signal.shape})
    vectors = {name: value for name, value in arrays.items() if value.shape == (samples,)}
    lists = [name for name, value in arrays.items() if _lists_markers(value, samples)]
    if signal.ndim == 1:
        return SortedColumns(vectors, [], lists)
    rows = signal.T if len(signal) > signal.shape[1] else signal
    # EEGLAB's ICA activations and FieldTrip's epochs are large too, but are not runs.
    signals = [
        name
        for name, value in arrays.items()
        if value.ndim == 2 and min(value.shape) == len(rows) and value.size > signal.size / 10
        if not re.search(r"(^|\.)(ica\w*$|trial\.)", name)
    ]
    return SortedColumns(
        vectors | {str(row + 1): rows[row] for row in range(len(rows))}, signals, lists
    )


def _lists_markers(values: NDArray[Any], samples: int) -> bool:
    """Return whether a small matrix lists whole numbers, starting with samples in rising order."""
    if values.ndim != 2 or min(values.shape) not in (2, 3) or not 10 < max(values.shape) < samples:
        return False
    when = (values if len(values) > 3 else values.T)[:, 0].astype(float)
    return bool((values % 1 == 0).all() and (np.diff(when) >= 0).all() and when[-1] <= samples)


def _candidates(vectors: Vectors) -> list[MarkerColumn]:
    """Return the columns that could hold markers."""
    found = []
    for name, values in vectors.items():
        if (
            (values[1:] != values[:-1]).mean() > 0.3
            or _TIME.search(name)
            or _OF_TIMING.search(name)
        ):
            continue
        markers = trigger_markers(values, 1000.0, [])
        levels = markers["value"].nunique()
        if levels <= MOST_CODES and len(markers) >= 3 * levels > 0:
            starts = np.round(1000 * markers["onset"].to_numpy()).astype(np.int64)
            found.append(MarkerColumn(name, values, starts, levels))
    return found


def _flagged_share(flag: MarkerColumn, code: MarkerColumn) -> float:
    """Return the share of the markers at which the flag rises.

    It is 0 if the flag also rises where there is no marker.
    """
    near = np.isin(flag.starts, np.concatenate([code.starts + lag for lag in (-1, 0, 1)]))
    return len(flag.starts) / len(code.starts) if flag.levels == 1 and near.mean() > 0.9 else 0.0


def _code_and_flag(vectors: Vectors) -> tuple[MarkerColumn, MarkerColumn | None] | None:
    """Return the column of markers and the column of the target flag.

    The flag is None if there is none. Without a column of markers, the whole result is None.
    """
    candidates = _candidates(vectors)
    if not candidates:
        return None
    leader = max(candidates, key=lambda column: column.rank)
    busy = [column for column in candidates if len(column.starts) >= len(leader.starts) / 2]
    code = max(busy, key=lambda column: (column.levels > 1, column.rank))
    if flags := [column for column in candidates if 0 < _flagged_share(column, code) < 0.6]:
        return code, max(
            flags, key=lambda column: (column.name_hints_at_markers, len(column.starts))
        )
    # A column with two values that change together with the flash codes gives the class.
    classes = [c for c in busy if c.levels == 2 and np.array_equal(c.starts, code.starts)]
    if not classes or code.levels <= 2:
        return code, None
    counts = pd.Series(classes[0].values[classes[0].starts]).value_counts(normalize=True)
    numbers = pd.to_numeric(counts.index, errors="coerce").notna().all()
    return (code, classes[0]) if numbers and counts.min() <= 0.4 else (classes[0], None)


def has_code_and_flag(vectors: Vectors) -> bool:
    """Return whether a column that is named for markers has a target flag beside it."""
    roles = _code_and_flag(vectors)
    if roles is None:
        return False
    code, flag = roles
    return flag is not None and code.has_marker_name and flag.name_hints_at_markers


def draft_marker_columns(draft: Draft, files: Iterable[Vectors]) -> None:
    """Guess `marker_column` and `events.target_flag` from some files."""
    found = [roles for vectors in files if (roles := _code_and_flag(vectors))]
    if not found:
        return
    code = found[0][0]
    names = list(dict.fromkeys(column.name for column, _ in found))
    evidence = f"Column {code.name}" if code.name.isdigit() else code.name
    evidence += f" holds {len(code.starts)} markers of {code.levels} kinds in the first recording."
    draft.guess("marker_column", names if len(names) > 1 else names[0], evidence)
    if flagged := [(flag, code) for code, flag in found if flag]:
        flags = list(dict.fromkeys(flag.name for flag, _ in flagged))
        evidence = f"It rises with {_flagged_share(*flagged[0]):.0%} of the markers, and only then."
        if flagged[0][0].levels > 1:
            evidence = "It has one of two values at each marker; the rarer is taken for targets."
        draft.guess("events.target_flag", flags if len(flags) > 1 else flags[0], evidence)


def add_other_names(draft: Draft, tables: list[Path]) -> None:
    """Add to `marker_column` the other names by which a few of the tables call that column."""
    chosen = draft["marker_column"]
    known = [chosen] if isinstance(chosen, str) else list(chosen or [])
    if not known or known[0].isdigit():
        return
    for path in tables:
        with suppress(InputError, OSError, EOFError):
            names = DelimitedFile(path).names
            if not {name.lower() for name in names} & {name.lower() for name in known}:
                known += [name for name in names if MARKER_NAME.fullmatch(name)][:1]
    if len(known) > 1:
        evidence = f"{draft.entries['marker_column'].evidence} Others call it {listed(known[1:])}."
        draft.guess("marker_column", known, evidence)


def rate_by_clock(vectors: Vectors) -> tuple[int, str] | None:
    """Return the sampling rate at which a column of time advances, and that column's name.

    Return None unless some column gives one of the rates that amplifiers commonly use.
    """
    for name, values in vectors.items():
        if not _TIME.search(name):
            continue
        column = pd.Series(values)
        stamps = pd.to_numeric(column.replace(",", ".", regex=True), errors="coerce")
        if stamps.isna().mean() > 0.5:
            moments = pd.to_datetime(column[:5000], errors="coerce", format="mixed", utc=True)
            stamps = (moments - moments.min()).dt.total_seconds()
        ticks = stamps.dropna().to_numpy(dtype=float)
        # The step is measured over many samples, since many clocks advance only once per block of
        # samples. Negative spans, where a clock starts again, are ignored.
        lag = min(1000, len(ticks) // 4)
        spans = (ticks[lag:] - ticks[:-lag]) if lag else np.zeros(0)
        step = float(np.median(spans[spans > 0])) / lag if (spans > 0).any() else 0.0
        if not step or (step == 1 and not re.search(r"(?i)ms|milli", name)):
            continue
        for ticks_per_s in (1, 1e3, 1e6, 1e9):
            if rate_hz := usual_rate(ticks_per_s / step):
                return rate_hz, name
    return None
