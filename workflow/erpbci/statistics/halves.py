"""Splits a participant's trials into two halves that share no noise.

Odd and even trials will not do if stimuli come fast. Their epochs overlap, so the halves would
agree even in pure noise. So whole stretches of the recording go to one half or the other.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

APART_S = 2.5
"""Stimuli in different halves are at least this far apart. That is as long as an epoch of alpha
activity, and leaves room for the filter around an epoch of the ERP."""
BLOCK_S = 30
"""A long train of stimuli is cut into blocks of about this length."""
MIN_BLOCKS = 4
"""In a short recording, the blocks are shortened until there are about this many."""


def split_in_halves(recording: NDArray, onset_s: NDArray, cell: NDArray) -> NDArray[np.float64]:
    """Return the half of each row as 0 or 1, or as NaN if it lies too soon after the other half.

    A trial may have several rows. `cell` numbers the groups of rows that should be divided evenly,
    such as the targets of one condition. If all trials are far apart, each cell's odd trials go to
    one half, and its even trials to the other.
    """
    recording = pd.factorize(recording, use_na_sentinel=False)[0]
    order = np.lexsort((onset_s, recording))
    recording, onset_s = recording[order], onset_s[order]
    starts_train = np.r_[True, (np.diff(recording) != 0) | (np.diff(onset_s) >= APART_S)]
    block = _blocks(recording, onset_s, starts_train)
    half = _deal(block, cell[order])[block].astype(float)

    for first in np.flatnonzero(np.r_[False, np.diff(half) != 0] & ~starts_train):
        half[(block == block[first]) & (onset_s < onset_s[first - 1] + APART_S)] = np.nan
    return half[np.argsort(order)]


def _blocks(recording: NDArray, onset_s: NDArray, starts_train: NDArray) -> NDArray[np.int_]:
    """Return the block of each row, counted from 0. A short train is one block."""
    train = starts_train.cumsum() - 1
    elapsed_s = onset_s - onset_s[starts_train][train]
    train_s = pd.Series(elapsed_s).groupby(train).transform("max").to_numpy()
    recording_s = pd.Series(onset_s).groupby(recording).transform(np.ptp).to_numpy()
    block_s = np.clip(recording_s / MIN_BLOCKS, 2 * APART_S, BLOCK_S)
    n_blocks = np.maximum(np.round(train_s / block_s), 1)
    within_train = np.floor(n_blocks * elapsed_s / (train_s + 1e-6))
    return np.cumsum(starts_train | np.r_[False, np.diff(within_train) != 0]) - 1


def _deal(block: NDArray, cell: NDArray) -> NDArray[np.int_]:
    """Return the half, 0 or 1, to which each block of trials goes.

    A block holds rows of some cells, such as the targets of one condition. Each block in turn goes
    to the half that so far has the smaller share of those cells' rows.
    """
    shares = pd.crosstab(block, cell, normalize="columns").to_numpy()
    lead_of_first = np.zeros(shares.shape[1])
    halves = np.zeros(len(shares), int)
    for number, share in enumerate(shares):
        halves[number] = share @ lead_of_first > 1e-12
        lead_of_first += -share if halves[number] else share
    return halves
