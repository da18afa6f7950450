"""Letters that begin at the end of one file and go on at the start of the next."""

from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from erpbci.evaluation.spelling.selections import SELECTION

GAP_S = 60.0
"""Put between the parts, so that neither is a neighbour of the other."""


@dataclass
class Split:
    first: pd.DataFrame
    rest: pd.DataFrame
    """The stimuli of the two parts."""

    def joined(self, trials: pd.DataFrame) -> pd.DataFrame:
        """With the rows of the rest moved to the first part's selection, and after its end."""
        end, start = self.first.iloc[-1], self.rest.iloc[0]
        moved = (trials[SELECTION] == start[SELECTION]).all(axis=1)
        repetition = pd.concat([self.first, self.rest]).groupby(["recording", "sequence"]).size()
        is_over = (self.first["sequence"] == end["sequence"]).sum() == repetition.max()
        changes = {name: end[name] for name in SELECTION} | {
            "sequence": trials["sequence"] - start["sequence"] + end["sequence"] + is_over,
            "onset": trials["onset"] - start["onset"] + end["onset"] + GAP_S,
        }
        return trials.assign(**{k: trials[k].mask(moved, new) for k, new in changes.items()})


def find_splits(stimuli: pd.DataFrame) -> list[Split]:
    """Where most letters have one number of stimuli, two parts that together have no more.

    They must aim at the same symbol, or, without labels, add up to that number.
    """
    groups = sorted(stimuli.groupby(SELECTION).indices.values(), key=lambda rows: rows[0])
    sizes = pd.Series([len(rows) for rows in groups])
    if len(groups) < 3 or not pd.api.types.is_numeric_dtype(stimuli["sequence"]):
        return []
    recordings = stimuli["recording"].to_numpy()[[rows[0] for rows in groups]]
    changes = recordings[1:] != recordings[:-1]
    inner = sizes[1:-1][~changes[:-1] & ~changes[1:]]
    whole = inner if len(inner) else sizes
    if (whole == (usual := whole.mode().max())).mean() < 0.5:
        return []
    splits: list[Split] = []
    taken = -1
    for number, (before, after) in enumerate(pairwise(groups)):
        if not changes[number] or number == taken or len(before) + len(after) > usual:
            continue
        end, start = stimuli.iloc[before[-1]], stimuli.iloc[after[0]]
        is_same = len(before) + len(after) == usual
        if end["trial_type"] != "unlabelled":
            is_same = end["intended"] == start["intended"]
        if is_same and str(end.get("session")) == str(start.get("session")):
            splits.append(Split(stimuli.iloc[before], stimuli.iloc[after]))
            taken = number + 1
    return splits
