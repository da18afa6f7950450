"""Training on some recordings, to detect targets and to spell in others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import HELD_OUT, CrossValidation
from erpbci.evaluation.detectors import Detector
from erpbci.evaluation.folds import holding_out
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.procedure import (
    Known,
    by_repetitions,
    replay_scores,
    score_models,
    spelt_stimuli,
)
from erpbci.kinds.evaluations.base import Spells
from erpbci.preprocessing.unlabelled import decodable, unlabelled_cell
from erpbci.tables.collecting import Results

Choice = Callable[[pd.DataFrame], pd.Series]
"""Picks rows of a trial table."""


class Tested(NamedTuple):
    scores: Scores
    channels: list[str]
    known: Known


@dataclass
class Training:
    """Labelled epochs from elsewhere."""

    detectors: list[Detector]
    stretches: list[Detector] | None = None
    """Consecutive epochs from which to learn how scores behave, if `detectors` are scattered."""

    def test(self, own: Detector) -> Tested:
        pooled = own.after(self.detectors)
        first = len(pooled.trials) - len(own.trials)
        fold = holding_out(pooled.trials, np.arange(len(pooled.trials)) >= first)
        scores = pooled.cross_validate([fold])

        def known() -> list[Scores]:
            if self.stretches is None:
                return pooled.nested_scores(scores)
            if not self.stretches:
                raise NotComputable("the others' stimuli came at another pace")
            lent = own.after(self.stretches)
            return [lent.inner_scores(np.arange(len(lent.trials) - len(own.trials)))]

        return Tested(scores, pooled.channel_names(), known)


def part(detector: Detector, choice: Choice | None) -> Detector:
    if choice is None:
        return detector
    if not len(rows := np.flatnonzero(choice(detector.trials))):
        raise NotComputable("it gave no epoch")
    return detector.subset(rows)


@dataclass
class Transfer:
    """One classifier, trained elsewhere and put to a cell or to a part of it."""

    cv: CrossValidation
    settings: Spells
    name: str
    training: Callable[[], Training]
    choice: Choice | None = None

    @cached_property
    def _labelled(self) -> Tested:
        own = part(self.cv.detector(self.name), self.choice)
        return self.training().test(own)

    @cached_property
    def _unlabelled(self) -> Tested:
        own = self.cv.of(unlabelled_cell(self.cv.cell)).detector(self.name)
        return self.training().test(part(own, self.choice))

    def add(self, out: Results) -> None:
        """Target detection into the evaluation's table, and spelling into its `_speller`."""
        cell, table = self.cv.cell, f"{out.name}_speller"
        if self.choice is None or self.choice(cell.stimuli).any():
            with out.at() as row:
                scores, channels, _ = self._labelled
                row.add(**scores.summary(), channels=", ".join(channels))
        ways = {"known": spelt_stimuli(self.cv), "unknown": decodable(cell.events)}
        for labels, stimuli in ways.items():
            if stimuli is not None and self.choice:
                stimuli = stimuli[self.choice(stimuli)]
            if stimuli is not None and len(stimuli):
                with out.at(table, labels=labels, validation=HELD_OUT) as rows:
                    for each in self.spell(stimuli):
                        rows.add(**each)

    def spell(self, stimuli: pd.DataFrame) -> list[dict[str, Any]]:
        """The rows of a speller's table, for labelled stimuli or for unlabelled ones."""
        is_free = (stimuli["trial_type"] == "unlabelled").any()
        scores, channels, known = self._unlabelled if is_free else self._labelled
        models = score_models(self.cv, self.settings, self.name, stimuli, known)
        replay = replay_scores(self.cv, self.settings, stimuli, scores, models)
        if is_free and (training := self.training()).stretches is None:
            trained = training.detectors[0].channel_names()
            if lost := ", ".join(name for name in trained if name not in channels):
                replay.warnings.append(f"unlabelled runs were decoded without {lost}")
        return list(by_repetitions(self.cv, replay))


def labelled_detectors(cells: list[CrossValidation], name: str) -> list[Detector]:
    """Those of the cells that have labels. If none has epochs, the first says why."""
    detectors, reasons = [], []
    for each in cells:
        try:
            detectors += [each.detector(name)] if len(each.cell.stimuli) else []
        except NotComputable as reason:
            reasons.append(f"training: {reason}")
    if not detectors:
        raise NotComputable(reasons[0] if reasons else "no labelled recording is there to train on")
    return detectors


def nearest_training(cv: CrossValidation, cells: list[CrossValidation], name: str) -> Training:
    """From the labelled cells of its own condition, or else of its own session, or else all."""
    cells = [each for each in cells if len(each.cell.stimuli)]
    for key in ("condition", "session"):
        own = cv.cell.keys.get(key)
        cells = [each for each in cells if each.cell.keys.get(key) == own] or cells
    return Training(labelled_detectors(cells, name))
