"""A detector is a classifier put to some epochs: features, labels and an estimator."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone

from erpbci.classifiers.alpha import AlphaClassifier
from erpbci.classifiers.ensemble import training_scores
from erpbci.classifiers.guess import UniformGuess
from erpbci.classifiers.tuning import auc
from erpbci.errors import NotComputable
from erpbci.evaluation.folds import Fold, Rows, choose_unit, held_out_folds
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.sessions import outline, within_agreeing_sessions

INNER_FOLDS = 4
MOST_RESCORED = 300
"""Training epochs of each class that are scored to see how far a model overfits."""

Model = Callable[[Rows], NDArray[np.float64]]
"""Gives the scores of some rows."""


@dataclass
class Detector:
    trials: pd.DataFrame
    is_target: NDArray[np.bool_]

    def fit(self, train: Rows) -> Model:
        raise NotImplementedError

    def outlines(self) -> NDArray[np.float64]:
        """Coarse features, by which sessions are compared."""
        raise NotImplementedError

    def channel_names(self) -> list[str]:
        raise NotImplementedError

    def subset(self, rows: Rows) -> Self:
        trials = self.trials.iloc[rows].reset_index(drop=True)
        return replace(self, trials=trials, is_target=self.is_target[rows])

    def after(self, others: Sequence[Any]) -> Self:
        """With the epochs of other detectors of its kind before its own."""
        every = [*others, self]
        trials = pd.concat([each.trials for each in every], ignore_index=True)
        is_target = np.concatenate([each.is_target for each in every])
        return replace(self, trials=trials, is_target=is_target)

    def learns(self) -> bool:
        return True

    def with_labels(self, is_target: NDArray[np.bool_]) -> Self:
        return replace(self, is_target=is_target)

    def tuned_on_all(self) -> Self:
        """With what the papers learnt from all of the data fixed: the leak of `as_published`."""
        return self

    def cross_validate(
        self, folds: list[Fold], rescore: bool = False, known: Sequence[Scores] = ()
    ) -> Scores:
        """Folds with the same training rows share a fit. `rescore` also finds the training AUC.

        A fold that is also one of this detector's `known` scores is not computed again.
        """
        scored = {
            (fold.train.tobytes(), fold.test.tobytes()): own
            for each in known
            for fold, own in zip(each.folds, each.by_fold, strict=True)
        }
        sharing, values, training_areas = defaultdict(list), {}, []
        for number, fold in enumerate(folds):
            if (key := (fold.train.tobytes(), fold.test.tobytes())) in scored:
                values[number] = scored[key]
            else:
                sharing[fold.train.tobytes()].append(number)
        for numbers in sharing.values():
            train = folds[numbers[0]].train
            model = self.fit(train)
            values.update({number: model(folds[number].test) for number in numbers})
            if rescore and self.learns():
                classes = (train[self.is_target[train] == each] for each in (True, False))
                rows = np.concatenate([each[:: 1 + len(each) // MOST_RESCORED] for each in classes])
                training_areas += [auc(model(rows), self.is_target[rows])] * len(numbers)
        by_fold = [values[number] for number in range(len(folds))]
        training_auc = float(np.mean(training_areas)) if training_areas else None
        return Scores(self.trials, folds, by_fold, self.is_target, training_auc)

    def without_unlike_sessions(self, folds: list[Fold], sessions: Rows) -> list[Fold]:
        """Held-out folds, each trained only on the sessions that agree with its own."""
        if np.ptp(sessions) == 0:
            return folds
        return within_agreeing_sessions(folds, self.outlines(), self.is_target, sessions)

    def inner_scores(self, train: Rows) -> Scores:
        """Held-out scores of a training fold, by folds of its own."""
        trials = self.trials.iloc[train]
        inner = held_out_folds(trials, INNER_FOLDS, choose_unit(trials))
        return self.cross_validate([Fold(train[fold.train], train[fold.test]) for fold in inner])

    def nested_scores(self, scores: Scores) -> list[Scores]:
        """For each fold of `scores`, out-of-fold scores that owe nothing to its test rows.

        Where there are a few folds, the others serve as its inner ones. The fit without two of
        them then serves both, which halves the cost.
        """
        if not scores.nested:
            trains = {fold.train.tobytes(): fold.train for fold in scores.folds}
            inner = {
                key: [
                    Fold(np.intersect1d(train, other.train), test)
                    for other in scores.folds
                    if len(test := np.intersect1d(train, other.test))
                ]
                for key, train in trains.items()
            }
            shared = [fold for folds in inner.values() for fold in folds]
            if 3 <= len(trains) <= 2 * INNER_FOLDS + 1 and all(len(f.train) for f in shared):
                values = iter(self.cross_validate(shared).by_fold)
                found = {
                    key: Scores(self.trials, folds, [next(values) for _ in folds], self.is_target)
                    for key, folds in inner.items()
                }
            else:
                found = {key: self.inner_scores(train) for key, train in trains.items()}
            scores.nested = [found[fold.train.tobytes()] for fold in scores.folds]
        return scores.nested


@dataclass
class EstimatorDetector(Detector):
    features: NDArray
    """(epochs, channels, times)."""
    channels: list[str]
    estimator: Any

    def fit(self, train: Rows) -> Model:
        labels = self.is_target[train]
        if min(labels.sum(), (~labels).sum()) < 2:
            raise NotComputable("a training fold has too few targets or non-targets")
        fitted = clone(self.estimator).fit(self.features[train], labels)
        known = np.full(len(self.is_target), np.nan)
        known[train] = training_scores(fitted)

        def scores(rows: Rows) -> NDArray[np.float64]:
            if len(rows) and not np.isnan(known[rows]).any():
                return known[rows]
            return np.asarray(fitted.decision_function(self.features[rows]), float)

        return scores

    def outlines(self) -> NDArray[np.float64]:
        return outline(self.features)

    def channel_names(self) -> list[str]:
        return self.channels

    def subset(self, rows: Rows) -> Self:
        return replace(super().subset(rows), features=self.features[rows])

    def after(self, others: Sequence[Any]) -> Self:
        """On the channels that all have."""
        if any(each.features.shape[2] != self.features.shape[2] for each in others):
            raise NotComputable("training and test epochs differ in length: set `resample_hz`")
        channels = [name for name in self.channels if all(name in each.channels for each in others)]
        if not channels:
            raise NotComputable("no channel is good in all of the training and test recordings")
        features = [
            each.features[:, [each.channels.index(name) for name in channels]]
            for each in [*others, self]
        ]
        return replace(super().after(others), features=np.concatenate(features), channels=channels)

    def learns(self) -> bool:
        return not isinstance(self.estimator, UniformGuess)

    def tuned_on_all(self) -> Self:
        if not isinstance(self.estimator, AlphaClassifier):
            return self
        fitted = clone(self.estimator).fit(self.features, self.is_target)
        return replace(self, estimator=fitted.frozen())
