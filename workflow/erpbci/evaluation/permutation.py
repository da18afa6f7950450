"""A permutation test of the held-out AUC, with labels that the same design could also have given.

A *train* is a run of consecutive stimuli: a selection, a sequence, or all between two pauses.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import lgamma, log

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import Detector
from erpbci.evaluation.folds import UNITS, Fold, Rows, session_numbers, unit_numbers

LONG_TRAIN = 40
"""In a train of this many stimuli or more, the first stimuli are too few to raise the AUC."""
MIN_ARRANGEMENTS = 100
MIN_SWAPPED_SHARE = 0.85
"""Swapping is used only if it gives this share of the stimuli the labels of another train."""


@dataclass
class Relabelling:
    """A way to permute labels. Trains of equal length swap their labels, or long ones rotate them.

    A swap keeps how often each position in a train is a target. So it keeps whatever the EEG
    reveals about position alone. Both ways keep the spacing of the targets, which matters where
    epochs overlap.
    """

    is_target: NDArray[np.bool_]
    swapped: list[Rows]
    """For each group of trains that swap their labels, its rows as (trains, positions)."""
    rotated: list[Rows]
    """For each train that rotates its labels, the rows that take part."""

    def draw(self, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Return one random set of labels."""
        labels = self.is_target.copy()
        for trains in self.swapped:
            labels[trains] = self.is_target[rng.permutation(trains)]
        for rows in self.rotated:
            labels[rows] = np.roll(self.is_target[rows], rng.integers(len(rows)))
        return labels

    def swapped_share(self) -> float:
        """Return the expected share of the stimuli that get the labels of another train."""
        # On average, a random permutation leaves one train of each group in its place.
        return sum(trains[1:].size for trains in self.swapped) / len(self.is_target)

    def has_enough_arrangements(self) -> bool:
        """Return whether at least MIN_ARRANGEMENTS different sets of labels can be drawn."""
        log_count = sum(log(len(rows)) for rows in self.rotated)
        for trains in self.swapped:
            repeats = Counter(pattern.tobytes() for pattern in self.is_target[trains])
            log_count += lgamma(len(trains) + 1) - sum(lgamma(n + 1) for n in repeats.values())
        return log_count >= log(MIN_ARRANGEMENTS) - 1e-9


def choose_relabelling(stimuli: pd.DataFrame) -> Relabelling:
    """Return the way to permute the labels of these stimuli, or raise NotComputable.

    Swapping labels between trains is preferred, with the largest kind of train of which enough have
    equal length. Otherwise the labels are rotated within trains.
    """
    # Each grouping gives the train of every stimulus. The one with the largest trains comes first.
    groupings = [
        unit_numbers(stimuli, unit)
        for unit in UNITS
        if unit in stimuli and stimuli[unit].notna().all()
    ]
    if not groupings or np.bincount(groupings[-1]).max() >= LONG_TRAIN:
        finest = groupings[-1] if groupings else 0
        groupings.append(pd.factorize(_trains_between_pauses(stimuli) * len(stimuli) + finest)[0])
    for train_numbers in groupings:
        swaps = _relabelling(stimuli, train_numbers, rotate=False)
        if swaps.swapped_share() >= MIN_SWAPPED_SHARE and swaps.has_enough_arrangements():
            return swaps
    rotations = _relabelling(stimuli, groupings[-1], rotate=True)
    if rotations.has_enough_arrangements():
        return rotations
    raise NotComputable(
        "no test is valid: too few trains of stimuli have the same length and their targets in "
        "different places, so a response to targets cannot be told from one to their position"
    )


def _trains_between_pauses(stimuli: pd.DataFrame) -> Rows:
    """Return each stimulus's train. A gap of over twice the median interval starts a new one."""
    intervals_s = stimuli.groupby("recording")["onset"].diff()
    continues_train = intervals_s <= 2 * intervals_s.median()  # False at a recording's start
    return (~continues_train).cumsum().to_numpy()


def _relabelling(stimuli: pd.DataFrame, train_numbers: Rows, rotate: bool) -> Relabelling:
    """Return swaps between trains of one session and length. With `rotate`, long trains rotate."""
    is_target, sessions = stimuli["is_target"].to_numpy(bool), session_numbers(stimuli)
    trains = list(pd.Series(train_numbers).groupby(train_numbers).indices.values())
    # Trains may begin with a lead-in of non-targets, whose length is inferred from the earliest
    # target of any train. The labels up to and including that position do not rotate.
    first_targets = [is_target[rows].argmax() for rows in trains if is_target[rows].any()]
    n_fixed = min(first_targets, default=0) + 1
    groups, rotated = defaultdict(list), []
    for rows in trains:
        if rotate and len(rows) >= LONG_TRAIN:
            rotated.append(rows[min(n_fixed, len(rows) // 2) :])
        else:
            groups[sessions[rows[0]], len(rows)].append(rows)
    return Relabelling(is_target, [np.array(group) for group in groups.values()], rotated)


def permuted_aucs(
    detector: Detector, folds: list[Fold], unit: str, labels: Iterable[NDArray[np.bool_]]
) -> NDArray[np.float64]:
    """Return the cross-validated AUC under each set of labels.

    Everything that depends on the labels is repeated, including the choice of training sessions.
    """
    aucs = []
    for is_target in labels:
        relabelled = detector.with_labels(is_target)
        narrowed = relabelled.without_disagreeing_sessions(folds, unit)
        aucs.append(relabelled.cross_validate(narrowed).auc())
    return np.array(aucs)


def upper_tail(auc: float, null_aucs: NDArray[np.float64]) -> float:
    """Return the one-sided p. The observed AUC counts as one of the permutations."""
    return float(1 + (null_aucs >= auc - 1e-12).sum()) / (1 + len(null_aucs))
