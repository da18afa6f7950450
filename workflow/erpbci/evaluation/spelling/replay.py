"""Going through scored selections, to a fixed number of repetitions or until one is sure."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from erpbci.evaluation.spelling.itr import bits_per_minute
from erpbci.evaluation.spelling.language import CharacterModel
from erpbci.evaluation.spelling.selections import Match, Selection, highest

FAVOURED = (
    "what was shown favours the intended symbol, so the ITR, which takes chance for 1 / n_symbols, "
    "is too high. Read accuracy against chance_accuracy"
)
FORETOLD = (
    "the language model favours the intended symbols even without EEG, so the ITR, which takes "
    "chance for 1 / n_symbols, is too high. Read accuracy against chance_accuracy"
)
ENDED_EARLY = (
    "some selections ended early, or were cut by the end of a file. At more repetitions they keep "
    "their last choice, and are timed as if they had gone on"
)


@dataclass
class Evidence:
    """What a selection's scores say of its symbols, as (draws, repetitions, symbols)."""

    selection: Selection
    match: Match | None = None
    """Without it, stopping takes the scores to be log likelihood ratios."""
    is_sequence: bool = False
    log_prior: NDArray[np.float64] | None = None
    """(draws, symbols)."""

    @cached_property
    def log_posterior(self) -> NDArray[np.float64]:
        """But for a constant."""
        own = self.selection
        logs = self.match.log_likelihoods() if self.match else own.sums(own.scores)
        return logs if self.log_prior is None else logs + self.log_prior[:, None]

    @cached_property
    def leaders(self) -> NDArray[np.bool_]:
        if self.log_prior is not None:
            return highest(self.log_posterior)
        return self.match.leaders() if self.match and self.is_sequence else self.selection.leaders()

    @cached_property
    def confidence(self) -> NDArray[np.float64]:
        return (softmax(self.log_posterior, axis=2) * self.leaders).max(axis=2)

    def stop(self, most: int, threshold: float | None) -> NDArray[np.int_]:
        """Each draw's last repetition, from 0."""
        last = min(most, len(self.selection.n_shown)) - 1
        if threshold is None:
            return np.full(len(self.selection.scores), last)
        stops = self.confidence[:, : last + 1] >= threshold
        stops[:, -1] = True
        return stops.argmax(axis=1)


@dataclass
class Replay:
    """Scored selections, with what is the same however they are stopped."""

    evidence: list[Evidence]
    most_repetitions: int
    repetition_s: float
    pause_s: float
    n_left_out: int
    language: CharacterModel | None = None
    warnings: list[str] = field(default_factory=list)

    def choices(self, most: int, threshold: float | None) -> list[tuple[NDArray, NDArray]]:
        """For each selection, every draw's last repetition and its leaders then.

        A draw's language context is its own earlier choices in that recording.
        """
        choices = []
        texts: dict[str, list[str]] = {}
        for each in self.evidence:
            own = each.selection
            if self.language:
                text = texts.setdefault(own.recording, [""] * len(own.scores))
                each = Evidence(
                    own, each.match, log_prior=self.language.log_prior(text, own.symbols)
                )
            last = each.stop(most, threshold)
            leaders = each.leaders[np.arange(len(last)), last]
            if self.language:
                chosen = (own.symbols[place] for place in leaders.argmax(axis=1))
                texts[own.recording] = [a + b for a, b in zip(text, chosen, strict=True)]
            choices.append((last, leaders))
        return choices

    def row(self, most: int, threshold: float | None = None) -> tuple[dict[str, Any], list[str]]:
        """The results and warnings after `most` repetitions, or sooner at a posterior threshold."""
        selections = [each.selection for each in self.evidence]
        spelt = list(zip(selections, self.choices(most, threshold), strict=True))
        n_shown = [own.n_shown[last[0]] for own, (last, _) in spelt]
        n_symbols = max(int(np.median(n_shown)), 2)
        used = float(np.mean([last[0] + 1 for _, (last, _) in spelt])) if threshold else most
        selection_s = used * self.repetition_s + self.pause_s
        rules = {"sequence" if each.is_sequence else "sum" for each in self.evidence}
        row = {
            "mean_repetitions": used,
            "n_symbols": n_symbols,
            "selection_s": selection_s,
            "pause_s": self.pause_s,
            "n_selections": len(selections),
            "n_unspellable": self.n_left_out,
            "rule": rules.pop() if len(rules) == 1 else "mixed",
            "decoded_text": "".join(own.symbols[best[0].argmax()] for own, (_, best) in spelt),
        }
        if selections[0].intended is None:
            return row, self.warnings
        credit = np.array([own.credit(leaders) for own, (_, leaders) in spelt])
        accuracy, chance = float(credit[:, 0].mean()), float(credit[:, 1:].mean())
        row |= {
            "accuracy": accuracy,
            "chance_accuracy": chance,
            "itr_bits_per_min": bits_per_minute(accuracy, n_symbols, selection_s),
            "intended_text": "".join(own.intended or "" for own in selections),
        }
        warnings = list(self.warnings)
        if chance > 1.5 / n_symbols + 0.01:
            warnings.append(FORETOLD if self.language else FAVOURED)
        if not threshold and any(len(own.n_shown) < most for own in selections):
            warnings.append(ENDED_EARLY)
        return row, warnings
