"""A detector for any estimator: its parameters and threshold are chosen in the training fold."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid, StratifiedKFold

from erpbci.classifiers.base import MIN_PER_CLASS
from erpbci.classifiers.third_party import fit_scorer, fit_transformers, steps_of
from erpbci.classifiers.tuning import auc, roc_threshold
from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import EstimatorDetector, Model
from erpbci.evaluation.folds import Fold, Rows, choose_unit, held_out_folds
from erpbci.loaded_plugins import blame

INNER_FOLDS = 3


def _failure(error: ValueError) -> str:
    """A library's complaint about these data. A plugin's error is a fault, and is raised again."""
    if blame(error) and not isinstance(error, NotComputable):
        raise error
    return str(error).strip().partition("\n")[0].rstrip(".")[:200]


@dataclass
class PipelineDetector(EstimatorDetector):
    grid: dict[str, list[Any]]
    unit: str
    """What the inner folds keep whole; `epoch` for MOABB's, which are stratified and shuffled."""
    seed: int

    def tuned_on_all(self) -> Self:
        """MOABB searches within the training fold too, but blind to the epochs' overlap."""
        return replace(self, unit="epoch")

    def inner_folds(self, train: Rows) -> list[Fold]:
        """Those that can both train and give an AUC."""
        labels = self.is_target[train]
        if self.unit == "epoch":
            splitter = StratifiedKFold(INNER_FOLDS, shuffle=True, random_state=self.seed)
            folds = [Fold(*each) for each in splitter.split(labels, labels)]
        else:
            trials = self.trials.iloc[train].assign(is_target=labels)
            try:
                unit = choose_unit(trials, self.unit)
            except NotComputable:  # the training fold has only one of them
                unit = choose_unit(trials)
            folds = held_out_folds(trials, INNER_FOLDS, unit)
        return [
            Fold(train[fold.train], train[fold.test])
            for fold in folds
            if np.bincount(labels[fold.train], minlength=2).min() >= 2
            and np.bincount(labels[fold.test], minlength=2).min() >= 1
        ]

    def _data(self, rows: Rows) -> tuple[NDArray[np.float64], NDArray[np.int_]]:
        return self.features[rows].astype(float), self.is_target[rows].astype(int)

    def _steps(self, parameters: dict[str, Any]) -> list[Any]:
        return steps_of(clone(self.estimator).set_params(**parameters))

    def _inner_scores(self, folds: list[Fold]) -> dict[int, list[NDArray]]:
        """Each fold's test scores, for each candidate that can be fitted in all folds."""
        candidates = [self._steps(each) for each in ParameterGrid(self.grid)]
        names = [name for name, _ in getattr(self.estimator, "steps", [])]
        searched = [names.index(n) for key in self.grid if (n := key.split("__")[0]) in names]
        # The steps before the first that is searched are the same for all, and are fitted once.
        shared = min(searched, default=0) if len(names) == len(candidates[0]) else 0
        scores: dict[int, list[NDArray]] = {number: [] for number in range(len(candidates))}
        for fold in folds:
            X, y = self._data(fold.train)
            known, transform = fit_transformers(candidates[0][:shared], X, y)
            unknown = transform(self._data(fold.test)[0])
            for number in list(scores):
                try:
                    scorer, _ = fit_scorer(candidates[number][shared:], known, y)
                    scores[number].append(scorer(unknown))
                except ValueError as error:
                    cause, parameters = _failure(error), ParameterGrid(self.grid)[number]
                    del scores[number]
                    if not scores:
                        raise
                    logging.warning("`param_grid` goes without %s: %s.", parameters, cause)
        return scores

    def search(self, train: Rows) -> tuple[dict[str, Any], float]:
        """The first candidate with the best mean AUC, and its best cut in the inner folds."""
        if not (folds := self.inner_folds(train)):
            raise NotComputable("a training fold has too few targets for folds of its own")
        labels = [self.is_target[fold.test] for fold in folds]
        scores = self._inner_scores(folds)
        best = max(scores, key=lambda number: np.mean([*map(auc, scores[number], labels)]))
        cut = roc_threshold(np.concatenate(scores[best]), np.concatenate(labels))
        return ParameterGrid(self.grid)[best], cut

    def fit(self, train: Rows) -> Model:
        if np.bincount(self.is_target[train], minlength=2).min() < MIN_PER_CLASS:
            raise NotComputable("a training fold has too few targets or non-targets")
        with _not_computable_on_failure():
            parameters, cut = self.search(train) if self.grid else ({}, None)
            scorer, is_balanced = fit_scorer(self._steps(parameters), *self._data(train))
            threshold = 0.0 if is_balanced else self.search(train)[1] if cut is None else cut

        def model(rows: Rows) -> NDArray[np.float64]:
            with _not_computable_on_failure():
                return scorer(self._data(rows)[0]) - threshold

        return model


@contextmanager
def _not_computable_on_failure() -> Iterator[None]:
    try:
        yield
    except NotComputable:
        raise
    except ValueError as error:  # which a LinAlgError is too
        reason = f"the estimator failed: {_failure(error)}"
        logging.warning("Some results are n/a, since %s.", reason)
        raise NotComputable(reason) from error
