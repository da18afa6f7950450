"""Cross-validating a study's classifiers in one cell, each once however many analyses ask."""

import logging
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from erpbci.errors import NotComputable
from erpbci.evaluation.auc_interval import auc_interval
from erpbci.evaluation.detectors import Detector, EstimatorDetector
from erpbci.evaluation.folds import choose_unit, held_out_folds, published_folds, session_numbers
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.sessions import unlike_sessions
from erpbci.kinds.classifiers.base import Classifier
from erpbci.kinds.evaluations.base import OfClassifiers
from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.epoch_set import BOOKKEEPING
from erpbci.settings.cross_validation import PublishedFolds, Validation
from erpbci.tables.collecting import Results

HELD_OUT, AS_PUBLISHED = "held_out", "as_published"
LARGEST_FOLD = 2 / 3
MOST_PAIRS_NAMED = 3


@dataclass
class CrossValidation:
    """The study's classifiers in one cell. Detectors and scores are made when first asked for."""

    cell: Cell
    classifiers: dict[str, Classifier]
    validation: Validation
    study_seed: int = 0
    participant: Callable[[], Iterable[Cell]] = tuple
    """All of the participant's cells, of which no epochs are loaded yet."""
    _detectors: dict[tuple[str, bool], Detector] = field(default_factory=dict)
    _tuned: dict[str, Detector] = field(default_factory=dict)
    _scores: dict[tuple[str, bool, str], Scores] = field(default_factory=dict)
    _warned: set[str] = field(default_factory=set)

    def of(self, cell: Cell) -> "CrossValidation":
        """The same classifiers in another cell."""
        return CrossValidation(
            cell, self.classifiers, self.validation, self.study_seed, self.participant
        )

    def others(self, **keys: str) -> list["CrossValidation"]:
        """The participant's other cells that have these keys."""
        cells = (each for each in self.participant() if keys.items() <= each.keys.items())
        return [self.of(each) for each in cells if each.keys != self.cell.keys]

    def seed(self, *purpose: str) -> int:
        """Depends on the cell and the purpose alone, never on what else the study holds."""
        return zlib.crc32(" ".join([*self.cell.keys.values(), *purpose]).encode(), self.study_seed)

    def rng(self, *purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.seed(*purpose))

    def warn(self, warnings: list[str]) -> str | None:
        """Logs each warning once for the cell, and gives the text for the column `warnings`."""
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                place = ", ".join(f"{key} {value}" for key, value in self.cell.keys.items())
                logging.warning("%s: %s", place, warning)
        return "; ".join(warnings) or None

    def chosen(self, settings: OfClassifiers) -> list[str]:
        return settings.classifiers or list(self.classifiers)

    def detector(self, name: str, reject: bool | None = None) -> Detector:
        settings = self.classifiers[name]
        reject = settings.reject if reject is None else reject
        if (name, reject) not in self._detectors:
            self._detectors[name, reject] = settings.detector(self, reject, self.seed(name))
        return self._detectors[name, reject]

    def estimator_detector(self, name: str, reject: bool | None = None) -> EstimatorDetector:
        if not isinstance(detector := self.detector(name, reject), EstimatorDetector):
            raise NotComputable("a fusion has no features of its own")
        return detector

    def tuned_on_all(self, name: str) -> Detector:
        if name not in self._tuned:
            self._tuned[name] = self.detector(name).tuned_on_all()
        return self._tuned[name]

    def _published_folds(self, name: str) -> PublishedFolds | None:
        own = self.classifiers[name].as_published
        return self.validation.as_published if own is True else own or None

    def validations(self, name: str) -> list[str]:
        return [HELD_OUT, AS_PUBLISHED] if self._published_folds(name) else [HELD_OUT]

    def held_out(self, name: str, reject: bool | None = None, unit: str | None = None) -> Scores:
        reject = self.classifiers[name].reject if reject is None else reject
        detector = self.detector(name, reject)
        unit = choose_unit(detector.trials, unit or self.validation.keep_together)
        if (name, reject, unit) not in self._scores:
            folds = held_out_folds(detector.trials, self.validation.folds, unit)
            folds = detector.without_unlike_sessions(folds, session_numbers(detector.trials, unit))
            rescore = self.validation.bootstrap > 0
            self._scores[name, reject, unit] = detector.cross_validate(folds, rescore)
        return self._scores[name, reject, unit]

    def scores(self, name: str, validation: str) -> Scores:
        settings = self._published_folds(name)
        if validation == HELD_OUT or settings is None:
            return self.held_out(name)
        key = (name, self.classifiers[name].reject, AS_PUBLISHED)
        if key not in self._scores:
            folds = published_folds(self.detector(name).trials, settings, self.seed("folds"))
            scores = self.tuned_on_all(name).cross_validate(folds, known=self._known(name))
            self._scores[key] = replace(scores, by_pairs=False)
        return self._scores[key]

    def _known(self, name: str) -> list[Scores]:
        """Scores that the published folds may repeat, if nothing was tuned on all epochs."""
        if self.tuned_on_all(name) is not self.detector(name):
            return []
        own = name, self.classifiers[name].reject
        return [scores for key, scores in self._scores.items() if key[:2] == own]


@dataclass
class Cohort:
    """Every cell's `CrossValidation`, made afresh on each pass so that few are in memory."""

    cells: Callable[[], Iterable[CrossValidation]]
    n_participants: int

    def __iter__(self) -> Iterator[CrossValidation]:
        return iter(self.cells())


def classify(cv: CrossValidation, results: Results) -> None:
    """The tables `classification` and `scores`."""
    for name in cv.classifiers:
        for validation in cv.validations(name):
            with results.at("classification", classifier=name, validation=validation) as out:
                scores = cv.scores(name, validation)
                row: dict[str, object] = {**scores.summary(), "held_out": "epoch"}
                if validation == HELD_OUT:
                    row["held_out"] = choose_unit(scores.trials, cv.validation.keep_together)
                    row["warnings"] = cv.warn(_cautions(cv.detector(name), scores))
                    if cv.validation.bootstrap:
                        try:
                            if why := cv.classifiers[name].why_no_interval():
                                raise NotComputable(f"no interval: {why}")
                            row["auc_low"], row["auc_high"] = auc_interval(scores)
                        except NotComputable as reason:
                            row["reason"] = str(reason)
                    with results.at("scores", classifier=name) as trials:
                        _add_scores(scores, trials)
                row["channels"] = ", ".join(cv.detector(name).channel_names())
                n_target = int(scores.is_target.sum())
                n_nontarget = len(scores.is_target) - n_target
                out.add(
                    **row, n_target=n_target, n_nontarget=n_nontarget, n_folds=len(scores.folds)
                )


def _cautions(detector: Detector, scores: Scores) -> list[str]:
    cautions = []
    several = "session" in detector.trials and detector.trials["session"].nunique(dropna=False) > 1
    if several and (pairs := unlike_sessions(detector.outlines(), detector.trials)):
        named = ", ".join(f"{a} against {b}" for a, b in pairs[:MOST_PAIRS_NAMED])
        if len(pairs) > MOST_PAIRS_NAMED:
            named += f", and {len(pairs) - MOST_PAIRS_NAMED} more pairs"
        sessions = detector.trials["session"].fillna("n/a").to_numpy()
        spanned = {
            frozenset(pair)
            for fold in scores.folds
            for pair in product(set(sessions[fold.test]), set(sessions[fold.train]))
        }
        training = "held-out classifiers were trained apart"
        if spanned & set(map(frozenset, pairs)):
            training = "some held-out folds still had to span them"
        cautions.append(
            f"the sessions' averages disagree ({named}): {training}, and pooled ERPs mix them. "
            "`sessions: separate` gives each its own row"
        )
    largest = max(len(fold.test) for fold in scores.folds) / len(detector.trials)
    if largest > LARGEST_FOLD:
        cautions.append(
            f"one fold holds {100 * largest:.0f} % of the epochs, which leaves little to train on. "
            "`validation.keep_together: auto` gives folds of like size"
        )
    return cautions


def _add_scores(scores: Scores, out: Results) -> None:
    sizes = [len(fold.test) for fold in scores.folds]
    out.add(
        "",
        scores.trials.iloc[scores.rows].drop(columns=BOOKKEEPING),
        fold=np.repeat(np.arange(len(sizes)) + 1, sizes),
        score=scores.values,
    )
