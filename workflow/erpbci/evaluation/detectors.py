"""Detectors. A detector is a classifier together with the features and labels of some epochs."""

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
from erpbci.evaluation.folds import Fold, Rows, choose_unit, held_out_folds, session_numbers
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.sessions import coarse_means, within_agreeing_sessions
from erpbci.problems import Problem

INNER_FOLDS = 4
MAX_RESCORED = 300
"""At most this many training epochs of each class are scored to see how much a model overfits."""

Model = Callable[[Rows], NDArray[np.float64]]
"""A fitted classifier. It takes rows of its detector, and returns their scores."""
Scorer = Callable[[NDArray], NDArray[np.float64]]
"""A fitted classifier that takes the features of any epochs, and returns their scores."""


@dataclass
class Detector:
    """Labelled epochs that can be cross-validated. A subclass says how a model is fitted."""

    trials: pd.DataFrame
    """The trial table, with one row for each epoch."""
    is_target: NDArray[np.bool_]

    def fit(self, train: Rows) -> Model:
        """Return a model that was trained on these rows."""
        raise NotImplementedError

    def coarse_features(self) -> NDArray[np.float64]:
        """Return a few features for each epoch, by which sessions are compared."""
        raise NotImplementedError

    def channel_names(self) -> list[str]:
        """Return the names of the channels that the classifier is given."""
        raise NotImplementedError

    def learns(self) -> bool:
        """Return whether the scores depend on the training data. Random guesses do not."""
        return True

    def fitting_problems(self) -> list[Problem]:
        """Return the problems that came up in the fits so far."""
        return []

    def subset(self, rows: Rows) -> Self:
        """Return a copy that holds only these rows."""
        trials = self.trials.iloc[rows].reset_index(drop=True)
        return replace(self, trials=trials, is_target=self.is_target[rows])

    def appended_to(self, others: Sequence[Any]) -> Self:
        """Return a copy with the epochs of other detectors of the same class, and then its own."""
        detectors = [*others, self]
        trials = pd.concat([detector.trials for detector in detectors], ignore_index=True)
        is_target = np.concatenate([detector.is_target for detector in detectors])
        return replace(self, trials=trials, is_target=is_target)

    def with_labels(self, is_target: NDArray[np.bool_]) -> Self:
        """Return a copy with other labels, as a permutation test needs."""
        return replace(self, is_target=is_target)

    def tuned_on_all(self) -> Self:
        """Return the detector for the validation `as_published`.

        Whatever the papers learnt from all of the data, test epochs included, is fixed in it.
        If there is no such thing, this detector itself is returned.
        """
        return self

    def cross_validate(
        self, folds: list[Fold], with_training_auc: bool = False, reuse: Sequence[Scores] = ()
    ) -> Scores:
        """Fit and test each fold. Folds with the same training rows share one fit.

        `reuse` holds earlier scores of this detector. A fold found there is not computed again.
        """
        earlier = {}
        for scores in reuse:
            for fold, values in zip(scores.folds, scores.by_fold, strict=True):
                earlier[fold.train.tobytes(), fold.test.tobytes()] = values

        by_fold = {}
        folds_by_training_set = defaultdict(list)
        for number, fold in enumerate(folds):
            key = fold.train.tobytes(), fold.test.tobytes()
            if key in earlier:
                by_fold[number] = earlier[key]
            else:
                folds_by_training_set[fold.train.tobytes()].append(number)

        training_aucs = []  # There is one for each fold, so a shared fit counts several times.
        for numbers in folds_by_training_set.values():
            train = folds[numbers[0]].train
            model = self.fit(train)
            for number in numbers:
                by_fold[number] = model(folds[number].test)
            if with_training_auc and self.learns():
                training_aucs += [self._training_auc(model, train)] * len(numbers)
        in_order = [by_fold[number] for number in range(len(folds))]
        training_auc = float(np.mean(training_aucs)) if training_aucs else None
        return Scores(self.trials, folds, in_order, self.is_target, training_auc)

    def _training_auc(self, model: Model, train: Rows) -> float:
        """Return a model's AUC on an evenly spaced sample of its own training epochs."""
        classes = train[self.is_target[train]], train[~self.is_target[train]]
        rows = np.concatenate([members[:: 1 + len(members) // MAX_RESCORED] for members in classes])
        return auc(model(rows), self.is_target[rows])

    def without_disagreeing_sessions(self, folds: list[Fold], unit: str) -> list[Fold]:
        """Return the folds, each trained only on sessions that agree with the one that it tests."""
        sessions = session_numbers(self.trials, unit)
        if np.ptp(sessions) == 0:
            return folds
        return within_agreeing_sessions(folds, self.coarse_features(), self.is_target, sessions)

    def inner_scores(self, train: Rows) -> Scores:
        """Cross-validate within a training set, and return its out-of-fold scores."""
        trials = self.trials.iloc[train]
        inner = held_out_folds(trials, INNER_FOLDS, choose_unit(trials))
        return self.cross_validate([Fold(train[fold.train], train[fold.test]) for fold in inner])

    def nested_scores(self, scores: Scores) -> list[Scores]:
        """Return, for each fold of `scores`, out-of-fold scores from within its training set.

        They do not depend on the fold's test epochs. They are kept in `scores.nested`.
        """
        if not scores.nested:
            training_sets = {fold.train.tobytes(): fold.train for fold in scores.folds}
            nested = self._scores_of_other_folds(training_sets, scores.folds)
            if nested is None:
                nested = {key: self.inner_scores(train) for key, train in training_sets.items()}
            scores.nested = [nested[fold.train.tobytes()] for fold in scores.folds]
        return scores.nested

    def _scores_of_other_folds(
        self, training_sets: dict[bytes, Rows], outer_folds: list[Fold]
    ) -> dict[bytes, Scores] | None:
        """Return inner scores for each training set, using the other outer folds as inner folds.

        A model that is trained without the outer folds A and B then scores B for A's training set,
        and A for B's. That halves the cost. The result is None if there are too few folds for this,
        or so many that it would save nothing.
        """
        if not 3 <= len(training_sets) <= 2 * INNER_FOLDS + 1:
            return None
        inner_folds: dict[bytes, list[Fold]] = {key: [] for key in training_sets}
        for key, train in training_sets.items():
            for outer in outer_folds:
                test = np.intersect1d(train, outer.test)
                if len(test):
                    inner_folds[key].append(Fold(np.intersect1d(train, outer.train), test))
        all_folds = [fold for folds in inner_folds.values() for fold in folds]
        if not all(len(fold.train) for fold in all_folds):
            return None
        values = iter(self.cross_validate(all_folds).by_fold)
        return {
            key: Scores(self.trials, folds, [next(values) for _ in folds], self.is_target)
            for key, folds in inner_folds.items()
        }


@dataclass
class EstimatorDetector(Detector):
    """A detector whose classifier is one of the estimators in `erpbci.classifiers`."""

    features: NDArray
    """The input of the estimator, of shape (epochs, channels, times)."""
    channels: list[str]
    estimator: Any
    """The unfitted estimator, which is cloned for each fit."""

    def fitted_estimator(self, train: Rows) -> Any:
        """Return a copy of the estimator that was fitted to these rows."""
        labels = self.is_target[train]
        if min(labels.sum(), (~labels).sum()) < 2:
            raise NotComputable("a training fold has too few targets or non-targets")
        return clone(self.estimator).fit(self.features[train], labels)

    def scorer(self, train: Rows) -> Scorer:
        """Return a classifier that was trained on these rows, and can score other people too."""
        return self.fitted_estimator(train).decision_function

    def fit(self, train: Rows) -> Model:
        fitted = self.fitted_estimator(train)
        # The ensemble has already scored its training epochs. All other rows stay NaN.
        already_scored = np.full(len(self.is_target), np.nan)
        already_scored[train] = training_scores(fitted)

        def model(rows: Rows) -> NDArray[np.float64]:
            if len(rows) and not np.isnan(already_scored[rows]).any():
                return already_scored[rows]
            return np.asarray(fitted.decision_function(self.features[rows]), float)

        return model

    def coarse_features(self) -> NDArray[np.float64]:
        return coarse_means(self.features)

    def channel_names(self) -> list[str]:
        return self.channels

    def learns(self) -> bool:
        return not isinstance(self.estimator, UniformGuess)

    def subset(self, rows: Rows) -> Self:
        return replace(super().subset(rows), features=self.features[rows])

    def appended_to(self, others: Sequence[Any]) -> Self:
        """Return a copy with the others' epochs and then its own, on the channels that all have."""
        if any(other.features.shape[2] != self.features.shape[2] for other in others):
            raise NotComputable("training and test epochs differ in length: set `resample_hz`")
        channels = self.channels
        for other in others:
            channels = [name for name in channels if name in other.channels]
        if not channels:
            raise NotComputable("no channel is good in all of the training and test recordings")
        features = []
        for detector in [*others, self]:
            picks = [detector.channels.index(name) for name in channels]
            features.append(detector.features[:, picks])
        joined = super().appended_to(others)
        return replace(joined, features=np.concatenate(features), channels=channels)

    def tuned_on_all(self) -> Self:
        if not isinstance(self.estimator, AlphaClassifier):
            return self
        fitted = clone(self.estimator).fit(self.features, self.is_target)
        return replace(self, estimator=fitted.frozen())
