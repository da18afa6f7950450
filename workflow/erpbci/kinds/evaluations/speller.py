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
from erpbci.settings.base import Settings
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from pandas import DataFrame

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.spelling.replay import Replay
    from erpbci.tables.collecting import Results


class PublishedSpelling(Settings):
    """A paper's own letter-level procedure."""

    train_fraction: Probability = 0.5
    """Train on this first part of the selections, and test on the rest."""
    block_repetitions: Repetitions | None = None
    """Also give the ITR as if every selection took this many repetitions."""


class Speller(Spelling):
    """Letter accuracy by repetitions, the text decoded, and Wolpaw's ITR."""

    kind: Literal["speller"]
    as_published: PublishedSpelling | None = None
    """Run this beside the held-out letters."""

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
        if paper := self.as_published:
            text += (
                f"As published, the first {100 * paper.train_fraction:g} % of the selections "
                "trained the classifier and the rest tested it"
                + ", by that plain choice alone" * bool(self.choosing())
                + ". "
            )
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
        from erpbci.evaluation.spelling.procedure import by_repetitions, spelt_stimuli

        if (stimuli := spelt_stimuli(cv)) is None:
            return
        ways = {HELD_OUT: _held_out, AS_PUBLISHED: _first_part_trains}
        block = self.as_published and self.as_published.block_repetitions
        for name in cv.chosen(self):
            for validation in ways if self.as_published else [HELD_OUT]:
                with results.at(classifier=name, validation=validation) as out:
                    replay = ways[validation](cv, name, self, stimuli)
                    for row in by_repetitions(cv, replay):
                        if block:
                            row["block_s"] = block * replay.repetition_s
                            row["block_itr_bits_per_min"] = bits_per_minute(
                                row["accuracy"], row["n_symbols"], row["block_s"]
                            )
                        out.add(**row)


def _held_out(cv: CrossValidation, name: str, settings: Speller, stimuli: DataFrame) -> Replay:
    from erpbci.evaluation.spelling.procedure import letters_held_out, replay_scores, score_models

    scores, known = letters_held_out(cv, name, settings)
    models = score_models(cv, settings, name, stimuli, known)
    return replay_scores(cv, settings, stimuli, scores, models)


def _first_part_trains(
    cv: CrossValidation, name: str, settings: Speller, stimuli: DataFrame
) -> Replay:
    """Always by plain sums."""
    import numpy as np

    from erpbci.evaluation.folds import Fold, unit_numbers
    from erpbci.evaluation.spelling.procedure import replay_scores

    assert settings.as_published
    detector = cv.detector(name, settings.reject)
    numbers = unit_numbers(detector.trials, "selection")
    trains = numbers < round((numbers.max() + 1) * settings.as_published.train_fraction)
    if trains.all():
        raise NotComputable("no selection is left for testing")
    scores = detector.cross_validate([Fold(np.flatnonzero(trains), np.flatnonzero(~trains))])
    plain = settings.model_copy(update={"rule": "sum", "language_model": None})
    return replay_scores(cv, plain, stimuli, scores)
