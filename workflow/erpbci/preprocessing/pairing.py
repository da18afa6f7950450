"""Row-by-column averaging, which gives a matrix speller one epoch for each symbol."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from erpbci.preprocessing.epoch_set import EpochSet


def pair_rows_and_columns(epochs: EpochSet) -> EpochSet:
    """Average every two flashes of a repetition that share exactly one symbol.

    Epochs without such flashes, as in RSVP, come back unchanged. A pair spans both of its
    flashes, is flagged if either is, and keeps the earlier one's onset and trial number.
    """
    trials = epochs.trials
    if not {"symbols", "sequence"} <= set(trials):
        return epochs
    symbols = [set(text) for text in trials["symbols"].fillna("")]
    pairs = [
        (i, j, min(shared))
        for rows in trials.groupby(["recording", "sequence"], sort=False).indices.values()
        for i, j in combinations([row for row in rows if len(symbols[row]) > 1], 2)
        if len(shared := symbols[i] & symbols[j]) == 1
    ]
    if not pairs:
        return epochs
    earlier, later, symbol = (list(column) for column in zip(*sorted(pairs), strict=True))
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
    data_uv = (epochs.data_uv[earlier] + epochs.data_uv[later]) / 2
    return replace(epochs, data_uv=data_uv, trials=paired)
