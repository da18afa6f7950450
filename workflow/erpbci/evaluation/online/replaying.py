"""Adds the rows of the online evaluation's tables, for one classifier in one cell."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import HELD_OUT, AllCells, CrossValidation
from erpbci.evaluation.detectors import Detector, EstimatorDetector
from erpbci.evaluation.folds import Fold
from erpbci.evaluation.online.calibrations import Calibrations
from erpbci.evaluation.online.look_ahead import look_ahead_problems
from erpbci.evaluation.online.settings import MAX_OTHERS, OTHERS_EPOCHS
from erpbci.evaluation.online.with_others import Others, WithOthers
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.procedure import (
    replay_scores,
    rows_by_repetitions,
    score_models,
    speller_stimuli,
)
from erpbci.evaluation.spelling.selections import SELECTION_KEYS
from erpbci.evaluation.spelling.settings import SpellingSettings
from erpbci.tables.collecting import Results

Offered = list[list[EstimatorDetector]]
"""For each other participant, a random sample of the epochs of each of their cells."""


class Samples:
    """Random samples of the participants' epochs, from which the others' models are trained."""

    def __init__(self, cells: AllCells, names: Callable[[CrossValidation], list[str]]) -> None:
        """Draw a random sample of epochs from each participant and condition.

        They are read one after another, so that only one has all its epochs in memory at a time.
        """
        size = OTHERS_EPOCHS // min(max(cells.n_participants - 1, 1), MAX_OTHERS)
        self._samples: dict[tuple[str, str], dict[str, list[EstimatorDetector]]] = {}
        for cv in cells:
            subject = cv.cell.keys["subject"]
            for name in names(cv):
                by_subject = self._samples.setdefault((cv.cell.keys["condition"], name), {})
                if subject in by_subject or len(by_subject) <= MAX_OTHERS:
                    # A participant without a detector is skipped here. Their own rows of the table
                    # say why.
                    with suppress(NotComputable):
                        detector = cv.estimator_detector(name)
                        rows = cv.rng("others").permutation(len(detector.trials))[:size]
                        by_subject.setdefault(subject, []).append(detector.subset(rows))

    def offered_to(self, cv: CrossValidation, name: str) -> Offered:
        """Return the other participants' samples, from the same condition as this cell."""
        keys = cv.cell.keys
        by_subject = self._samples.get((keys["condition"], name), {})
        others = [samples for subject, samples in by_subject.items() if subject != keys["subject"]]
        return others[:MAX_OTHERS]


@dataclass
class OnlineReplay:
    """One classifier that is calibrated on the start of a cell, and tested on the rest."""

    cv: CrossValidation
    settings: SpellingSettings
    name: str
    """The classifier's name in the study."""
    lengths: Sequence[int]
    """The number of targets in each calibration."""
    offered: Offered | None = None
    """The others' epochs, or None if no rows with others are wanted."""

    def add_rows(self, results: Results) -> None:
        """Add rows to the evaluation's three tables, for each length of calibration.

        The rows for the person's own model come first, and then those that also use the others'
        model.
        """
        for with_others in (False,) if self.offered is None else (False, True):
            for n_targets in self.lengths:
                with results.at(calibration_targets=n_targets, with_others=with_others) as out:
                    self._add_calibration(n_targets, with_others, out)

    def _add_calibration(self, n_targets: int, with_others: bool, out: Results) -> None:
        fold = self._calibrations.fold(n_targets)
        minutes = self._calibrations.minutes(fold.train)
        out.note(calibration_min=minutes, calibration_stimuli=len(fold.train))
        own = self.cv.detector(self.name)
        detector = self._with_others if with_others else own
        if not with_others and not n_targets:
            raise NotComputable("without a calibration, there is no model of the person's own")
        scores = detector.cross_validate([fold])
        summary, is_target = scores.summary(), own.is_target[fold.test]
        problems = self.cv.logged(look_ahead_problems(self.cv, self.name))
        if with_others:
            others = self._with_others.others
            out.note(n_others=len(others.samples), others_channels=", ".join(others.channels))
        out.add(
            **summary,
            offline_auc=self._offline_auc,
            offline_excess=self._offline_auc - summary["auc"],
            n_target=int(is_target.sum()),
            n_nontarget=int((~is_target).sum()),
            channels=", ".join(own.channel_names()),
            warnings=problems,
        )
        tested = own.trials.iloc[fold.test][["trial", "recording", "onset", "trial_type"]]
        out.add("_scores", tested, score=scores.values)
        stimuli = speller_stimuli(self.cv)
        if stimuli is not None:
            with out.at(f"{out.name}_speller", validation=HELD_OUT) as spelling:
                spelling.note(calibration_min=minutes)
                whole = _whole_selections(scores)
                training_scores = partial(_calibration_scores, detector, fold)
                models = score_models(self.cv, self.settings, self.name, stimuli, training_scores)
                replay = replay_scores(self.cv, self.settings, stimuli, whole, models)
                replay.problems += problems
                for row in rows_by_repetitions(self.cv, replay):
                    spelling.add(**row)

    @cached_property
    def _calibrations(self) -> Calibrations:
        return Calibrations(self.cv.detector(self.name).trials, list(self.lengths))

    @cached_property
    def _with_others(self) -> WithOthers:
        own = self.cv.estimator_detector(self.name)
        others = Others.for_person(own, self.offered or [])
        return WithOthers(own.trials, own.is_target, own, others)

    @cached_property
    def _offline_auc(self) -> float:
        """The held-out AUC of the table `classification`, or NaN if there is none."""
        try:
            return self.cv.held_out(self.name).auc()
        except NotComputable:
            return np.nan


def _calibration_scores(detector: Detector, fold: Fold) -> list[Scores]:
    """Return out-of-fold scores from within a calibration, from which spelling may learn."""
    if not len(fold.train):
        raise NotComputable("there is no calibration")
    return [detector.inner_scores(fold.train)]


def _whole_selections(scores: Scores) -> Scores:
    """Return the scores without those of a selection that had begun before the test did."""
    [fold], [values] = scores.folds, scores.by_fold
    is_tested = pd.Series(np.isin(np.arange(len(scores.trials)), fold.test))
    selections = [scores.trials[key].to_numpy() for key in SELECTION_KEYS]
    is_whole = is_tested.groupby(selections, dropna=False).transform("all").to_numpy()[fold.test]
    if not is_whole.any():
        raise NotComputable("no whole selection comes after the longest calibration")
    return replace(
        scores, folds=[Fold(fold.train, fold.test[is_whole])], by_fold=[values[is_whole]]
    )
