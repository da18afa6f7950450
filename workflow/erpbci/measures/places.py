"""A check for class differences that come from the stimuli's places in a train."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from erpbci.problems import Problem

FEWEST_TRAINS = 6
LEVEL = 0.001
"""The significance level is low, since the check runs for every participant, condition and
region."""
BY_PLACE = Problem(
    "response_depends_on_place",
    "The response to non-targets depends on their place in a train of stimuli, and targets avoid "
    "some places. So the classes can differ without any response to targets.",
    "Compare only places that can hold a target.",
    "serious",
)
FIXED_PLACE = Problem(
    "targets_at_fixed_place",
    "Targets stand at places in a train of stimuli that never hold a non-target. So a response to "
    "targets cannot be told from a response to the place.",
    severity="serious",
)


def trains_and_places(trials: pd.DataFrame) -> tuple[NDArray, NDArray]:
    """Return each trial's train and its place in that train, both counted from 0.

    A train ends at a pause or at the end of a recording. A rejected trial leaves its place empty.
    """
    number, onset = (trials[name].to_numpy(float) for name in ("trial", "onset"))
    follows = (np.diff(pd.factorize(trials["recording"])[0]) == 0) & (np.diff(number) > 0)
    steps, seconds = np.diff(number), np.diff(onset)
    if follows.any():
        follows &= seconds <= (steps + 1) * np.median(seconds[follows] / steps[follows])
    starts = np.append(True, ~follows)
    train = starts.cumsum() - 1
    return train, (number - number[starts][train]).astype(int)


def place_warning(trials: pd.DataFrame, values: NDArray) -> Problem | None:
    """Return a warning if the places alone could make the classes' `values` differ, or None.

    The non-targets show how far the places alone would shift the ranks in a Mann–Whitney test. The
    warning is given if that shift is significant across trains, and is over a third of the observed
    difference and over half of its standard error.
    """
    needed = ["recording", "trial", "onset", "trial_type"]
    if not set(needed) <= set(trials) or any(trials[name].hasnans for name in needed):
        return None
    if trials.duplicated(["recording", "trial"]).any():  # averages of flashes have no one place
        return None
    is_target = np.asarray(trials["trial_type"]) == "target"
    if is_target.all() or not is_target.any():
        return None
    train, place = trains_and_places(trials)
    if train[-1] + 1 < FEWEST_TRAINS:
        return None
    targets, others = (np.bincount(place, rows) for rows in (is_target, ~is_target))
    if targets[(others == 0) & (targets >= FEWEST_TRAINS)].sum() > targets.sum() / 2:
        return FIXED_PLACE

    # The shift is the non-targets' mean rank at the targets' places, minus their overall mean rank.
    # Each train has a share in it.
    ranks, is_nontarget = pd.Series(values).rank().to_numpy() / len(values), ~is_target
    weights = (targets / targets.sum() / np.maximum(others, 1) - 1 / others.sum())[
        place[is_nontarget]
    ]
    shares = np.bincount(
        train[is_nontarget], weights * (ranks[is_nontarget] - ranks[is_nontarget].mean())
    )
    error = shares.std(ddof=1) * np.sqrt(len(shares)) if len(shares) > 1 else np.inf
    shift, observed = abs(shares.sum()), abs(ranks[is_target].mean() - ranks[is_nontarget].mean())
    by_chance = np.sqrt((1 / targets.sum() + 1 / others.sum()) / 12)
    is_significant = shift > -stdtrit(len(shares) - 1, LEVEL / 2) * error
    return BY_PLACE if is_significant and shift > max(by_chance / 2, observed / 3) else None
