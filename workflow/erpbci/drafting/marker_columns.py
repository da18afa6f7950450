"""In tables and MATLAB files: which columns hold the markers, a target flag and the time."""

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
from erpbci.drafting.spectrum import usual_rate
from erpbci.errors import InputError
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.arrays.variables import load_variables
from erpbci.recordings.reading.markers.triggers import trigger_markers
from erpbci.recordings.reading.text.delimited import DelimitedFile

MOST_CODES = 200
_TIME = re.compile(r"(?i)time|stamp|clock|^t$|^ms$|^sec")
_OF_TIMING = re.compile(r"(?i)duration|date$")
_OF_MARKERS = re.compile(r"(?i)mark|trig|stim|event|label|code|flash|target|class")

Vectors = dict[str, NDArray[Any]]
"""One value per sample, under the name or number by which `marker_column` knows them."""


@dataclass
class Contents:
    vectors: Vectors
    signals: list[str] = field(default_factory=list)
    """The matrices that are large enough to be EEG."""
    lists: list[str] = field(default_factory=list)
    """Those that have a row of sample and code for each marker."""


@dataclass
class Coded:
    """A column of few values that seldom change."""

    name: str
    values: NDArray[Any]
    starts: NDArray[np.int64]
    """The samples at which its markers come."""
    levels: int

    @property
    def rank(self) -> tuple[bool, bool, bool, int]:
        leaf = self.name.rpartition(".")[2]
        named = bool(MARKER_NAME.fullmatch(leaf))
        return self.levels > 1, bool(_OF_MARKERS.search(leaf)), named, len(self.starts)


def contents_of(path: Path, format: str) -> Contents:
    """Empty for a file that cannot be read: its reader will say why."""
    with suppress(Exception):
        return _of_table(path) if format == "table" else _of_variables(path)
    return Contents({})


def _of_table(path: Path) -> Contents:
    file = DelimitedFile(path)
    names = [name or str(column + 1) for column, name in enumerate(file.names)]
    wanted = [
        column
        for column, name in enumerate(names)
        if _TIME.search(name)
        or len({tuple(row[column : column + 1]) for row in file.first_rows})
        < len(file.first_rows) / 8
    ]
    return Contents({names[c]: values for c, values in file.read([], [], wanted).text.items()})


def _of_variables(path: Path) -> Contents:
    arrays = {
        name: value
        for name, value in load_variables(path).items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "iufb"
    }
    largest = max(arrays.values(), key=np.size)
    samples = max(largest.shape)
    if largest.ndim > 2:  # stretches of signal, with a line of codes for each
        lines = {n: v for n, v in arrays.items() if v.ndim == 2 and v.shape[1] == samples}
        return Contents({n: v.ravel() for n, v in lines.items() if len(v) in largest.shape})
    vectors = {name: value for name, value in arrays.items() if value.shape == (samples,)}
    lists = [name for name, value in arrays.items() if _lists_markers(value, samples)]
    if largest.ndim == 1:
        return Contents(vectors, [], lists)
    rows = largest.T if len(largest) > largest.shape[1] else largest
    signals = [
        name
        for name, value in arrays.items()
        if value.ndim == 2 and min(value.shape) == len(rows) and value.size > largest.size / 10
        if not re.search(r"(^|\.)(ica\w*$|trial\.)", name)  # EEGLAB's sources; FieldTrip's epochs
    ]
    return Contents(vectors | {str(row + 1): rows[row] for row in range(len(rows))}, signals, lists)


def _lists_markers(values: NDArray[Any], samples: int) -> bool:
    if values.ndim != 2 or min(values.shape) not in (2, 3) or not 10 < max(values.shape) < samples:
        return False
    when = (values if len(values) > 3 else values.T)[:, 0].astype(float)
    return bool((values % 1 == 0).all() and (np.diff(when) >= 0).all() and when[-1] <= samples)


def _coded(vectors: Vectors) -> list[Coded]:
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
            found.append(Coded(name, values, starts, levels))
    return found


def _flagged_share(flag: Coded, code: Coded) -> float:
    """The share of the code's markers at which the flag rises; 0 if it rises elsewhere too."""
    near = np.isin(flag.starts, np.concatenate([code.starts + lag for lag in (-1, 0, 1)]))
    return len(flag.starts) / len(code.starts) if flag.levels == 1 and near.mean() > 0.9 else 0.0


def _roles(vectors: Vectors) -> tuple[Coded, Coded | None] | None:
    """The column of markers, and that of the target flag if there is one."""
    coded = _coded(vectors)
    if not coded:
        return None
    leader = max(coded, key=lambda each: each.rank[1:])
    busy = [each for each in coded if len(each.starts) >= len(leader.starts) / 2]
    code = max(busy, key=lambda each: each.rank)
    if flags := [each for each in coded if 0 < _flagged_share(each, code) < 0.6]:
        return code, max(flags, key=lambda each: (each.rank[1], len(each.starts)))
    # Beside a column of flash codes, one of two values gives the class.
    classes = [c for c in busy if c.levels == 2 and np.array_equal(c.starts, code.starts)]
    if not classes or code.levels <= 2:
        return code, None
    counts = pd.Series(classes[0].values[classes[0].starts]).value_counts(normalize=True)
    numbers = pd.to_numeric(counts.index, errors="coerce").notna().all()
    return (code, classes[0]) if numbers and counts.min() <= 0.4 else (classes[0], None)


def has_code_and_flag(vectors: Vectors) -> bool:
    """Whether a line that is named for markers has a flag beside it."""
    roles = _roles(vectors)
    return bool(roles and roles[1] and roles[0].rank[2] and roles[1].rank[1])


def draft_marker_columns(draft: Draft, files: Iterable[Vectors]) -> None:
    """Guess `marker_column` and `events.target_flag` from some files."""
    found = [roles for vectors in files if (roles := _roles(vectors))]
    if not found:
        return
    code = found[0][0]
    names = list(dict.fromkeys(each.name for each, _ in found))
    evidence = f"Column {code.name}" if code.name.isdigit() else code.name
    evidence += f" holds {len(code.starts)} markers of {code.levels} kinds in the first recording."
    draft.guess("marker_column", names if names[1:] else names[0], evidence)
    if flagged := [(flag, code) for code, flag in found if flag]:
        flags = list(dict.fromkeys(flag.name for flag, _ in flagged))
        evidence = f"It rises with {_flagged_share(*flagged[0]):.0%} of the markers, and only then."
        if flagged[0][0].levels > 1:
            evidence = "It has one of two values at each marker; the rarer is taken for targets."
        draft.guess("events.target_flag", flags if flags[1:] else flags[0], evidence)


def add_other_names(draft: Draft, tables: list[Path]) -> None:
    """Among many tables, a few may call the marker column something else."""
    chosen = draft["marker_column"]
    known = [chosen] if isinstance(chosen, str) else list(chosen or [])
    if not known or known[0].isdigit():
        return
    for path in tables:
        with suppress(InputError, OSError, EOFError):
            names = DelimitedFile(path).names
            if not {name.lower() for name in names} & {name.lower() for name in known}:
                known += [name for name in names if MARKER_NAME.fullmatch(name)][:1]
    if known[1:]:
        evidence = f"{draft.entries['marker_column'].evidence} Others call it {listed(known[1:])}."
        draft.guess("marker_column", known, evidence)


def rate_by_clock(vectors: Vectors) -> tuple[int, str] | None:
    """A usual rate at which a column of time advances, and that column's name."""
    for name, values in vectors.items():
        if not _TIME.search(name):
            continue
        column = pd.Series(values)
        stamps = pd.to_numeric(column.replace(",", ".", regex=True), errors="coerce")
        if stamps.isna().mean() > 0.5:
            moments = pd.to_datetime(column[:5000], errors="coerce", format="mixed", utc=True)
            stamps = (moments - moments.min()).dt.total_seconds()
        ticks = stamps.dropna().to_numpy(dtype=float)
        # Over a long stretch, since many clocks tick once a block; and some start again.
        lag = min(1000, len(ticks) // 4)
        spans = (ticks[lag:] - ticks[:-lag]) if lag else np.zeros(0)
        step = float(np.median(spans[spans > 0])) / lag if (spans > 0).any() else 0.0
        if not step or (step == 1 and not re.search(r"(?i)ms|milli", name)):
            continue
        for ticks_per_s in (1, 1e3, 1e6, 1e9):
            if rate_hz := usual_rate(ticks_per_s / step):
                return rate_hz, name
    return None
