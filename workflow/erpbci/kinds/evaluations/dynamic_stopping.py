"""Spelling with dynamic stopping."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.evaluations.base import RULE_GLOSSARY, Probability, Spelling
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector
    from erpbci.evaluation.scoring import Scores
    from erpbci.tables.collecting import Results


class DynamicStopping(Spelling):
    """Replays held-out scores, and stops each selection once one symbol is probable enough."""

    kind: Literal["dynamic_stopping"]
    thresholds: list[Probability] = Field(default=[0.5, 0.7, 0.8, 0.9, 0.95, 0.99], max_length=100)
    """A selection stops once a symbol has this posterior probability. Each value gives a row."""

    layouts: ClassVar = {
        "": Layout(
            "Spelling with dynamic stopping.",
            "classifier threshold",
            "accuracy chance_accuracy mean_repetitions itr_bits_per_min selection_s pause_s "
            "n_symbols n_selections n_unspellable rule warnings",
        )
    }
    glossary: ClassVar = RULE_GLOSSARY | {
        "threshold": "Posterior probability at which a selection stops."
    }

    def sentence(self, labels: Labels) -> str:
        return (
            "Dynamic stopping was replayed, ending a selection once the leading symbol's posterior "
            f"reached each of {listed(self.thresholds)}, with scores calibrated within the "
            f"training fold and {self.pause()}{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.spelling.procedure import (
            held_out_selections,
            replay_scores,
            score_models,
            speller_stimuli,
        )

        stimuli = speller_stimuli(cv)
        if stimuli is None:
            return
        for name in self.classifier_names(cv):
            with results.at(classifier=name) as out:
                scores, training_scores = held_out_selections(cv, name, self.reject)
                models = score_models(cv, self, name, stimuli, training_scores)
                if not models:
                    scores = _calibrated(scores, cv.detector(name, self.reject))
                replay = replay_scores(cv, self, stimuli, scores, models)
                for threshold in self.thresholds:
                    row, problems = replay.row(replay.max_repetitions, threshold)
                    out.add(**row, threshold=threshold, warnings=cv.logged(problems))


def _calibrated(scores: Scores, detector: Detector) -> Scores:
    """Return the scores as log likelihood ratios, calibrated within each fold's training set."""
    evidence, inner_scores = [], {}
    for fold, values in zip(scores.folds, scores.by_fold, strict=True):
        key = fold.train.tobytes()
        if key not in inner_scores:
            inner_scores[key] = detector.inner_scores(fold.train)
        inner = inner_scores[key]
        evidence.append(log_likelihood_ratios(values, inner.values, inner.is_target[inner.rows]))
    return replace(scores, by_fold=evidence)


def log_likelihood_ratios(values: NDArray, training: NDArray, is_target: NDArray) -> NDArray:
    """Return the log likelihood ratio, target over non-target, of each of `values`.

    The classes are taken to be Gaussians of equal variance. They are fitted to the scores
    `training`, whose labels are `is_target`.
    """
    import numpy as np

    target, nontarget = training[is_target], training[~is_target]
    residuals = np.concatenate([target - target.mean(), nontarget - nontarget.mean()])
    slope = max(target.mean() - nontarget.mean(), 0) / max(residuals.var(), 1e-12)
    return slope * (values - (target.mean() + nontarget.mean()) / 2)
