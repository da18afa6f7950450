"""From cross-validated scores to AUC and accuracy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.evaluation.folds import Fold, has_inquiries, unit_numbers
from erpbci.measures.discriminability import auc

BLOCK_STIMULI = 10
"""Without inquiries, the bootstrap resamples runs of this many stimuli."""


@dataclass
class Scores:
    """Each fold's scores for its test rows."""

    trials: pd.DataFrame
    folds: list[Fold]
    by_fold: list[NDArray[np.float64]]
    is_target: NDArray[np.bool_]

    @property
    def rows(self) -> NDArray[np.int_]:
        return np.concatenate([fold.test for fold in self.folds])

    @property
    def values(self) -> NDArray[np.float64]:
        return np.concatenate(self.by_fold)

    def two_class_folds(self) -> list[tuple[int, NDArray, NDArray]]:
        """Number, scores and labels of the folds that hold both classes."""
        labels = [self.is_target[fold.test] for fold in self.folds]
        usable = [
            (number, scores, is_target)
            for number, (scores, is_target) in enumerate(zip(self.by_fold, labels, strict=True))
            if is_target.any() and not is_target.all()
        ]
        if not usable:
            raise NotComputable("no fold holds both targets and non-targets")
        return usable

    def auc(self) -> float:
        """The mean over folds: scores of different models are never ranked against each other."""
        return float(np.mean([auc(scores, labels) for _, scores, labels in self.two_class_folds()]))

    def summary(self) -> dict[str, float]:
        area, is_target = self.auc(), self.is_target[self.rows]
        right = (self.values > 0) == is_target
        return {
            "auc": area,
            "balanced_accuracy": (right[is_target].mean() + right[~is_target].mean()) / 2,
            "accuracy": right.mean(),
        }

    def auc_interval(self, resamples: int, rng: np.random.Generator) -> tuple[float, float]:
        """The 95 % percentile interval, resampling whole inquiries within each fold."""
        units = np.arange(len(self.trials)) // BLOCK_STIMULI
        if has_inquiries(self.trials):
            units = unit_numbers(self.trials, "sequence")
        areas, spread = [], []
        for number, scores, is_target in self.two_class_folds():
            own = pd.factorize(units[self.folds[number].test])[0]
            n_units = own.max() + 1
            if n_units < 2:
                return np.nan, np.nan
            wins, pairs = _wins_between_units(scores, is_target, own)
            drawn = rng.multinomial(n_units, np.full(n_units, 1 / n_units), resamples)
            total = ((drawn @ pairs) * drawn).sum(axis=1)
            areas.append(wins.sum() / pairs.sum())
            resampled = ((drawn @ wins) * drawn).sum(axis=1) / np.maximum(total, 1)
            # Resampling n units understates the variance by (n - 1) / n.
            widen = np.sqrt(n_units / (n_units - 1))
            spread.append(np.where(total > 0, resampled - areas[-1], 0) * widen)
        low, high = np.mean(areas) + np.percentile(np.mean(spread, axis=0), [2.5, 97.5])
        return max(low, 0.0), min(high, 1.0)


def _wins_between_units(
    scores: NDArray, is_target: NDArray, units: NDArray
) -> tuple[NDArray, NDArray]:
    """For targets of unit i and non-targets of unit j: the pairs won, and all pairs."""
    member = np.eye(units.max() + 1)[units]
    targets, nontargets = member[is_target], member[~is_target]
    won = (1 + np.sign(scores[is_target][:, None] - scores[~is_target])) / 2
    return targets.T @ won @ nontargets, np.outer(targets.sum(axis=0), nontargets.sum(axis=0))
