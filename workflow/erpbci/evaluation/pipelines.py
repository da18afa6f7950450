"""A detector for any estimator, whose parameters and threshold are chosen in each training fold."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid, StratifiedKFold

from erpbci.classifiers.base import MIN_PER_CLASS
from erpbci.classifiers.third_party import fit_scorer, fit_transformers, steps_of
from erpbci.classifiers.tuning import auc, roc_threshold
from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import EstimatorDetector, Model, Scorer
from erpbci.evaluation.folds import Fold, Rows, choose_unit, held_out_folds
from erpbci.loaded_plugins import blame
from erpbci.problems import PROBLEM_LOG, Problem

INNER_FOLDS = 3


@dataclass
class PipelineDetector(EstimatorDetector):
    """A detector whose classifier is a scikit-learn pipeline, or a plugin's estimator."""

    grid: dict[str, list[Any]]
    """The values to search for each parameter. A *candidate* is one combination of them."""
    unit: str
    """The unit that the inner folds keep whole. `epoch` gives MOABB's inner folds, which are
    stratified and shuffled."""
    seed: int
    problems: list[Problem] = field(default_factory=list)
    """What went wrong in the fits so far. Copies of the detector share this list."""

    def fit(self, train: Rows) -> Model:
        scorer = self.scorer(train)
        return lambda rows: scorer(self.features[rows])

    def scorer(self, train: Rows) -> Scorer:
        if _rarer_count(self.is_target[train]) < MIN_PER_CLASS:
            raise NotComputable("a training fold has too few targets or non-targets")
        with self._failure_as_not_computable():
            parameters, threshold = self.search(train) if self.grid else ({}, 0.0)
            scorer, is_balanced = fit_scorer(self._steps(parameters), *self._data(train))
            if is_balanced:
                threshold = 0.0
            elif not self.grid:  # The inner folds are then needed only for the threshold.
                _, threshold = self.search(train)

        def scores(features: NDArray) -> NDArray[np.float64]:
            with self._failure_as_not_computable():
                return scorer(features.astype(float)) - threshold

        return scores

    def fitting_problems(self) -> list[Problem]:
        return self.problems

    def tuned_on_all(self) -> Self:
        """Return a copy with MOABB's inner folds, which ignore that epochs may overlap.

        Like ours, MOABB's search uses only the training fold.
        """
        return replace(self, unit="epoch")

    def search(self, train: Rows) -> tuple[dict[str, Any], float]:
        """Return the candidate with the best mean AUC in the inner folds, and its best threshold.

        If several candidates tie, the first is chosen.
        """
        folds = self.inner_folds(train)
        if not folds:
            raise NotComputable("a training fold has too few targets for folds of its own")
        labels = [self.is_target[fold.test] for fold in folds]
        scores = self._candidate_scores(folds)
        best = max(scores, key=lambda number: np.mean(list(map(auc, scores[number], labels))))
        threshold = roc_threshold(np.concatenate(scores[best]), np.concatenate(labels))
        return ParameterGrid(self.grid)[best], threshold

    def inner_folds(self, train: Rows) -> list[Fold]:
        """Return the folds within a training set that have enough epochs for a fit and an AUC."""
        labels = self.is_target[train]
        if self.unit == "epoch":
            splitter = StratifiedKFold(INNER_FOLDS, shuffle=True, random_state=self.seed)
            folds = [Fold(*rows) for rows in splitter.split(labels, labels)]
        else:
            trials = self.trials.iloc[train].assign(is_target=labels)
            try:
                unit = choose_unit(trials, self.unit)
            except NotComputable:  # The training set holds only one such unit.
                unit = choose_unit(trials)
            folds = held_out_folds(trials, INNER_FOLDS, unit)
        return [
            Fold(train[fold.train], train[fold.test])
            for fold in folds
            if _rarer_count(labels[fold.train]) >= 2 and _rarer_count(labels[fold.test]) >= 1
        ]

    def _candidate_scores(self, folds: list[Fold]) -> dict[int, list[NDArray]]:
        """Return each fold's test scores, by the number of the candidate.

        A candidate that cannot be fitted in some fold is left out, with a warning.
        """
        grid = ParameterGrid(self.grid)
        candidates = [self._steps(parameters) for parameters in grid]
        n_shared = self._count_shared_steps(len(candidates[0]))
        scores: dict[int, list[NDArray]] = {number: [] for number in range(len(candidates))}
        for fold in folds:
            X, y = self._data(fold.train)
            X_train, transform = fit_transformers(candidates[0][:n_shared], X, y)
            X_test = transform(self._data(fold.test)[0])
            for number in list(scores):
                try:
                    scorer, _ = fit_scorer(candidates[number][n_shared:], X_train, y)
                    scores[number].append(scorer(X_test))
                except ValueError as error:
                    cause = _library_message(error)
                    del scores[number]
                    if not scores:
                        raise
                    self._warn(
                        Problem(
                            "grid_values_skipped",
                            f"The search of `param_grid` skipped {grid[number]}: {cause}.",
                            "Remove these values from `param_grid`.",
                        )
                    )
        return scores

    def _count_shared_steps(self, n_steps: int) -> int:
        """Return how many leading steps no searched parameter affects. They are fitted once."""
        names = [name for name, _ in getattr(self.estimator, "steps", [])]
        if len(names) != n_steps:
            return 0
        searched = {key.split("__")[0] for key in self.grid}
        return min((names.index(name) for name in searched if name in names), default=0)

    def _data(self, rows: Rows) -> tuple[NDArray[np.float64], NDArray[np.int_]]:
        """Return `X` and `y` of these rows, in the types that all estimators accept."""
        return self.features[rows].astype(float), self.is_target[rows].astype(int)

    def _steps(self, parameters: dict[str, Any]) -> list[Any]:
        """Return the unfitted steps of one candidate."""
        return steps_of(clone(self.estimator).set_params(**parameters))

    def _warn(self, problem: Problem) -> None:
        """Log a problem and keep it, unless it has come up before."""
        if problem not in self.problems:
            self.problems.append(problem)
            logging.getLogger(PROBLEM_LOG).warning("%s", problem)

    @contextmanager
    def _failure_as_not_computable(self) -> Iterator[None]:
        """Turn a library's ValueError into NotComputable, so that only this result becomes n/a."""
        try:
            yield
        except NotComputable:
            raise
        except ValueError as error:  # This includes NumPy's LinAlgError.
            reason = f"the estimator failed: {_library_message(error)}"
            message = f"Some results are n/a, since {reason}."
            self._warn(Problem("estimator_failed", message))
            raise NotComputable(reason) from error


def _rarer_count(is_target: NDArray[np.bool_]) -> int:
    """Return the number of epochs in the rarer class."""
    return int(np.bincount(is_target, minlength=2).min())


def _library_message(error: ValueError) -> str:
    """Return the first line of a library's complaint about the data.

    An error in a plugin's own code is a bug, and is raised again.
    """
    if blame(error) and not isinstance(error, NotComputable):
        raise error
    return str(error).strip().partition("\n")[0].rstrip(".")[:200]
