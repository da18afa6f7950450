"""BCI2000 .dat files: a text header, then each sample with its bit-packed states."""

import re
from contextlib import suppress
from datetime import datetime
from difflib import SequenceMatcher
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.markers.triggers import with_target_flag
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

PAUSE_S = 1.5
"""Without PhaseInSequence, a pause longer than this starts the next selection."""
_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_FIRST_STAND_IN = 0x2460  # ①, ②, ... for cells such as "Backspace"


class Header:
    """The layout of the samples, the states and the parameters."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            first = dict(re.findall(r"(\w+)= *(\S+)", file.readline(500).decode("latin-1").lower()))
            if "headerlen" not in first or "sourcech" not in first:
                raise InputError(f"{path}: this is not a BCI2000 file. Check `format` and `files`.")
            self.length, self.channels = int(first["headerlen"]), int(first["sourcech"])
            self.state_bytes = int(first.get("statevectorlen") or first["statevectorlength"])
            self.dtype = np.dtype(_FORMATS[first.get("dataformat", "int16")])
            self.frame_bytes = self.channels * self.dtype.itemsize + self.state_bytes
            if self.length + self.frame_bytes > path.stat().st_size:
                raise InputError(
                    f"{path}: its header claims more data than the file holds. Copy it again."
                )
            file.seek(0)
            text = file.read(self.length).decode("latin-1")
        states = re.findall(r"(?m)^(\w+) (\d+) \d+ (\d+) (\d+)\s*$", text)
        self.states = {name: (int(n), 8 * int(byte) + int(bit)) for name, n, byte, bit in states}
        """Name: length and place, in bits."""
        parameters = re.findall(r"(?m)^\S+ +(\w+) +(\w+)=(.*?)(?: //.*)?\r?$", text)
        self.parameters = {name: re.findall(r"[{}]|[^\s{}]+", rest) for _, name, rest in parameters}
        self._lists = {name for kind, name, _ in parameters if kind.endswith("list")}

    def value(self, name: str) -> str:
        """A single value; empty if it is not there."""
        return _decoded("".join(self.parameters.get(name, [])[:1]))

    def values(self, name: str) -> list[str]:
        """The entries of a list, or the single value that older versions have in its place."""
        if name not in self._lists:
            return [self.value(name)] if name in self.parameters else []
        tokens = list(self.parameters[name])
        count = _take_size(tokens)
        return [_decoded(token) for token in tokens[:count]]

    def matrix(self, name: str) -> list[list[str]]:
        """The rows of a matrix; none if it is not there, or holds further matrices."""
        tokens = list(self.parameters.get(name, ["0", "0"]))
        rows, columns = _take_size(tokens), _take_size(tokens)
        cells = tokens[: rows * columns]
        if len(cells) < rows * columns or "{" in cells or not cells:
            return []
        return [list(map(_decoded, cells[i : i + columns])) for i in range(0, len(cells), columns)]


def _decoded(token: str) -> str:
    if token in ("%", "%0", "%00"):
        return ""
    content = unquote(token.replace("%%", "%25"), encoding="latin-1")
    with suppress(UnicodeError):
        return content.encode("latin-1").decode("utf-8")
    return content


def _take_size(tokens: list[str]) -> int:
    """Remove a dimension, which is a number or a list of labels in brackets."""
    first = tokens.pop(0)
    if first not in ("{", "["):
        return int(first)
    count = tokens.index("}" if first == "{" else "]")
    del tokens[: count + 1]
    return count


def _quantity(text: str) -> tuple[float, str]:
    match = re.fullmatch(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)", text)
    if not match:
        raise ValueError(f"`{text}` in its header is not a number")
    return float(match[1]), match[2]


def unpack_state(vectors: NDArray[np.uint8], bits: int, place: int) -> NDArray[np.int64]:
    """One state of each sample. Bits run from the least significant of the first byte."""
    values = np.zeros(len(vectors), dtype=np.int64)
    for index, byte in enumerate(range(place // 8, (place + bits + 7) // 8)):
        values |= vectors[:, byte].astype(np.int64) << 8 * index
    return (values >> place % 8) & ((1 << bits) - 1)


def read(source: Source, dataset: Dataset) -> FileContent:
    """Names, gains, offsets, the symbol grid and the stimuli all come from the file."""
    header = Header(source.path)
    count, rest = divmod(source.path.stat().st_size - header.length, header.frame_bytes)
    layout = [("signal", header.dtype, (header.channels,)), ("states", "u1", (header.state_bytes,))]
    frames = np.fromfile(source.path, np.dtype(layout), count=count, offset=header.length)
    warnings = ["The file is cut short within its last sample; 1 is left out."] if rest else []

    gains, offsets = header.values("SourceChGain"), header.values("SourceChOffset")
    if len(gains) < header.channels:
        raise InputError(
            f"{source.path}: SourceChGain has {len(gains)} gains for {header.channels} channels, "
            "so the unit is unknown. Restore or exclude the file."
        )
    signal = np.empty((header.channels, count), dtype=np.float32)
    for row in range(header.channels):
        gain, unit = _quantity(gains[row])
        offset = _quantity(offsets[row])[0] if row < len(offsets) else 0.0
        gain *= MICROVOLTS_PER.get(unit_named(unit), 1.0)
        signal[row] = (frames["signal"][:, row].astype(float) - offset) * gain
    names = header.values("ChannelNames")[: header.channels]
    names += [str(row + 1) for row in range(len(names), header.channels)]
    rate, unit = _quantity(header.value("SamplingRate"))
    rate_hz = settle_rate(rate * (1000 if unit == "kHz" else 1), dataset, source.path)

    code = next((name for name in dataset.marker_column if name in header.states), "StimulusCode")
    wanted = {code, "StimulusType", "StimulusBegin", "PhaseInSequence"} & set(header.states)
    if code not in wanted or (dataset.marker_column and code not in dataset.marker_column):
        raise InputError(
            f"{source.path}: its states are {', '.join(header.states)}. "
            "Name the one that holds the stimuli in `marker_column`."
        )
    flag = next(
        filter(None, (match_channel(t, header.states) for t in dataset.events.target_flag)), None
    )
    states = {name: unpack_state(frames["states"], *header.states[name]) for name in wanted}
    markers = _stimuli(states[code] & (dataset.trigger_mask or -1), states, rate_hz)
    if flag and (line := unpack_state(frames["states"], *header.states[flag])).any():
        markers = with_target_flag(markers, line, rate_hz, warnings)
    content = FileContent(signal, rate_hz, names, markers, warnings=warnings)
    content.units = dict.fromkeys(names, "uV")
    if grid := _grid(header):
        _add_speller(content, grid, header.value("TextToSpell"), states, dataset)
    for form in ("%a %b %d %H:%M:%S %Y", "%Y-%m-%dT%H:%M:%S"):
        with suppress(ValueError):
            content.started = datetime.strptime(header.value("StorageTime"), form)
    return content


def _stimuli(
    codes: NDArray[np.int64], states: dict[str, NDArray[np.int64]], rate_hz: float
) -> pd.DataFrame:
    changes = np.diff(codes, prepend=0) != 0
    if "StimulusBegin" in states:  # tells apart two flashes of one code without a pause
        changes |= np.diff(states["StimulusBegin"], prepend=0) > 0
    bounds = np.append(np.flatnonzero(changes), len(codes))
    shown = codes[bounds[:-1]] != 0
    starts, lengths = bounds[:-1][shown], np.diff(bounds)[shown]
    table = marker_table(starts / rate_hz, map(str, codes[starts]), lengths / rate_hz)
    table["stimulus"] = table["value"]
    table["symbols"] = pd.Series(index=table.index, dtype="str")
    if "StimulusType" in states and (attended := states["StimulusType"][starts] > 0).any():
        table["trial_type"] = np.where(attended, "target", "nontarget")
    return table


def _grid(header: Header) -> list[str]:
    """The speller's symbols, row by row, each as one character of its own."""
    sizes = [header.values(name) for name in ("NumMatrixRows", "NumMatrixColumns")]
    if not all(sizes):
        return []
    rows, columns = (int(size[0]) for size in sizes)
    cells = header.matrix("TargetDefinitions")
    if len(cells) != rows * columns:
        return []
    symbols = ""
    for index, cell in enumerate(cells):
        # What a cell enters comes before what it displays, since that is what TextToSpell holds.
        fitting = [text for text in cell[1::-1] if len(text) == 1 and text not in symbols]
        symbols += fitting[0] if fitting else chr(_FIRST_STAND_IN + index)
    return [symbols[start : start + columns] for start in range(0, len(symbols), columns)]


def _add_speller(
    content: FileContent,
    grid: list[str],
    text: str,
    states: dict[str, NDArray[np.int64]],
    dataset: Dataset,
) -> None:
    """Number the selections, and find out whether the first codes are rows or columns."""
    table = content.markers
    samples = np.round(table["onset"].to_numpy() * content.rate_hz).astype(int)
    if states.get("PhaseInSequence", np.zeros(1)).any():
        parts = np.cumsum(np.diff(states["PhaseInSequence"], prepend=0) != 0)[samples]
    else:
        parts = np.cumsum(np.diff(samples, prepend=0) > PAUSE_S * content.rate_hz)
    table["selection"] = pd.factorize(parts)[0] + 1
    height, width = len(grid), len(grid[0])
    codes = [str(code + 1) for code in range(height + width)]
    if dataset.events.rows:
        content.event_defaults = {"grid": grid}
        return
    if not set(table["value"]) <= set(codes):
        content.warnings.append(
            "The stimulus codes are not rows and columns, so symbols are unknown."
        )
        return
    layouts = [
        {"grid": grid, "rows": codes[:height], "columns": codes[height:]},
        {"grid": grid, "rows": codes[width:], "columns": codes[:width]},
    ]
    targets = table[table["trial_type"] == "target"] if "trial_type" in table else table[:0]
    flashed = [set(values) for _, values in targets.groupby("selection")["value"]]

    def agreement(layout: dict[str, list[str]]) -> int:
        spelt = "".join(
            symbol
            for pair in flashed
            for row, line in zip(layout["rows"], grid, strict=True)
            for column, symbol in zip(layout["columns"], line, strict=True)
            if pair == {row, column}
        )
        matcher = SequenceMatcher(None, spelt.upper(), text.upper(), autojunk=False)
        return sum(block.size for block in matcher.get_matching_blocks())

    scores = [agreement(layout) for layout in layouts]
    content.event_defaults = layouts[scores[1] > scores[0]]
    if scores[0] == scores[1]:
        content.warnings.append(
            f"TextToSpell does not tell rows from columns, so codes 1 to {height} are taken for "
            "rows. If they are not, set `events.rows` and `events.columns`."
        )
