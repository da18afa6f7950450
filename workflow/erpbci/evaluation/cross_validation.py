"""Cross-validates a study's classifiers in one cell, and shares the scores between analyses."""

import logging
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import Detector, EstimatorDetector
from erpbci.evaluation.folds import choose_unit, held_out_folds, published_folds
from erpbci.evaluation.scoring import Scores
from erpbci.preprocessing.cell import Cell
from erpbci.problems import PROBLEM_LOG, Problem
from erpbci.settings.cross_validation import PublishedFolds, Validation

HELD_OUT, AS_PUBLISHED = "held_out", "as_published"


class ClassifierSettings(Protocol):
    """What this package needs of a classifier. kinds/classifiers/base.py describes each member."""

    reject: bool
    as_published: bool | PublishedFolds

    def detector(self, cv: "CrossValidation", reject: bool, seed: int) -> Detector: ...

    def epochs_used(self) -> str | None: ...

    def members_used(self) -> list[str]: ...

    def taken_from_all_data(self) -> list[str]: ...

    def spells_by_sequence(self) -> bool: ...

    def why_no_interval(self) -> str | None: ...


@dataclass
class CrossValidation:
    """The study's classifiers in one cell.

    Detectors and scores are computed when they are first asked for, and then kept. The methods take
    a classifier's `name` in the study. Where they take `reject`, it says whether flagged epochs are
    left out, and None means the classifier's own setting.
    """

    cell: Cell
    classifiers: Mapping[str, ClassifierSettings]
    validation: Validation
    study_seed: int = 0
    participant_cells: Callable[[], Iterable[Cell]] = tuple
    """A function that returns all cells of the participant, without loading their epochs."""
    _detectors: dict[tuple[str, bool], Detector] = field(default_factory=dict)
    _tuned: dict[str, Detector] = field(default_factory=dict)
    _scores: dict[tuple[str, bool, str], Scores] = field(default_factory=dict)
    _logged: set[Problem] = field(default_factory=set)

    def for_cell(self, cell: Cell) -> "CrossValidation":
        """Return the cross-validation of the same classifiers in another cell."""
        return CrossValidation(
            cell, self.classifiers, self.validation, self.study_seed, self.participant_cells
        )

    def other_cells(self, **keys: str) -> list["CrossValidation"]:
        """Return the cross-validations of the participant's other cells that have these keys."""
        return [
            self.for_cell(cell)
            for cell in self.participant_cells()
            if cell.keys != self.cell.keys and keys.items() <= cell.keys.items()
        ]

    def seed(self, *purpose: str) -> int:
        """Return a seed that depends only on the study's seed, the cell and the purpose.

        So adding an analysis to a study does not change the random numbers of another.
        """
        return zlib.crc32(" ".join([*self.cell.keys.values(), *purpose]).encode(), self.study_seed)

    def rng(self, *purpose: str) -> np.random.Generator:
        """Return a random generator that starts from `seed(*purpose)`."""
        return np.random.default_rng(self.seed(*purpose))

    def logged(self, problems: list[Problem]) -> list[Problem]:
        """Write each problem to the log, once for this cell, and return the same problems."""
        for problem in problems:
            if problem not in self._logged:
                self._logged.add(problem)
                place = ", ".join(f"{key} {value}" for key, value in self.cell.keys.items())
                logging.getLogger(PROBLEM_LOG).warning("%s: %s", place, problem)
        return problems

    def detector(self, name: str, reject: bool | None = None) -> Detector:
        """Return the classifier together with the features and labels of this cell's epochs."""
        settings = self.classifiers[name]
        reject = settings.reject if reject is None else reject
        if (name, reject) not in self._detectors:
            self._detectors[name, reject] = settings.detector(self, reject, self.seed(name))
        return self._detectors[name, reject]

    def estimator_detector(self, name: str, reject: bool | None = None) -> EstimatorDetector:
        """Return `detector(name, reject)`, or raise NotComputable if it has no features."""
        detector = self.detector(name, reject)
        if not isinstance(detector, EstimatorDetector):
            raise NotComputable("a fusion has no features of its own")
        return detector

    def tuned_on_all(self, name: str) -> Detector:
        """Return the detector for `as_published`, which may have been tuned on all epochs."""
        if name not in self._tuned:
            self._tuned[name] = self.detector(name).tuned_on_all()
        return self._tuned[name]

    def validations(self, name: str) -> list[str]:
        """Return the names of the validations that are run for a classifier."""
        return [HELD_OUT, AS_PUBLISHED] if self._published_settings(name) else [HELD_OUT]

    def held_out(self, name: str, reject: bool | None = None, unit: str | None = None) -> Scores:
        """Return the scores from folds that hold out whole units: by default, the study's unit."""
        reject = self.classifiers[name].reject if reject is None else reject
        detector = self.detector(name, reject)
        unit = choose_unit(detector.trials, unit or self.validation.keep_together)
        if (name, reject, unit) not in self._scores:
            folds = held_out_folds(detector.trials, self.validation.folds, unit)
            folds = detector.without_disagreeing_sessions(folds, unit)
            wants_interval = self.validation.bootstrap > 0  # The interval needs the training AUC.
            self._scores[name, reject, unit] = detector.cross_validate(folds, wants_interval)
        return self._scores[name, reject, unit]

    def scores(self, name: str, validation: str) -> Scores:
        """Return the scores of one of the classifier's `validations`."""
        settings = self._published_settings(name)
        if validation == HELD_OUT or settings is None:
            return self.held_out(name)
        key = (name, self.classifiers[name].reject, AS_PUBLISHED)
        if key not in self._scores:
            folds = published_folds(self.detector(name).trials, settings, self.seed("folds"))
            scores = self.tuned_on_all(name).cross_validate(folds, reuse=self._reusable(name))
            self._scores[key] = replace(scores, weight_by_pairs=False)
        return self._scores[key]

    def _published_settings(self, name: str) -> PublishedFolds | None:
        """Return the classifier's own published folds, or the study's, or None if it has none."""
        as_published = self.classifiers[name].as_published
        if as_published is True:
            return self.validation.as_published
        return as_published or None

    def _reusable(self, name: str) -> list[Scores]:
        """Return the classifier's scores so far, for reuse by any identical published fold.

        There are none if the published folds use a detector that was tuned on all epochs.
        """
        if self.tuned_on_all(name) is not self.detector(name):
            return []
        wanted = name, self.classifiers[name].reject
        return [scores for key, scores in self._scores.items() if key[:2] == wanted]


@dataclass
class AllCells:
    """The `CrossValidation` of every cell of a study, for evaluations across participants.

    Each pass makes them anew, one at a time, so that few are in memory at once.
    """

    cells: Callable[[], Iterable[CrossValidation]]
    n_participants: int

    def __iter__(self) -> Iterator[CrossValidation]:
        return iter(self.cells())
