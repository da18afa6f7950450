"""Spelling with a fixed number of repetitions."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import (
    SPELLER_GLOSSARY,
    SPELLER_VALUES,
    Probability,
    Repetitions,
    Spelling,
)
from erpbci.problems import Problem
from erpbci.settings.base import Settings
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from pandas import DataFrame

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.spelling.replay import Replay
    from erpbci.tables.collecting import Results

NOTABLE_AUC_LOSS = 0.05


class PublishedSpelling(Settings):
    """A paper's own way of testing letters, which is run beside the held-out validation."""

    train_fraction: Probability = 0.5
    """The classifier is trained on this first share of the selections, and tested on the rest."""
    block_repetitions: Repetitions | None = None
    """If this is given, a second ITR takes every selection to last this many repetitions."""


class Speller(Spelling):
    """Gives the letter accuracy, the decoded text and Wolpaw's information transfer rate (ITR), for
    each number of repetitions."""

    kind: Literal["speller"]
    as_published: PublishedSpelling | None = None
    """If this is given, a paper's own procedure is run as well."""

    layouts: ClassVar = {
        "": Layout(
            "Spelling by number of repetitions.",
            "classifier validation repetitions",
            SPELLER_VALUES,
        )
    }
    glossary: ClassVar = SPELLER_GLOSSARY

    def sentence(self, labels: Labels) -> str:
        most = f", from up to {self.max_repetitions} repetitions" if self.max_repetitions else ""
        text = (
            "The symbol chosen was the one whose showings correlated best with the scores (with "
            f"equal counts, the highest sum){most}, with whole selections held out. The chance "
            f"level came from scores shuffled within each repetition{self.choosing()}. "
        )
        paper = self.as_published
        if paper:
            text += (
                f"As published, the first {100 * paper.train_fraction:g} % of the selections "
                "trained the classifier and the rest tested it"
            )
            if self.choosing():
                text += ", and symbols were chosen by that correlation alone"
            text += ". "
        text += f"The information transfer rate (ITR) followed Wolpaw, with {self.pause()}"
        if paper and paper.block_repetitions:
            text += (
                f". A second ITR took every selection to last {paper.block_repetitions} "
                "repetitions, without a pause"
            )
        return text

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.cross_validation import AS_PUBLISHED, HELD_OUT
        from erpbci.evaluation.spelling.itr import bits_per_minute
        from erpbci.evaluation.spelling.procedure import rows_by_repetitions, speller_stimuli

        stimuli = speller_stimuli(cv)
        if stimuli is None:
            return
        procedures = {HELD_OUT: _replay_held_out}
        block_repetitions = None
        if self.as_published:
            procedures[AS_PUBLISHED] = _replay_as_published
            block_repetitions = self.as_published.block_repetitions
        for name in self.classifier_names(cv):
            for validation, procedure in procedures.items():
                with results.at(classifier=name, validation=validation) as out:
                    replay = procedure(cv, name, self, stimuli)
                    for row in rows_by_repetitions(cv, replay):
                        if block_repetitions:
                            row["block_s"] = block_repetitions * replay.repetition_s
                            row["block_itr_bits_per_min"] = bits_per_minute(
                                row["accuracy"], row["n_symbols"], row["block_s"]
                            )
                        out.add(**row)


def _replay_held_out(
    cv: CrossValidation, name: str, settings: Speller, stimuli: DataFrame
) -> Replay:
    """Return all selections, each scored by a classifier that was not trained on it."""
    from erpbci.evaluation.spelling.procedure import (
        held_out_selections,
        replay_scores,
        score_models,
    )

    scores, training_scores = held_out_selections(cv, name, settings.reject)
    models = score_models(cv, settings, name, stimuli, training_scores)
    replay = replay_scores(cv, settings, stimuli, scores, models)
    if cv.classifiers[name].reject and not settings.reject:
        replay.problems += _artefact_problems(cv, name, scores.auc())
    return replay


def _artefact_problems(cv: CrossValidation, name: str, auc_with_artefacts: float) -> list[Problem]:
    """Return a note if epochs with artefacts, which spelling keeps, clearly lower the AUC."""
    try:
        auc = cv.held_out(name).auc()
    except NotComputable:
        return []
    if auc - auc_with_artefacts < NOTABLE_AUC_LOSS:
        return []
    return [
        Problem(
            "spelling_keeps_artefacts",
            f"Spelling uses the epochs with artefacts too, which the AUC of {name} leaves out. "
            f"With them, that AUC is {auc_with_artefacts:.2f} and not {auc:.2f}.",
            "To spell from clean epochs only, give the evaluation `reject: true`.",
            setting="evaluations",
        )
    ]


def _replay_as_published(
    cv: CrossValidation, name: str, settings: Speller, stimuli: DataFrame
) -> Replay:
    """Return the later selections, scored after training on the earlier ones. Scores are summed."""
    import numpy as np

    from erpbci.evaluation.folds import Fold, unit_numbers
    from erpbci.evaluation.spelling.procedure import replay_scores

    assert settings.as_published
    detector = cv.detector(name, settings.reject)
    numbers = unit_numbers(detector.trials, "selection")
    is_training = numbers < round((numbers.max() + 1) * settings.as_published.train_fraction)
    if is_training.all():
        raise NotComputable("no selection is left for testing")
    scores = detector.cross_validate(
        [Fold(np.flatnonzero(is_training), np.flatnonzero(~is_training))]
    )
    by_sums = settings.model_copy(update={"rule": "sum", "language_model": None})
    return replay_scores(cv, by_sums, stimuli, scores)
