"""The controls that need a classifier's held-out scores."""

import numpy as np
import pandas as pd

from erpbci.classifiers.tuning import auc
from erpbci.controls.result import ControlResult
from erpbci.evaluation.scoring import Scores
from erpbci.measures.places import FEWEST_TRAINS, FIXED_PLACE, place_warning, trains_and_places
from erpbci.problems import Problem

PLACE = "place_in_train"
LEAST_AUC = 0.55
"""A classifier with a lower AUC is near chance, so it cannot fail this check."""


def check_place(classifier: str, scores: Scores) -> ControlResult:
    """Is it the brain? Return whether the places of the stimuli in their trains explain an AUC.

    Targets often avoid the first places, so the place alone may predict the class. The check fails
    only if the classifier makes use of that. It does so if non-targets score higher at the places
    where targets are frequent.
    """
    order = np.argsort(scores.rows)
    trials = scores.trials.iloc[scores.rows[order]]
    if "trial" not in trials or trials.duplicated(["recording", "trial"]).any():
        return ControlResult("brain", PLACE, "The epochs are not single stimuli.", part=classifier)
    train, place = trains_and_places(trials)
    if train[-1] + 1 < FEWEST_TRAINS:
        why = f"The stimuli do not come in at least {FEWEST_TRAINS} trains."
        return ControlResult("brain", PLACE, why, part=classifier)

    is_target, fold = scores.is_target[scores.rows[order]], scores.fold_numbers[order]
    place_auc = _auc_of_places(place, is_target, fold)
    evidence = (
        f"With no EEG, a stimulus's place in its train detects targets with an AUC of "
        f"{place_auc:.2f}. The AUC of `{classifier}` is {scores.auc():.2f}."
    )
    ranks = pd.Series(scores.values[order]).groupby(fold).rank(pct=True).to_numpy()
    found, problem = place_warning(trials, ranks), None
    if found and scores.auc() >= LEAST_AUC:
        why = "Its scores for non-targets follow their places, which explains much of that."
        if found is FIXED_PLACE:
            why = found.message
        remedy = (
            "Compare only places that hold both classes, or put the targets at random places in "
            "the next experiment."
        )
        setting = f"classifiers.{classifier}"
        problem = Problem("place_tells_class", f"{evidence} {why}", remedy, "serious", setting)
    return ControlResult("brain", PLACE, evidence, place_auc, "AUC", problem, classifier)


def _auc_of_places(place: np.ndarray, is_target: np.ndarray, fold: np.ndarray) -> float:
    """Return the held-out AUC of a classifier that knows only each stimulus's place.

    A stimulus's score is how often its place holds a target in the other folds.
    """
    shares = np.empty(len(place))
    for number in np.unique(fold):
        train = fold != number
        counts = np.bincount(place, train)
        usual = is_target[train].mean() if train.any() else 0
        excess = np.bincount(place, train * (is_target - usual)) / (counts + 1)
        shares[~train] = excess[place[~train]]
    return auc(shares, is_target)
