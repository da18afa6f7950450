"""Which of a file's channels or columns are trigger lines, and the markers that they give."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.content import FileContent
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.markers.triggers import (
    listed_codes,
    trigger_pulses,
    with_target_flag,
)
from erpbci.settings.dataset import Dataset

Line = tuple[NDArray[Any], float]
"""A value per sample, and their rate."""
_CLASS_NAME = re.compile(r"(?i)((non?[ _-]?)?target|standard|deviant)s?")
_NEW_EPOCH, _CMS_IN_RANGE = 1 << 16, 1 << 20


@dataclass
class Lines:
    """Places among a file's `names`. None of them is a channel of the recording."""

    names: Sequence[str]
    decoded: list[int] = field(default_factory=list)
    flag: int | None = None
    also_named: list[int] = field(default_factory=list)
    """Further ones of `marker_column`, of which only the first is used."""
    unused: list[int] = field(default_factory=list)
    by_name: bool = False
    """Whether there is a line for each class, whose name is the marker."""

    @property
    def needed(self) -> list[int]:
        """Those whose values `add_markers` asks for."""
        flags = [] if self.flag is None else [self.flag]
        return list(dict.fromkeys([*self.decoded, *self.also_named, *flags]))

    @property
    def others(self) -> list[int]:
        """The places of everything else."""
        taken = {*self.needed, *self.unused}
        return [place for place in range(len(self.names)) if place not in taken]


def places_of(typed_names: Sequence[str], names: Sequence[str]) -> list[int]:
    """The places of those that are there, by name or by number: from 1, or from -1 at the end."""
    places = []
    for typed in typed_names:
        if name := match_channel(typed, names):
            places.append(names.index(name))
        elif re.fullmatch(r"-?\d+", typed) and 0 < abs(int(typed)) <= len(names):
            places.append(int(typed) - 1 if int(typed) > 0 else len(names) + int(typed))
    return list(dict.fromkeys(places))


def find_lines(
    names: Sequence[str],
    dataset: Dataset,
    path: Path,
    stated: Collection[int] = (),
    several: bool = False,
) -> Lines:
    """The first of `marker_column` that is there; else those that are `stated` or so named.

    Unless the format has `several` lines as a rule, it is not guessed which of two is meant.
    """
    flag = next(iter(places_of(dataset.events.target_flag, names)), None)
    likely = [
        place
        for place, name in enumerate(names)
        if place != flag and (place in stated or MARKER_NAME.fullmatch(name.removeprefix("EEG ")))
    ]
    named = places_of(dataset.marker_column, names)
    if dataset.events.file:
        return Lines(names, [], flag, [], likely + named)
    if dataset.marker_column:
        if not named:
            raise InputError(
                f"{path}: `marker_column` names {' or '.join(dataset.marker_column)}, but there "
                f"are only: {', '.join(names[:80])}. Add the name that this file uses."
            )
        named = [place for place in named if place != flag] or named
        return Lines(names, named[:1], flag, named[1:], likely)
    classes = [p for p, name in enumerate(names) if p != flag and _CLASS_NAME.fullmatch(name)]
    if len(classes) > 1 and not likely:
        return Lines(names, classes, flag, by_name=True)
    if len(likely) > 1 and not several:
        raise InputError(
            f"{path}: markers may be in {' or '.join(names[place] for place in likely)}. "
            "Set `marker_column`, and `events.target_flag` if one of them marks the targets."
        )
    combined = [place for place in likely if names[place] in ("STI 014", "STI101")]
    return Lines(names, combined[:1] or likely, flag, [], likely)


def add_markers(
    content: FileContent, lines: Lines, line_at: Callable[[int], Line], dataset: Dataset, path: Path
) -> None:
    """Decode the lines. Their markers join those that the file lists, and all get their flags."""
    listed = listed_codes(dataset.events)

    def pulses(place: int, warnings: list[str]) -> pd.DataFrame:
        values, rate_hz = line_at(place)
        return trigger_pulses(values, rate_hz, warnings, dataset.trigger_mask, listed)

    def flagged(table: pd.DataFrame, warnings: list[str] | None) -> pd.DataFrame:
        if lines.flag is None:
            return table
        return with_target_flag(table, *line_at(lines.flag), warnings)

    tables = [(flagged(content.markers, None if lines.decoded else content.warnings), 0.0)]
    for place in lines.decoded:
        table = pulses(place, content.warnings)
        if lines.by_name:
            table = table.assign(value=lines.names[place])
        elif len(lines.decoded) > 1:
            content.line_markers[lines.names[place]] = table
        for other in lines.also_named:
            _refuse_code_and_flag({lines.names[p]: pulses(p, []) for p in (place, other)}, path)
        table = flagged(table, content.warnings if len(lines.decoded) == 1 else None)
        tables.append((table.assign(duration=0.0), 1 / line_at(place)[1]))
    # Many files hold each marker twice: in a list and in a channel.
    within_s = 1.01 * max(1 / content.rate_hz, *(step_s for _, step_s in tables))
    markers = tables[0][0]
    for table, _ in tables[1:]:
        new = table[~_among(table, markers, within_s)]
        markers = pd.concat([markers, new], ignore_index=True)
    content.markers = markers


def biosemi_codes(status: NDArray[Any], rate_hz: float, content: FileContent) -> NDArray[np.int64]:
    """The 16 trigger inputs of a Status channel. The bits above tell of pauses and bad contact."""
    words = status.astype(np.int64)
    state = np.where((words < 0) & (words >= -0xFF), 0, words)  # another writer's negative code
    resumed = np.flatnonzero(np.diff(state & _NEW_EPOCH) > 0) + 1
    content.breaks += np.round(resumed * content.rate_hz / rate_hz).astype(int).tolist()
    out_of_range = state & _CMS_IN_RANGE == 0
    if not out_of_range.all() and (seconds := out_of_range.sum() / rate_hz) >= 0.1:
        content.warnings.append(f"The amplifier says that CMS is out of range for {seconds:.1f} s.")
    codes = words & 0xFFFF
    return codes & ~(np.bitwise_and.reduce(codes) & 0xFF00)  # inputs that are not wired are high


def _among(markers: pd.DataFrame, others: pd.DataFrame, within_s: float) -> NDArray[np.bool_]:
    """Which markers have one of the same code among the others, at the same time."""
    found = np.zeros(len(markers), dtype=bool)
    theirs = others["onset"].groupby(others["value"].str.removeprefix("S"))
    times = {code: np.sort(onsets) for code, onsets in theirs}
    for code, rows in markers.groupby(markers["value"].str.removeprefix("S")).indices.items():
        own, near = markers["onset"].to_numpy()[rows], times.get(code, np.zeros(0))
        found[rows] = near.searchsorted(own + within_s) > near.searchsorted(own - within_s)
    return found


def _refuse_code_and_flag(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """`marker_column` lists alternatives. With a code and a flag, one would go unread."""
    (flag, flags), (code, codes) = sorted(
        tables.items(), key=lambda item: (item[1]["value"].nunique(), len(item[1]))
    )
    if not len(flags) or flags["value"].nunique() > 2:
        return
    copy = flags["value"].nunique() == codes["value"].nunique() and len(flags) == len(codes)
    if not copy and _among(flags.assign(value=""), codes.assign(value=""), 0.02).mean() > 0.9:
        raise InputError(
            f"{path}: `marker_column` lists alternatives, but {code} holds codes and {flag} flags "
            f"some of them. Set `marker_column: {code}` and `events.target_flag: {flag}`."
        )
