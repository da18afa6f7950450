"""A speller's letters, from nothing but its flash codes and which flashes were targets."""

import string

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SYMBOLS = f"{string.ascii_uppercase}123456789_"
SIDE = 6
LINES = [
    *(SYMBOLS[column::SIDE] for column in range(SIDE)),
    *(SYMBOLS[row * SIDE : (row + 1) * SIDE] for row in range(SIDE)),
]
"""What the codes 1 to 12 flash in the usual matrix: its columns, and then its rows."""
PAUSE_INTERVALS = 3
CLEAR_SHARE = 0.8
"""Of the sequences. The rest may lack a flash or a label, or be cut short by the run's end."""


def speller_columns(
    onsets: NDArray[np.float64], codes: NDArray[np.int_], is_target: NDArray[np.bool_]
) -> pd.DataFrame | None:
    """`symbols`, `sequence` and `selection` of each flash, where the codes count from 1.

    They are taken for the lines of a 6 × 6 matrix, or for single symbols. A reading holds only if
    in nearly every selection just one symbol is in all the targets and in none of the others.
    The symbols' names are those of the usual matrix, whatever the screen showed.
    """
    if len(codes) < 2 or codes.min() < 1 or codes.max() > len(SYMBOLS):
        return None
    sequences = _sequences(onsets, codes)
    if np.median(np.bincount(sequences)[1:]) < codes.max():  # codes come at random, not in rounds
        return None
    for shown in [LINES] * int(codes.max() == len(LINES)) + [list(SYMBOLS[: codes.max()])]:
        holds = np.array([[symbol in each for symbol in SYMBOLS] for each in shown])
        fits = (holds[codes - 1] == is_target[:, None]) & holds.any(axis=0)
        if (selections := _selections(fits, sequences)) is not None:
            columns = pd.DataFrame({"symbols": np.array(shown)[codes - 1]})
            if shown is LINES:
                columns["flash"] = np.where(codes > SIDE, "row", "column")
            return columns.assign(sequence=sequences, selection=selections)
    return None


def _sequences(onsets: NDArray[np.float64], codes: NDArray[np.int_]) -> NDArray[np.int_]:
    """From 1. One ends at a pause, or when a code comes again."""
    intervals = np.diff(onsets)
    pauses = np.append(True, intervals > PAUSE_INTERVALS * np.median(intervals))
    seen: set[int] = set()
    starts = []
    for code, after_pause in zip(codes, pauses, strict=True):
        starts.append(after_pause or code in seen)
        seen = {code} if starts[-1] else seen | {code}
    return np.cumsum(starts)


def _selections(fits: NDArray[np.bool_], sequences: NDArray[np.int_]) -> NDArray[np.int_] | None:
    """From 1. `fits` is (flashes, symbols): whether the flash's class agrees with that aim."""
    aims: list[NDArray[np.bool_]] = []
    lengths: list[int] = []
    each = np.logical_and.reduceat(fits, np.flatnonzero(np.diff(sequences, prepend=0)))
    if (each.sum(axis=1) == 1).mean() < CLEAR_SHARE:
        return None
    for aim in each | ~each.any(axis=1, keepdims=True):  # one that fits no aim tells nothing
        if aims and (aims[-1] & aim).any():
            aims[-1], lengths[-1] = aims[-1] & aim, lengths[-1] + 1
        else:
            aims.append(aim)
            lengths.append(1)
    # A doubled letter shows only by taking twice the usual number of sequences.
    usual = int(np.bincount(lengths).argmax())
    if usual > 1 and not any(length % usual for length in lengths[1:-1]):
        lengths = [
            part
            for length in lengths
            for part in ([length] if length % usual else [usual] * (length // usual))
        ]
    return np.repeat(np.arange(len(lengths)) + 1, lengths)[sequences - 1]
