"""Whether a difference between the classes may come from their places in a train of stimuli."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

FEWEST_TRAINS = 6
LEVEL = 0.001
"""Low, since a study asks for every participant, condition and region."""
BY_PLACE = (
    "non-targets respond by their place in a train, and targets avoid some places, so the classes "
    "can differ without any response to targets. Compare only places that can hold a target"
)
FIXED_PLACE = (
    "targets stand at places in a train that hold no non-target, so a response to targets cannot "
    "be told from one to the place"
)


def trains_and_places(trials: pd.DataFrame) -> tuple[NDArray, NDArray]:
    """Trains end at pauses and with recordings. A rejected trial leaves its place empty."""
    number, onset = (trials[name].to_numpy(float) for name in ("trial", "onset"))
    follows = (np.diff(pd.factorize(trials["recording"])[0]) == 0) & (np.diff(number) > 0)
    steps, seconds = np.diff(number), np.diff(onset)
    if follows.any():
        follows &= seconds <= (steps + 1) * np.median(seconds[follows] / steps[follows])
    starts = np.append(True, ~follows)
    train = starts.cumsum() - 1
    return train, (number - number[starts][train]).astype(int)


def place_warning(trials: pd.DataFrame, values: NDArray) -> str | None:
    """From the non-targets alone: what z would Mann–Whitney's test give by the places?

    It warns if that z is sure, judged over trains, and a fair part of the z that the classes give.
    """
    needed = ["recording", "trial", "onset", "trial_type"]
    if not set(needed) <= set(trials) or trials[needed].isna().any(axis=None):
        return None
    if trials.duplicated(["recording", "trial"]).any():  # averages of flashes have no one place
        return None
    is_target = (trials["trial_type"] == "target").to_numpy(bool)
    if is_target.all() or not is_target.any():
        return None
    train, place = trains_and_places(trials)
    if train[-1] + 1 < FEWEST_TRAINS:
        return None
    targets, others = (np.bincount(place, rows) for rows in (is_target, ~is_target))
    if targets[(others == 0) & (targets >= FEWEST_TRAINS)].sum() > targets.sum() / 2:
        return FIXED_PLACE

    # Each non-target's share in the mean rank at the targets' places, less the mean at its own.
    ranks, own = pd.Series(values).rank().to_numpy() / len(values), ~is_target
    weights = (targets / targets.sum() / np.maximum(others, 1) - 1 / others.sum())[place[own]]
    shares = np.bincount(train[own], weights * (ranks[own] - ranks[own].mean()))
    error = shares.std(ddof=1) * np.sqrt(len(shares)) if len(shares) > 1 else np.inf
    shift, found = abs(shares.sum()), abs(ranks[is_target].mean() - ranks[own].mean())
    by_chance = np.sqrt((1 / targets.sum() + 1 / others.sum()) / 12)
    is_sure = shift > -stdtrit(len(shares) - 1, LEVEL / 2) * error
    return BY_PLACE if is_sure and shift > max(by_chance / 2, found / 3) else None
