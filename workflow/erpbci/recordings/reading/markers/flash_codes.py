"""Works out a speller's symbols and selections from its flash codes and their classes alone."""

import string

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SYMBOLS = f"{string.ascii_uppercase}123456789_"
SIDE = 6
COLUMNS_AND_ROWS = [
    *(SYMBOLS[column::SIDE] for column in range(SIDE)),
    *(SYMBOLS[row * SIDE : (row + 1) * SIDE] for row in range(SIDE)),
]
"""The symbols that the codes 1 to 12 flash in the usual matrix: its columns, and then its rows."""
PAUSE_INTERVALS = 3
"""A wait of more than this many usual intervals between flashes ends a sequence."""
CLEAR_SHARE = 0.8
"""At least this share of the sequences must point to exactly one symbol.

The others may lack a flash or a label, or be cut short by the end of the run.
"""


def speller_columns(
    onsets: NDArray[np.float64], codes: NDArray[np.int_], is_target: NDArray[np.bool_]
) -> pd.DataFrame | None:
    """Return `symbols`, `sequence` and `selection` for each flash, or None if no layout fits.

    The codes count from 1. They are tried as the columns and rows of a 6 × 6 matrix, and then as
    single symbols. A layout fits if, in most sequences, exactly one symbol is in all the targets
    and in none of the non-targets. The symbols get the names that they have in the usual matrix,
    whatever the screen showed.
    """
    if len(codes) < 2 or codes.min() < 1 or codes.max() > len(SYMBOLS):
        return None
    sequences = _number_sequences(onsets, codes)
    if np.median(np.bincount(sequences)[1:]) < codes.max():
        return None  # The codes come at random, and not once in each sequence.
    layouts = [list(SYMBOLS[: codes.max()])]
    if codes.max() == len(COLUMNS_AND_ROWS):
        layouts.insert(0, COLUMNS_AND_ROWS)
    for layout in layouts:
        code_shows_symbol = np.array([[symbol in shown for symbol in SYMBOLS] for shown in layout])
        is_on_screen = code_shows_symbol.any(axis=0)
        agrees = (code_shows_symbol[codes - 1] == is_target[:, None]) & is_on_screen
        selections = _number_selections(agrees, sequences)
        if selections is not None:
            columns = pd.DataFrame({"symbols": np.array(layout)[codes - 1]})
            if layout is COLUMNS_AND_ROWS:
                columns["flash"] = np.where(codes > SIDE, "row", "column")
            return columns.assign(sequence=sequences, selection=selections)
    return None


def _number_sequences(onsets: NDArray[np.float64], codes: NDArray[np.int_]) -> NDArray[np.int_]:
    """Return each flash's sequence, from 1. A sequence ends at a pause, or when a code repeats."""
    intervals = np.diff(onsets)
    follows_pause = np.append(True, intervals > PAUSE_INTERVALS * np.median(intervals))
    seen: set[int] = set()
    starts = []
    for code, after_pause in zip(codes, follows_pause, strict=True):
        is_start = after_pause or code in seen
        if is_start:
            seen.clear()
        seen.add(code)
        starts.append(is_start)
    return np.cumsum(starts)


def _number_selections(
    agrees: NDArray[np.bool_], sequences: NDArray[np.int_]
) -> NDArray[np.int_] | None:
    """Return each flash's selection, from 1, or None if too few sequences point to one symbol.

    `agrees` is (flashes, symbols), and says whether the flash would have its class if that symbol
    were the intended one. A selection lasts as long as some symbol agrees with all its flashes.
    """
    by_sequence = np.logical_and.reduceat(agrees, np.flatnonzero(np.diff(sequences, prepend=0)))
    if (by_sequence.sum(axis=1) == 1).mean() < CLEAR_SHARE:
        return None
    # A sequence that fits no symbol gives no information, so it is made to fit all of them.
    by_sequence |= ~by_sequence.any(axis=1, keepdims=True)
    still_possible = np.zeros(len(SYMBOLS), dtype=bool)
    lengths: list[int] = []
    for possible in by_sequence:
        if (still_possible & possible).any():
            still_possible = still_possible & possible
            lengths[-1] += 1
        else:
            still_possible = possible
            lengths.append(1)
    lengths = _split_doubled_letters(lengths)
    return np.repeat(np.arange(len(lengths)) + 1, lengths)[sequences - 1]


def _split_doubled_letters(lengths: list[int]) -> list[int]:
    """Split the selections whose number of sequences is a multiple of the usual number.

    That is the only sign of a doubled letter. Nothing is split if the number of sequences varies.
    """
    usual = int(np.bincount(lengths).argmax())
    if usual <= 1 or any(length % usual for length in lengths[1:-1]):
        return lengths
    split = []
    for length in lengths:
        split += [length] if length % usual else [usual] * (length // usual)
    return split
