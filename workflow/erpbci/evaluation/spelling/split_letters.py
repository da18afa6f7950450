"""Finds and joins selections that begin at the end of one file and go on in the next."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.evaluation.spelling.selections import SELECTION_KEYS, rows_by_selection

GAP_S = 60.0
"""This time is put between the two parts, so that no stimulus has a neighbour in the other part."""


@dataclass
class Split:
    """One selection that lies in two files. `first` and `rest` are its stimuli in each file."""

    first: pd.DataFrame
    rest: pd.DataFrame

    def joined(self, trials: pd.DataFrame) -> pd.DataFrame:
        """Return the trial table with `rest` relabelled as the continuation of `first`."""
        end, start = self.first.iloc[-1], self.rest.iloc[0]
        sizes = pd.concat([self.first, self.rest]).groupby(["recording", "sequence"]).size()
        # If the first file ended within a repetition, the second file completes that repetition.
        ended_complete = (self.first["sequence"] == end["sequence"]).sum() == sizes.max()
        next_sequence = end["sequence"] + 1 if ended_complete else end["sequence"]
        new_values = {
            "recording": end["recording"],
            "selection": end["selection"],
            "sequence": trials["sequence"] - start["sequence"] + next_sequence,
            "onset": trials["onset"] - start["onset"] + end["onset"] + GAP_S,
        }
        is_rest = (trials[SELECTION_KEYS] == start[SELECTION_KEYS]).all(axis=1)
        columns = {name: trials[name].mask(is_rest, new) for name, new in new_values.items()}
        return trials.assign(**columns)


def find_splits(stimuli: pd.DataFrame) -> list[Split]:
    """Return the selections that go on in the next file of the same session.

    Most selections must have the same number of stimuli, and the two parts together must not exceed
    that number. The parts must also have the same intended symbol. If there are no labels, they
    must add up to exactly that number.
    """
    selections = list(rows_by_selection(stimuli).values())
    if len(selections) < 3 or not pd.api.types.is_numeric_dtype(stimuli["sequence"]):
        return []
    recordings = stimuli["recording"].to_numpy()[[rows[0] for rows in selections]]
    ends_file = recordings[1:] != recordings[:-1]
    usual_size = _usual_size(pd.Series([len(rows) for rows in selections]), ends_file)
    if usual_size is None:
        return []

    splits: list[Split] = []
    last_rest = -1  # The rest of one split cannot also be the first part of another.
    for number, (before, after) in enumerate(pairwise(selections)):
        size = len(before) + len(after)
        if not ends_file[number] or number == last_rest or size > usual_size:
            continue
        end, start = stimuli.iloc[before[-1]], stimuli.iloc[after[0]]
        if end["trial_type"] == "unlabelled":
            is_same_letter = size == usual_size
        else:
            is_same_letter = end["intended"] == start["intended"]
        if is_same_letter and str(end.get("session")) == str(start.get("session")):
            splits.append(Split(stimuli.iloc[before], stimuli.iloc[after]))
            last_rest = number + 1
    return splits


def _usual_size(sizes: pd.Series, ends_file: NDArray[np.bool_]) -> int | None:
    """Return the number of stimuli that at least half of the selections have, or None.

    Selections at the start or the end of a file may be cut, so they count only if there are no
    others.
    """
    inner = sizes[1:-1][~ends_file[:-1] & ~ends_file[1:]]
    counted = inner if len(inner) else sizes
    usual = counted.mode().max()
    return int(usual) if (counted == usual).mean() >= 0.5 else None
