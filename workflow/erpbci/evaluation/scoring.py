"""Cross-validated scores, and the AUC and accuracy that follow from them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.classifiers.tuning import auc
from erpbci.errors import NotComputable
from erpbci.evaluation.folds import Fold


@dataclass
class Scores:
    """The scores that each fold's model gave to that fold's test epochs."""

    trials: pd.DataFrame
    """The trial table, with a row for each epoch. The folds refer to its rows by position."""
    folds: list[Fold]
    by_fold: list[NDArray[np.float64]]
    """For each fold, the scores of its test rows."""
    is_target: NDArray[np.bool_]
    """The label of each row of `trials`."""
    training_auc: float | None = None
    """The AUC of the same models on their own training epochs. It is None unless it was asked for,
    and for a classifier that learns nothing."""
    weight_by_pairs: bool = True
    """Whether a fold's AUC is weighted by its number of pairs of a target and a non-target.
    Papers give all folds the same weight."""
    nested: list["Scores"] = field(default_factory=list)
    """For each fold, out-of-fold scores from within its training set. The list is empty until
    `Detector.nested_scores` fills it."""

    @property
    def rows(self) -> NDArray[np.int_]:
        """The row in `trials` of each score in `values`."""
        return np.concatenate([fold.test for fold in self.folds])

    @property
    def values(self) -> NDArray[np.float64]:
        """All scores, one fold after another."""
        return np.concatenate(self.by_fold)

    @property
    def fold_numbers(self) -> NDArray[np.int_]:
        """The fold of each score in `values`, counted from 0."""
        return np.repeat(np.arange(len(self.folds)), [len(fold.test) for fold in self.folds])

    def two_class_folds(self) -> list[tuple[int, NDArray, NDArray]]:
        """Return the number, the scores and the labels of each fold that tests both classes."""
        usable = []
        for number, (fold, scores) in enumerate(zip(self.folds, self.by_fold, strict=True)):
            is_target = self.is_target[fold.test]
            if is_target.any() and not is_target.all():
                usable.append((number, scores, is_target))
        if not usable:
            raise NotComputable("no fold holds both targets and non-targets")
        return usable

    def auc(self) -> float:
        """Return the mean of the folds' AUCs. Scores of different models are never compared."""
        folds = self.two_class_folds()
        aucs = [auc(scores, labels) for _, scores, labels in folds]
        n_pairs = [labels.sum() * (~labels).sum() for _, _, labels in folds]
        return float(np.average(aucs, weights=n_pairs if self.weight_by_pairs else None))

    def summary(self) -> dict[str, float]:
        """Return the AUC, balanced accuracy and accuracy. A score above 0 predicts a target."""
        is_target = self.is_target[self.rows]
        is_right = (self.values > 0) == is_target
        return {
            "auc": self.auc(),
            "balanced_accuracy": (is_right[is_target].mean() + is_right[~is_target].mean()) / 2,
            "accuracy": is_right.mean(),
        }
