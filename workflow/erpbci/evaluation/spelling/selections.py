"""From the scores of stimuli to a choice among symbols, however often each was shown."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable

SELECTION = ["recording", "selection"]
TIE = 1e-9


def highest(evidence: NDArray) -> NDArray[np.bool_]:
    """Which symbols, along the last axis, lead or tie for the lead."""
    return evidence >= evidence.max(axis=-1, keepdims=True) - TIE


@dataclass
class Match:
    """The scores that each symbol would give against those observed, in units of their noise."""

    agreement: NDArray[np.float64]
    """(draws, repetitions, symbols): the product of the two."""
    energy: NDArray[np.float64]
    """(repetitions, symbols): the expected scores' squared length, and the variance of that."""

    def leaders(self) -> NDArray[np.bool_]:
        """By correlation, so that under noise all symbols have one mean and variance."""
        return highest(self.agreement / np.sqrt(np.maximum(self.energy, TIE)))

    def log_likelihoods(self) -> NDArray[np.float64]:
        return self.agreement - self.energy / 2


@dataclass
class Selection:
    """One symbol to be spelt."""

    intended: str | None
    symbols: list[str]
    """Those shown, among which the choice is made."""
    n_shown: NDArray[np.int_]
    """How many of them had been shown by the end of each repetition."""
    holds: NDArray[np.float64]
    """(epochs, symbols): 1 where the stimulus stood for the symbol."""
    repetition: NDArray[np.int_]
    """Of each epoch, from 0."""
    scores: NDArray[np.float64]
    """(draws, epochs): the classifier's scores, and under them any shuffles of them."""
    recording: str
    stimuli: NDArray[np.int_]
    epochs: NDArray[np.int_]
    """Its rows among all that was shown, and among what was scored."""

    def sums(self, scores: NDArray) -> NDArray[np.float64]:
        """(draws, repetitions, symbols): each symbol's total so far."""
        return _weighted(scores, self._so_far() * self.holds[:, None])

    def _so_far(self) -> NDArray[np.bool_]:
        """(epochs, repetitions, 1): whether the epoch has come by the end of the repetition."""
        return (self.repetition[:, None] <= np.arange(len(self.n_shown)))[..., None]

    def leaders(self) -> NDArray[np.bool_]:
        """(draws, repetitions, symbols): the symbols whose showings correlate best with the scores.

        With equal counts that is the highest sum. Otherwise it gives each symbol's evidence the
        same mean and variance under noise, whatever the offset and scale of the scores.
        """
        scores = self.scores - self.scores[0, 0]
        weights, variance = self._excess()
        weights /= np.sqrt(np.maximum(variance, 0.5)) * (np.abs(scores[0]).max() or 1)
        return highest(_weighted(scores, weights))

    def _excess(self) -> tuple[NDArray, NDArray]:
        """Weights for each symbol's sum less its share of all, and its variance in unit noise."""
        so_far = self._so_far()
        n, counts = np.maximum(so_far.sum(axis=0), 1), so_far[..., 0].T @ self.holds
        return so_far * (self.holds[:, None] - counts / n), counts * (n - counts) / n

    def match(self, distance: float, variance: float) -> Match:
        """For independent scores of this variance, which a target raises by `distance`."""
        weights, size = self._excess()
        weights *= distance / variance
        return Match(_weighted(self.scores, weights), size * distance**2 / variance)

    def credit(self, leaders: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Symbols that tie share it."""
        return leaders[..., self.symbols.index(self.intended or "")] / leaders.sum(axis=-1)

    def shuffles(self, times: int, rng: np.random.Generator) -> NDArray[np.int32]:
        """(1 + times, epochs): the epochs in order, then changing places within each repetition.

        Scores taken in such an order hold no information.
        """
        orders = np.tile(np.arange(len(self.repetition), dtype=np.int32), (1 + times, 1))
        keys = self.repetition + rng.random((times, len(self.repetition)))
        orders[1:, np.argsort(self.repetition, kind="stable")] = np.argsort(keys, axis=1)
        return orders


def _weighted(scores: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """(draws, repetitions, symbols), stored draws last, which makes symbols quick to compare."""
    sums = weights.reshape(len(weights), -1).T @ scores.T
    return np.moveaxis(sums.reshape(*weights.shape[1:], -1), 2, 0)


def gather_selections(
    stimuli: pd.DataFrame, scored: pd.DataFrame, is_labelled: bool = True
) -> list[Selection]:
    """`stimuli` is all that was shown; `scored` has a `score` for those that gave an epoch.

    A missing epoch counts for no symbol and against none. A selection whose intended symbol was
    never shown cannot be spelt, and is left out.
    """
    symbols, sequence = stimuli["symbols"].to_numpy(), stimuli["sequence"].to_numpy()
    intended = stimuli["intended"].to_numpy() if is_labelled else np.full(len(stimuli), None)
    texts, numbers = scored["symbols"].to_numpy(), scored["sequence"].to_numpy()
    scores = scored["score"].to_numpy(float)
    with_epochs = scored.groupby(SELECTION).indices
    selections = []
    for key, own in sorted(stimuli.groupby(SELECTION).indices.items(), key=lambda item: item[1][0]):
        candidates = sorted(set("".join(symbols[own])))
        is_shown = not is_labelled or intended[own[0]] in candidates
        if key not in with_epochs or not is_shown or len(candidates) < 2:
            continue
        rows, repetitions = with_epochs[key], np.unique(sequence[own])
        n_shown = [len(set("".join(symbols[own[sequence[own] <= each]]))) for each in repetitions]
        holds = [[symbol in text for symbol in candidates] for text in texts[rows]]
        selections.append(
            Selection(
                intended[own[0]],
                candidates,
                np.array(n_shown),
                np.array(holds, float),
                np.searchsorted(repetitions, numbers[rows]),
                scores[None, rows],
                key[0],
                own,
                rows,
            )
        )
    if not selections:
        raise NotComputable(
            "no selection showed its intended symbol"
            if is_labelled
            else "no selection gave epochs of several symbols"
        )
    return selections
