"""Averaging each row with each column, which gives a matrix speller one epoch for each symbol."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.epoch_set import EpochSet

Pairs = list[tuple[int, int, str]]
"""For each pair: the index of the earlier flash, that of the later one, and their shared symbol."""


def find_pairs(trials: pd.DataFrame) -> Pairs:
    """Return every two flashes of one repetition that share exactly one symbol. RSVP has none."""
    if not {"symbols", "sequence"} <= set(trials):
        return []
    symbols = [set(text) for text in trials["symbols"].fillna("")]
    pairs = []
    for repetition in trials.groupby(["recording", "sequence"], sort=False).indices.values():
        flashes = [int(index) for index in repetition if len(symbols[index]) > 1]
        for earlier, later in combinations(flashes, 2):
            shared = symbols[earlier] & symbols[later]
            if len(shared) == 1:
                pairs.append((earlier, later, shared.pop()))
    return sorted(pairs)


def average_pairs(data_uv: NDArray[np.float32], pairs: Pairs) -> NDArray[np.float32]:
    """Return the mean of each pair of epochs, with the shape (pairs, channels, times)."""
    earlier, later, _ = map(list, zip(*pairs, strict=True))
    mean_uv = data_uv[earlier]
    mean_uv += data_uv[later]
    mean_uv /= 2
    return mean_uv


def pair_rows_and_columns(epochs: EpochSet, pairs: Pairs | None = None) -> EpochSet:
    """Return one epoch for each pair of flashes, or the same epochs if there are no pairs.

    A pair spans both of its flashes, and it is rejected if either is. It keeps the onset and the
    trial number of the earlier flash. By default, the pairs are those of `find_pairs`.
    """
    trials = epochs.trials
    if pairs is None:
        pairs = find_pairs(trials)
    if not pairs:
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
    return replace(epochs, data_uv=average_pairs(epochs.data_uv, pairs), trials=paired)
