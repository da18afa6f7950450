"""Replays scored selections, up to a fixed number of repetitions or until a symbol is probable."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from erpbci.evaluation.spelling.itr import bits_per_minute
from erpbci.evaluation.spelling.language import CharacterModel
from erpbci.evaluation.spelling.selections import Match, Selection, is_highest
from erpbci.problems import Problem

_ITR_TOO_HIGH = "So the ITR, which takes chance to be 1 / n_symbols, is too high."
_READ_CHANCE = "Compare the column `accuracy` with `chance_accuracy` instead."
DESIGN_FAVOURS_INTENDED = Problem(
    "design_favours_intended_symbol",
    f"What was shown favours the intended symbol. {_ITR_TOO_HIGH}",
    _READ_CHANCE,
    severity="serious",
)
PRIOR_FAVOURS_INTENDED = Problem(
    "language_model_favours_intended_symbol",
    f"The language model favours the intended symbols even without EEG. {_ITR_TOO_HIGH}",
    _READ_CHANCE,
    severity="serious",
)
ENDED_EARLY = Problem(
    "selections_ended_early",
    "Some selections ended early, or were cut by the end of a file. At higher numbers of "
    "repetitions they keep their last choice, and are timed as if they had gone on.",
)
SYMBOLS_TIED = Problem(
    "symbols_tied",
    "In some selections, several symbols tied. The decoded text shows the first of them in the "
    "alphabet, and the accuracy counts a tie among n symbols as 1 / n correct.",
)
NOTHING_TO_CHOOSE_BY = Problem(
    "selection_scores_all_equal",
    "In some selections, the classifier gave every stimulus the same score, as stepwise LDA does "
    "if it selects no feature. All symbols then tie. The decoded text shows the first symbol of "
    "the alphabet there, which means nothing, and the accuracy counts the chance level.",
    "Check whether artefacts spoil the training epochs, or try another classifier.",
    severity="serious",
)
LUCK_DRAWS, LUCK_ALPHA = 2000, 0.005
"""The number of random texts, and the significance level, of the test in `_design_beats_luck`."""


@dataclass
class SymbolEvidence:
    """What the scores of one selection say about its symbols.

    The properties have shape (draws, repetitions, symbols), unless they say otherwise.
    """

    selection: Selection
    match: Match | None = None
    """The comparison with a score model. Without one, the posterior takes the scores to be log
    likelihood ratios."""
    is_sequence: bool = False
    """Whether `match` comes from the sequence rule."""
    log_prior: NDArray[np.float64] | None = None
    """The language model's log prior, as (draws, symbols)."""

    @cached_property
    def log_posterior(self) -> NDArray[np.float64]:
        """The log posterior of each symbol, up to a constant."""
        log_likelihoods = self.match.log_likelihoods() if self.match else self.selection.sums()
        if self.log_prior is None:
            return log_likelihoods
        return log_likelihoods + self.log_prior[:, None]

    @cached_property
    def leaders(self) -> NDArray[np.bool_]:
        """A mask of the symbols that would be chosen after each repetition. Several may tie."""
        if self.log_prior is not None:
            return is_highest(self.log_posterior)
        if self.match and self.is_sequence:
            return self.match.leaders()
        return self.selection.leaders()

    @cached_property
    def confidence(self) -> NDArray[np.float64]:
        """The posterior probability of the leading symbol, as (draws, repetitions)."""
        return (softmax(self.log_posterior, axis=2) * self.leaders).max(axis=2)

    def last_repetition(self, max_repetitions: int, threshold: float | None) -> NDArray[np.int_]:
        """Return the repetition after which each draw stops, counted from 0."""
        last = min(max_repetitions, self.selection.n_repetitions) - 1
        if threshold is None:
            return np.full(len(self.selection.scores), last)
        stops = self.confidence[:, : last + 1] >= threshold
        stops[:, -1] = True
        return stops.argmax(axis=1)


class Choice(NamedTuple):
    """How one selection ended, in each draw."""

    selection: Selection
    last_repetition: NDArray[np.int_]
    """The repetition after which each draw stopped, counted from 0."""
    leaders: NDArray[np.bool_]
    """A mask of the symbols that led at that point, as (draws, symbols)."""

    def symbol(self, draw: int = 0) -> str:
        """Return the symbol that a draw chose. Among symbols that tie, that is the first."""
        return self.selection.symbols[self.leaders[draw].argmax()]


@dataclass
class Replay:
    """The scored selections of a cell, which can be replayed under any rule for stopping."""

    evidence: list[SymbolEvidence]
    max_repetitions: int
    repetition_s: float
    pause_s: float
    n_left_out: int
    """The number of selections that could not be spelt."""
    language: CharacterModel | None = None
    problems: list[Problem] = field(default_factory=list)
    """The problems that do not depend on when the selections stop."""

    def choices(self, repetitions: int, threshold: float | None) -> list[Choice]:
        """Return how each selection ends.

        The language model's context in a draw is what that draw has chosen so far in the recording.
        """
        choices = []
        texts_by_recording: dict[str, list[str]] = {}
        for evidence in self.evidence:
            selection = evidence.selection
            n_draws = len(selection.scores)
            if self.language:
                texts = texts_by_recording.setdefault(selection.recording, [""] * n_draws)
                log_prior = self.language.log_prior(texts, selection.symbols)
                evidence = SymbolEvidence(selection, evidence.match, log_prior=log_prior)
            last = evidence.last_repetition(repetitions, threshold)
            leaders = evidence.leaders[np.arange(n_draws), last]
            choices.append(Choice(selection, last, leaders))
            if self.language:
                for draw, position in enumerate(leaders.argmax(axis=1)):
                    texts[draw] += selection.symbols[position]
        return choices

    def row(
        self, repetitions: int, threshold: float | None = None
    ) -> tuple[dict[str, Any], list[Problem]]:
        """Return one row of a speller's table, and its problems.

        Each selection stops after `repetitions`, or sooner if its posterior reaches `threshold`.
        An unlabelled run gets a text, but no accuracy and no ITR.
        """
        choices = self.choices(repetitions, threshold)
        selections = [choice.selection for choice in choices]
        n_shown = [choice.selection.n_shown[choice.last_repetition[0]] for choice in choices]
        n_symbols = max(int(np.median(n_shown)), 2)
        mean_repetitions: float = repetitions
        if threshold:
            mean_repetitions = float(np.mean([choice.last_repetition[0] + 1 for choice in choices]))
        selection_s = mean_repetitions * self.repetition_s + self.pause_s
        rules = {"sequence" if evidence.is_sequence else "sum" for evidence in self.evidence}
        row = {
            "mean_repetitions": mean_repetitions,
            "n_symbols": n_symbols,
            "selection_s": selection_s,
            "pause_s": self.pause_s,
            "n_selections": len(selections),
            "n_unspellable": self.n_left_out,
            "rule": rules.pop() if len(rules) == 1 else "mixed",
            "decoded_text": "".join(choice.symbol() for choice in choices),
        }
        problems = [*self.problems, *_tie_problems(choices)]
        if selections[0].intended is None:
            return row, problems

        credit = np.array([choice.selection.credit(choice.leaders) for choice in choices])
        accuracy, chance = float(credit[:, 0].mean()), float(credit[:, 1:].mean())
        row |= {
            "accuracy": accuracy,
            "chance_accuracy": chance,
            "itr_bits_per_min": bits_per_minute(accuracy, n_symbols, selection_s),
            "intended_text": "".join(selection.intended or "" for selection in selections),
        }
        if chance > 1.5 / n_symbols + 0.01:
            if self.language:
                problems.append(PRIOR_FAVOURS_INTENDED)
            elif _design_beats_luck(choices, chance):
                problems.append(DESIGN_FAVOURS_INTENDED)
        if not threshold and any(selection.n_repetitions < repetitions for selection in selections):
            problems.append(ENDED_EARLY)
        return row, problems


def _tie_problems(choices: list[Choice]) -> list[Problem]:
    """Return a warning if the real scores left a tie in any selection."""
    tied = [choice.selection for choice in choices if choice.leaders[0].sum() > 1]
    for selection in tied:
        scores = selection.scores[0]
        if len(scores) > 1 and not np.ptp(scores):
            return [NOTHING_TO_CHOOSE_BY]
    return [SYMBOLS_TIED] if tied else []


def _design_beats_luck(choices: list[Choice], chance: float) -> bool:
    """Return whether the design favours the intended symbols more than it favours random ones.

    If stimuli are drawn at random, every selection favours some symbol, and by luck that is
    sometimes the intended one. `chance` is the accuracy that shuffled scores give for the intended
    symbols. It is compared with the accuracy that they give for randomly picked symbols.
    """
    rng, totals = np.random.default_rng(0), np.zeros(LUCK_DRAWS)
    for choice in choices:
        shuffled = choice.leaders[1:]
        chance_by_symbol = (shuffled / shuffled.sum(axis=1, keepdims=True)).mean(axis=0)
        totals += rng.choice(chance_by_symbol, LUCK_DRAWS)
    return bool((totals / len(choices) >= chance - 1e-9).mean() < LUCK_ALPHA)
