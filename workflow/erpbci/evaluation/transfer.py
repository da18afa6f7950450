"""Trains a classifier on some recordings, to detect targets and to spell in others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import HELD_OUT, CrossValidation
from erpbci.evaluation.detectors import Detector
from erpbci.evaluation.folds import fold_testing
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.procedure import (
    TrainingScores,
    replay_scores,
    rows_by_repetitions,
    score_models,
    speller_stimuli,
)
from erpbci.evaluation.spelling.settings import SpellingSettings
from erpbci.preprocessing.unlabelled import decodable, unlabelled_cell
from erpbci.problems import Problem
from erpbci.tables.collecting import Results

TrialFilter = Callable[[pd.DataFrame], pd.Series]
"""A function that takes a trial table, and returns a mask of the rows to use."""


class TransferScores(NamedTuple):
    """The result of testing a classifier that was trained on other recordings."""

    scores: Scores
    channels: list[str]
    """The channels that were used: those that are good in all training and test recordings."""
    training_scores: TrainingScores


@dataclass
class Training:
    """Labelled epochs from other recordings than those to be tested."""

    detectors: list[Detector]
    consecutive: list[Detector] | None = None
    """Runs of consecutive epochs, from which spelling learns how scores follow one another. They
    are needed only if `detectors` hold a random sample of epochs, and are otherwise None."""

    def test(self, tested: Detector) -> TransferScores:
        """Train on these epochs, and score the epochs of `tested`."""
        pooled = tested.appended_to(self.detectors)
        n_training = len(pooled.trials) - len(tested.trials)
        fold = fold_testing(pooled.trials, np.arange(len(pooled.trials)) >= n_training)
        scores = pooled.cross_validate([fold])

        def training_scores() -> list[Scores]:
            if self.consecutive is None:
                return pooled.nested_scores(scores)
            if not self.consecutive:
                raise NotComputable("the other participants' stimuli came at another pace")
            joined = tested.appended_to(self.consecutive)
            return [joined.inner_scores(np.arange(len(joined.trials) - len(tested.trials)))]

        return TransferScores(scores, pooled.channel_names(), training_scores)


@dataclass
class Transfer:
    """One classifier that is trained on other recordings, and tested on a cell or a part of it."""

    cv: CrossValidation
    """The cross-validation of the cell to be tested."""
    settings: SpellingSettings
    name: str
    """The classifier's name in the study."""
    training: Callable[[], Training]
    """A function that returns the training data. It is called only if they are needed."""
    trial_filter: TrialFilter | None = None
    """The trials to test. None tests the whole cell."""

    def add_rows(self, out: Results) -> None:
        """Add target detection to the evaluation's table, and spelling to its table `_speller`."""
        cell = self.cv.cell
        if self.trial_filter is None or self.trial_filter(cell.stimuli).any():
            with out.at() as detection:
                scores, channels, _ = self._labelled
                detection.add(**scores.summary(), channels=", ".join(channels))
        by_labels = {"known": speller_stimuli(self.cv), "unknown": decodable(cell.events)}
        for labels, stimuli in by_labels.items():
            if stimuli is not None and self.trial_filter:
                stimuli = stimuli[self.trial_filter(stimuli)]
            if stimuli is not None and len(stimuli):
                with out.at(f"{out.name}_speller", labels=labels, validation=HELD_OUT) as spelling:
                    for row in self.spell(stimuli):
                        spelling.add(**row)

    def spell(self, stimuli: pd.DataFrame) -> list[dict[str, Any]]:
        """Return the rows of a speller's table. The stimuli are all labelled, or all unlabelled."""
        is_unlabelled = (stimuli["trial_type"] == "unlabelled").any()
        scores, channels, training_scores = self._unlabelled if is_unlabelled else self._labelled
        models = score_models(self.cv, self.settings, self.name, stimuli, training_scores)
        replay = replay_scores(self.cv, self.settings, stimuli, scores, models)
        if is_unlabelled:
            replay.problems += self._lost_channel_problems(channels)
        return list(rows_by_repetitions(self.cv, replay))

    @cached_property
    def _labelled(self) -> TransferScores:
        tested = self._filtered(self.cv.detector(self.name))
        return self.training().test(tested)

    @cached_property
    def _unlabelled(self) -> TransferScores:
        detector = self.cv.for_cell(unlabelled_cell(self.cv.cell)).detector(self.name)
        return self.training().test(self._filtered(detector))

    def _filtered(self, detector: Detector) -> Detector:
        """Return the detector with only the epochs that `trial_filter` picks."""
        if self.trial_filter is None:
            return detector
        rows = np.flatnonzero(self.trial_filter(detector.trials))
        if not len(rows):
            raise NotComputable("the trials to be tested gave no epoch")
        return detector.subset(rows)

    def _lost_channel_problems(self, channels: list[str]) -> list[Problem]:
        """Return a warning if decoding could not use some of the channels of the training data."""
        training = self.training()
        if training.consecutive is not None:  # Other participants differ in their channels anyway.
            return []
        lost = [name for name in training.detectors[0].channel_names() if name not in channels]
        if not lost:
            return []
        message = f"The unlabelled runs were decoded without {', '.join(lost)}."
        return [Problem("decoded_without_channels", message)]


def labelled_detectors(cells: list[CrossValidation], name: str) -> list[Detector]:
    """Return a classifier's detector in each of the cells that have labelled epochs.

    If there is none, raise NotComputable with the reason of the first cell that failed.
    """
    detectors, reasons = [], []
    for cv in cells:
        if len(cv.cell.stimuli):
            try:
                detectors.append(cv.detector(name))
            except NotComputable as reason:
                reasons.append(f"training: {reason}")
    if not detectors:
        raise NotComputable(reasons[0] if reasons else "there is no labelled recording to train on")
    return detectors


def nearest_training(tested: CrossValidation, cells: list[CrossValidation], name: str) -> Training:
    """Return training data from the labelled cells that are most like the tested cell.

    Cells of the same condition are preferred. Among those left, cells of the same session are.
    """
    cells = [cv for cv in cells if len(cv.cell.stimuli)]
    for key in ("condition", "session"):
        matching = [cv for cv in cells if cv.cell.keys.get(key) == tested.cell.keys.get(key)]
        if matching:
            cells = matching
    return Training(labelled_detectors(cells, name))
