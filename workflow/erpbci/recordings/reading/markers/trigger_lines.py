"""Finds which of a file's channels or columns are trigger lines, and adds their markers.

A reader calls `find_trigger_lines` with the file's channel names, reads the signal from the
remaining channels, and then calls `add_line_markers`.
"""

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
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent
from erpbci.recordings.markers import MARKER_NAME
from erpbci.recordings.reading.markers.target_flags import with_target_flag
from erpbci.recordings.reading.markers.triggers import listed_codes, trigger_pulses
from erpbci.settings.dataset import Dataset

SampledLine = tuple[NDArray[Any], float]
"""A trigger line's value at each sample, and the line's sampling rate in Hz."""
_CLASS_NAME = re.compile(r"(?i)((non?[ _-]?)?target|standard|deviant)s?")
_COMBINED_LINES = ("STI 014", "STI101")
"""MNE's names for the line that holds the sum of all the others."""
_BIOSEMI_NEW_EPOCH, _BIOSEMI_CMS_IN_RANGE = 1 << 16, 1 << 20


@dataclass
class TriggerLines:
    """The roles of a file's trigger lines. Each line is given as its index in `names`."""

    names: Sequence[str]
    """The names of all the file's channels or columns, the trigger lines among them."""
    decoded: list[int] = field(default_factory=list)
    """The lines whose codes become markers."""
    flag: int | None = None
    """The line that `events.target_flag` names."""
    alternatives: list[int] = field(default_factory=list)
    """The further lines that `marker_column` names. Only the first that it names is decoded."""
    unused: list[int] = field(default_factory=list)
    """The lines that look like trigger lines. They are not channels, even if they are not read."""
    one_per_class: bool = False
    """Whether each decoded line stands for one class, so that the line's name is the marker."""

    @property
    def needed(self) -> list[int]:
        """Return the indices of the lines whose values `add_line_markers` asks for."""
        flags = [] if self.flag is None else [self.flag]
        return list(dict.fromkeys([*self.decoded, *self.alternatives, *flags]))

    @property
    def channel_indices(self) -> list[int]:
        """Return the indices of everything that is not a trigger line."""
        lines = {*self.needed, *self.unused}
        return [index for index in range(len(self.names)) if index not in lines]


def indices_of(typed_names: Sequence[str], names: Sequence[str]) -> list[int]:
    """Return the index in `names` of each typed name that is there.

    A typed number is a position, counted from 1 at the start or from -1 at the end.
    """
    indices = []
    for typed in typed_names:
        if name := match_channel(typed, names):
            indices.append(names.index(name))
        elif re.fullmatch(r"-?\d+", typed) and 0 < abs(int(typed)) <= len(names):
            indices.append(int(typed) - 1 if int(typed) > 0 else len(names) + int(typed))
    return list(dict.fromkeys(indices))


def find_trigger_lines(
    names: Sequence[str],
    dataset: Dataset,
    path: Path,
    stated: Collection[int] = (),
    allow_several: bool = False,
) -> TriggerLines:
    """Decide which of a file's channels or columns hold the markers and the target flag.

    The markers are in the first line of `marker_column` that the file has. Without that setting,
    they are in the lines that the file itself calls trigger lines (`stated`), or that have a name
    such as `Trigger`. If there are several such lines, the file is refused, unless the reader
    passes `allow_several`. With `events.file`, no line is decoded.
    """
    flag = next(iter(indices_of(dataset.events.target_flag, names)), None)
    # A light sensor stays a channel, also if it is plugged into a trigger input.
    sensor = dataset.events.photodiode and match_channel(dataset.events.photodiode.channel, names)
    candidates = [index for index, name in enumerate(names) if index != flag and name != sensor]
    likely = [
        index
        for index in candidates
        if index in stated or MARKER_NAME.fullmatch(names[index].removeprefix("EEG "))
    ]
    named = indices_of(dataset.marker_column, names)
    if dataset.events.file:
        return TriggerLines(
            names, flag=flag, unused=[i for i in likely + named if names[i] != sensor]
        )
    if dataset.marker_column:
        if not named:
            raise InputError(
                f"{path}: `marker_column` names {' or '.join(dataset.marker_column)}, but there "
                f"are only: {', '.join(names[:80])}.",
                remedy="Add the name that this file uses.",
                code="marker_column_not_found",
                setting="marker_column",
            )
        named = [index for index in named if index != flag] or named
        return TriggerLines(names, named[:1], flag, alternatives=named[1:], unused=likely)
    classes = [index for index in candidates if _CLASS_NAME.fullmatch(names[index])]
    if len(classes) > 1 and not likely:
        return TriggerLines(names, classes, flag, one_per_class=True)
    if len(likely) > 1 and not allow_several:
        raise ambiguous_marker_column([names[index] for index in likely], path)
    combined = [index for index in likely if names[index] in _COMBINED_LINES]
    return TriggerLines(names, combined[:1] or likely, flag, unused=likely)


def ambiguous_marker_column(names: Sequence[str], path: Path) -> InputError:
    """Return the refusal of a file in which any of these lines may hold the markers."""
    return InputError(
        f"{path}: markers may be in {' or '.join(names)}.",
        remedy="Set `marker_column`, and `events.target_flag` if one of them marks the targets.",
        code="marker_column_ambiguous",
        setting="marker_column",
    )


def add_line_markers(
    content: FileContent,
    lines: TriggerLines,
    line_at: Callable[[int], SampledLine],
    dataset: Dataset,
    path: Path,
) -> None:
    """Decode the trigger lines, and add their markers to those that `content` has already.

    `line_at(index)` must return each line in `lines.needed`. If there is a target flag, all the
    markers get the column `target_flag`.
    """
    listed = listed_codes(dataset.events)

    def decode(index: int, warnings: list[Problem]) -> pd.DataFrame:
        values, rate_hz = line_at(index)
        return trigger_pulses(values, rate_hz, warnings, dataset.trigger_mask, listed)

    def with_flags(markers: pd.DataFrame, is_only_source: bool) -> pd.DataFrame:
        if lines.flag is None:
            return markers
        # Warn of a flag without a marker only if these are all of the file's markers.
        warnings = content.warnings if is_only_source else None
        return with_target_flag(markers, *line_at(lines.flag), warnings)

    content.markers = with_flags(content.markers, is_only_source=not lines.decoded)
    rates_hz = [content.rate_hz, *(line_at(index)[1] for index in lines.decoded)]
    one_sample_s = 1.01 * (1 / min(rates_hz))
    for index in lines.decoded:
        name = lines.names[index]
        markers = decode(index, content.warnings)
        if lines.one_per_class:
            markers = markers.assign(value=name)
        elif len(lines.decoded) > 1:
            content.line_markers[name] = markers
        for other in lines.alternatives:
            pair = {name: decode(index, []), lines.names[other]: decode(other, [])}
            _refuse_code_and_flag(pair, path)
        markers = with_flags(markers, is_only_source=len(lines.decoded) == 1).assign(duration=0.0)
        # Many files hold each marker twice: in a list and in a channel.
        is_new = ~_also_in(markers, content.markers, one_sample_s)
        content.markers = pd.concat([content.markers, markers[is_new]], ignore_index=True)


def is_from_biosemi(status: NDArray[Any]) -> bool:
    """Return whether a Status channel says most of the time that the CMS electrode is in range."""
    words = status.astype(np.int64)
    is_in_range = (words & _BIOSEMI_CMS_IN_RANGE != 0) & ~((words < 0) & (words >= -0xFF))
    return bool(is_in_range.mean() > 0.5)


def biosemi_codes(status: NDArray[Any], rate_hz: float, content: FileContent) -> NDArray[np.int64]:
    """Return the codes on the 16 trigger inputs of BioSemi's Status channel, one for each sample.

    The higher bits report pauses and a bad contact of the CMS electrode. Those are added to the
    breaks and the warnings of `content`.
    """
    words = status.astype(np.int64)
    # Some programs other than BioSemi's write negative codes.
    is_negative_code = (words < 0) & (words >= -0xFF)
    state = np.where(is_negative_code, 0, words)
    resumed = np.flatnonzero(np.diff(state & _BIOSEMI_NEW_EPOCH) > 0) + 1
    content.breaks += np.round(resumed * content.rate_hz / rate_hz).astype(int).tolist()
    is_out_of_range = state & _BIOSEMI_CMS_IN_RANGE == 0
    out_of_range_s = is_out_of_range.sum() / rate_hz
    if not is_out_of_range.all() and out_of_range_s >= 0.1:
        content.warnings.append(
            Problem(
                "cms_out_of_range",
                f"The amplifier says that CMS is out of range for {out_of_range_s:.1f} s.",
                "Look at the signal, since BioSemi records no valid EEG during that time.",
                severity="serious",
            )
        )
    codes = words & 0xFFFF
    unwired_inputs = np.bitwise_and.reduce(codes) & 0xFF00  # These are always high.
    return codes & ~unwired_inputs


def _also_in(markers: pd.DataFrame, others: pd.DataFrame, within_s: float) -> NDArray[np.bool_]:
    """Return, for each marker, whether `others` has one with the same code at the same time."""
    found = np.zeros(len(markers), dtype=bool)
    by_code = others["onset"].groupby(others["value"].str.removeprefix("S"))
    other_onsets = {code: np.sort(onsets) for code, onsets in by_code}
    for code, rows in markers.groupby(markers["value"].str.removeprefix("S")).indices.items():
        onsets, known = markers["onset"].to_numpy()[rows], other_onsets.get(code, np.zeros(0))
        found[rows] = known.searchsorted(onsets + within_s) > known.searchsorted(onsets - within_s)
    return found


def _refuse_code_and_flag(markers_by_line: dict[str, pd.DataFrame], path: Path) -> None:
    """Refuse two lines of `marker_column` if one holds codes and the other flags some of them.

    That setting lists alternative names of one line, so the second line would be ignored.
    """
    (flag_name, flags), (code_name, codes) = sorted(
        markers_by_line.items(), key=lambda item: (item[1]["value"].nunique(), len(item[1]))
    )
    if not len(flags) or flags["value"].nunique() > 2:
        return
    is_copy = flags["value"].nunique() == codes["value"].nunique() and len(flags) == len(codes)
    if not is_copy and _also_in(flags.assign(value=""), codes.assign(value=""), 0.02).mean() > 0.9:
        raise InputError(
            f"{path}: `marker_column` lists alternatives, but {code_name} holds codes and "
            f"{flag_name} flags some of them.",
            remedy=f"Set `marker_column: {code_name}` and `events.target_flag: {flag_name}`.",
            code="flag_in_marker_column",
            setting="marker_column",
        )
