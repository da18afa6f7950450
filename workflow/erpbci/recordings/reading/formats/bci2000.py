"""Reads BCI2000 .dat files, in which each sample is stored together with the task's states."""

from contextlib import suppress
from datetime import datetime
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, checked_rate, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.damage import cut_short, damaged_file
from erpbci.recordings.reading.formats.bci2000_header import Bci2000Header, number_and_unit
from erpbci.recordings.reading.markers.target_flags import with_target_flag
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

PAUSE_S = 1.5
"""In a file without PhaseInSequence, a pause longer than this starts the next selection."""
_FIRST_SUBSTITUTE = ord("①")
"""A cell such as "Backspace" is not one character, so it is called ①, ② and so on."""
States = dict[str, NDArray[np.int64]]
"""The value of each state at each sample, by the state's name."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a .dat file, in µV, with its stimuli and its speller's grid."""
    path = source.path
    header = Bci2000Header(path)
    n_samples, spare_bytes = divmod(path.stat().st_size - header.header_bytes, header.frame_bytes)
    frame = [
        ("signal", header.dtype, (header.n_channels,)),
        ("states", "u1", (header.state_bytes,)),
    ]
    frames = np.fromfile(path, np.dtype(frame), count=n_samples, offset=header.header_bytes)
    warnings = [cut_short("The file", "sample")] if spare_bytes else []

    signal = _microvolts(frames["signal"], header, path)
    names = header.values("ChannelNames")[: header.n_channels]
    names += [str(row + 1) for row in range(len(names), header.n_channels)]
    rate, unit = number_and_unit(header.value("SamplingRate"))
    rate_hz = checked_rate(rate * (1000 if unit == "kHz" else 1), dataset, path)

    code_state = _code_state(header, dataset, path)
    states = {
        name: unpack_state(frames["states"], *header.states[name])
        for name in (code_state, "StimulusType", "StimulusBegin", "PhaseInSequence")
        if name in header.states
    }
    codes = (
        states[code_state] & dataset.trigger_mask if dataset.trigger_mask else states[code_state]
    )
    markers = _stimuli(codes, states, rate_hz)
    flag = _target_flag(frames["states"], header, dataset)
    if flag is not None and flag.any():
        markers = with_target_flag(markers, flag, rate_hz, warnings)

    content = FileContent(signal, rate_hz, names, markers, warnings=warnings)
    content.units = dict.fromkeys(names, "uV")
    if grid := _grid(header):
        markers["selection"] = _selections(markers, states, rate_hz)
        if dataset.events.rows:
            content.event_defaults = {"grid": grid}
        else:
            content.event_defaults = _layout(markers, grid, header.value("TextToSpell"), warnings)
    for time_format in ("%a %b %d %H:%M:%S %Y", "%Y-%m-%dT%H:%M:%S"):
        with suppress(ValueError):
            content.started = datetime.strptime(header.value("StorageTime"), time_format)
    return content


def unpack_state(vectors: NDArray[np.uint8], n_bits: int, first_bit: int) -> NDArray[np.int64]:
    """Return one state's value at each sample, from the state vectors as (samples, bytes).

    Bits are counted from the least significant bit of the first byte.
    """
    values = np.zeros(len(vectors), dtype=np.int64)
    for index, byte in enumerate(range(first_bit // 8, (first_bit + n_bits + 7) // 8)):
        values |= vectors[:, byte].astype(np.int64) << (8 * index)
    return (values >> (first_bit % 8)) & ((1 << n_bits) - 1)


def _microvolts(stored: NDArray[Any], header: Bci2000Header, path: Path) -> NDArray[np.float32]:
    """Convert the stored (samples, channels) to µV, as (channels, samples)."""
    gains, offsets = header.values("SourceChGain"), header.values("SourceChOffset")
    if len(gains) < header.n_channels:
        raise damaged_file(
            f"{path}: SourceChGain has {len(gains)} gains for {header.n_channels} channels, "
            "so the unit is unknown."
        )
    signal = np.empty((header.n_channels, len(stored)), dtype=np.float32)
    for row in range(header.n_channels):
        gain, unit = number_and_unit(gains[row])
        gain *= MICROVOLTS_PER.get(unit_named(unit), 1.0)
        offset = number_and_unit(offsets[row])[0] if row < len(offsets) else 0.0
        signal[row] = (stored[:, row].astype(float) - offset) * gain
    return signal


def _code_state(header: Bci2000Header, dataset: Dataset, path: Path) -> str:
    """Return the name of the state that holds the stimuli: `marker_column`, or StimulusCode."""
    for name in dataset.marker_column or ["StimulusCode"]:
        if name in header.states:
            return name
    raise InputError(
        f"{path}: its states are {', '.join(header.states)}.",
        remedy="Name the one that holds the stimuli in `marker_column`.",
        code="marker_column_not_found",
        setting="marker_column",
    )


def _target_flag(
    vectors: NDArray[np.uint8], header: Bci2000Header, dataset: Dataset
) -> NDArray[np.int64] | None:
    """Return the values of the state that `events.target_flag` names, or None if there is none."""
    for typed in dataset.events.target_flag:
        if name := match_channel(typed, header.states):
            return unpack_state(vectors, *header.states[name])
    return None


def _stimuli(codes: NDArray[np.int64], states: States, rate_hz: float) -> pd.DataFrame:
    """Return a marker for each stimulus, with its class if StimulusType marks any as a target."""
    is_change = np.diff(codes, prepend=0) != 0
    # This state separates two flashes of the same code that have no pause between them.
    if "StimulusBegin" in states:
        is_change |= np.diff(states["StimulusBegin"], prepend=0) > 0
    bounds = np.append(np.flatnonzero(is_change), len(codes))
    is_stimulus = codes[bounds[:-1]] != 0
    starts, lengths = bounds[:-1][is_stimulus], np.diff(bounds)[is_stimulus]
    markers = marker_table(starts / rate_hz, map(str, codes[starts]), lengths / rate_hz)
    markers["stimulus"] = markers["value"]
    markers["symbols"] = pd.Series(index=markers.index, dtype="str")
    if "StimulusType" in states:
        is_target = states["StimulusType"][starts] > 0
        if is_target.any():
            markers["trial_type"] = np.where(is_target, "target", "nontarget")
    return markers


def _grid(header: Bci2000Header) -> list[str]:
    """Return the speller's rows, with a different character for each cell, if it has any."""
    sizes = [header.values(name) for name in ("NumMatrixRows", "NumMatrixColumns")]
    if not all(sizes):
        return []
    n_rows, n_columns = (int(size[0]) for size in sizes)
    cells = header.matrix("TargetDefinitions")
    if len(cells) != n_rows * n_columns:
        return []
    symbols = ""
    for index, cell in enumerate(cells):
        # A cell lists what it displays and then what it enters. TextToSpell holds the latter.
        usable = [text for text in reversed(cell[:2]) if len(text) == 1 and text not in symbols]
        symbols += usable[0] if usable else chr(_FIRST_SUBSTITUTE + index)
    return [symbols[start : start + n_columns] for start in range(0, len(symbols), n_columns)]


def _selections(markers: pd.DataFrame, states: States, rate_hz: float) -> NDArray[np.int64]:
    """Return the selection of each marker, counted from 1."""
    samples = np.round(markers["onset"].to_numpy() * rate_hz).astype(int)
    if "PhaseInSequence" in states and states["PhaseInSequence"].any():
        parts = np.cumsum(np.diff(states["PhaseInSequence"], prepend=0) != 0)[samples]
    else:
        parts = np.cumsum(np.diff(samples, prepend=0) > PAUSE_S * rate_hz)
    return pd.factorize(parts)[0] + 1


def _layout(
    markers: pd.DataFrame, grid: list[str], text: str, warnings: list[Problem]
) -> dict[str, list[str]]:
    """Return the settings `grid`, `rows` and `columns` of `events`, or none if they are unknown.

    The lowest codes may stand for the rows or for the columns. Both are tried, and the layout in
    which the targets spell more of `text` is chosen.
    """
    n_rows, n_columns = len(grid), len(grid[0])
    codes = [str(code + 1) for code in range(n_rows + n_columns)]
    if not set(markers["value"]) <= set(codes):
        warnings.append(
            Problem(
                "flash_codes_unknown",
                "The stimulus codes are not rows and columns, so symbols are unknown.",
                "Say which symbols each code shows in `events.stimuli`.",
                setting="events.stimuli",
            )
        )
        return {}
    rows_first = {"grid": grid, "rows": codes[:n_rows], "columns": codes[n_rows:]}
    columns_first = {"grid": grid, "rows": codes[n_columns:], "columns": codes[:n_columns]}
    lead = _letters_spelt(markers, columns_first, text) - _letters_spelt(markers, rows_first, text)
    if lead == 0:
        warnings.append(
            Problem(
                "rows_and_columns_assumed",
                f"TextToSpell does not tell rows from columns, so codes 1 to {n_rows} are taken "
                "for rows.",
                "If they are not, set `events.rows` and `events.columns`.",
                severity="serious",
                setting="events.rows",
            )
        )
    return columns_first if lead > 0 else rows_first


def _letters_spelt(markers: pd.DataFrame, layout: dict[str, list[str]], text: str) -> int:
    """Return how many letters of `text` the targets spell, if the codes have this layout."""
    if "trial_type" not in markers:
        return 0
    symbol_of_codes = {}
    for row, symbols in zip(layout["rows"], layout["grid"], strict=True):
        for column, symbol in zip(layout["columns"], symbols, strict=True):
            symbol_of_codes[frozenset((row, column))] = symbol
    target_codes = markers[markers["trial_type"] == "target"].groupby("selection")["value"]
    spelt = "".join(symbol_of_codes.get(frozenset(codes), "") for _, codes in target_codes)
    matcher = SequenceMatcher(None, spelt.upper(), text.upper(), autojunk=False)
    return sum(block.size for block in matcher.get_matching_blocks())
