"""Row-by-column averaging, which gives a matrix speller one epoch for each symbol."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.epoch_set import EpochSet

Pairs = list[tuple[int, int, str]]
"""The rows of the earlier and of the later flash, and the symbol that they share."""


def find_pairs(trials: pd.DataFrame) -> Pairs:
    """Every two flashes of a repetition that share exactly one symbol. RSVP has none."""
    if not {"symbols", "sequence"} <= set(trials):
        return []
    symbols = [set(text) for text in trials["symbols"].fillna("")]
    return sorted(
        (int(i), int(j), min(shared))
        for rows in trials.groupby(["recording", "sequence"], sort=False).indices.values()
        for i, j in combinations([row for row in rows if len(symbols[row]) > 1], 2)
        if len(shared := symbols[i] & symbols[j]) == 1
    )


def averaged(data_uv: NDArray[np.float32], pairs: Pairs) -> NDArray[np.float32]:
    earlier, later, _ = map(list, zip(*pairs, strict=True))
    mean_uv = data_uv[earlier]
    mean_uv += data_uv[later]
    mean_uv /= 2
    return mean_uv


def pair_rows_and_columns(epochs: EpochSet, pairs: Pairs | None = None) -> EpochSet:
    """The average of each pair; or, without any, the same epochs.

    A pair spans both of its flashes, is flagged if either is, and keeps the earlier one's onset and
    trial number.
    """
    trials = epochs.trials
    if not (pairs := find_pairs(trials) if pairs is None else pairs):
        return epochs
    earlier, later, symbol = map(list, zip(*pairs, strict=True))
    first, second = (trials.iloc[rows].reset_index(drop=True) for rows in (earlier, later))
    is_target = first["is_target"] & second["is_target"]
    paired = first.drop(columns="flash", errors="ignore").assign(
        stimulus=symbol,
        symbols=symbol,
        is_target=is_target,
        trial_type=np.where(is_target, "target", "nontarget"),
        end_s=second["end_s"],
        rejected=first["rejected"].where(first["rejected"] != "", second["rejected"]),
    )
    return replace(epochs, data_uv=averaged(epochs.data_uv, pairs), trials=paired)
