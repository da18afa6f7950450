"""Groups scored stimuli into selections, and finds the symbol that the scores favour.

The choice is fair even if some symbols were shown more often than others.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable

SELECTION_KEYS = ["recording", "selection"]
"""The columns of the trial table that identify a selection."""
TIE_TOLERANCE = 1e-9


def rows_by_selection(trials: pd.DataFrame, *more_keys: str) -> dict[Any, NDArray[np.int_]]:
    """Return the rows of each (recording, selection, *more_keys), in order of their first rows.

    A row that lacks one of these values is left out. This is several times as fast as `groupby`.
    """
    columns = [trials[name].to_numpy() for name in (*SELECTION_KEYS, *more_keys)]
    complete = np.flatnonzero(np.all([pd.notna(column) for column in columns], axis=0))
    keys = zip(*(column[complete].tolist() for column in columns), strict=True)
    groups = defaultdict(list)
    for row, key in zip(complete.tolist(), keys, strict=True):
        groups[key].append(row)
    return {key: np.array(rows) for key, rows in groups.items()}


def is_highest(evidence: NDArray) -> NDArray[np.bool_]:
    """Return a mask of the symbols, along the last axis, that lead or tie for the lead."""
    return evidence >= evidence.max(axis=-1, keepdims=True) - TIE_TOLERANCE


@dataclass
class Match:
    """How well the observed scores match those expected if each symbol were the intended one.

    Both kinds of scores are in units of their noise.
    """

    agreement: NDArray[np.float64]
    """The dot product of the observed and the expected scores, as (draws, repetitions, symbols)."""
    energy: NDArray[np.float64]
    """The squared length of the expected scores, as (repetitions, symbols). It is also the variance
    of `agreement` under noise."""

    def leaders(self) -> NDArray[np.bool_]:
        """Return a mask of the symbols whose expected scores correlate best with the observed ones.

        Under noise, this measure has the same mean and variance for all symbols.
        """
        return is_highest(self.agreement / np.sqrt(np.maximum(self.energy, TIE_TOLERANCE)))

    def log_likelihoods(self) -> NDArray[np.float64]:
        """Return each symbol's log likelihood up to a constant: (draws, repetitions, symbols)."""
        return self.agreement - self.energy / 2


@dataclass
class Selection:
    """The stimuli and scores from which one symbol is to be chosen."""

    intended: str | None
    """The symbol that was to be spelt, or None in an unlabelled run."""
    symbols: list[str]
    """The symbols that were shown, among which the choice is made."""
    n_shown: NDArray[np.int_]
    """For each repetition, how many different symbols had been shown by its end."""
    shows: NDArray[np.float64]
    """An array of (epochs, symbols), which is 1 where the stimulus stood for the symbol."""
    repetition: NDArray[np.int_]
    """The repetition of each epoch, counted from 0."""
    scores: NDArray[np.float64]
    """An array of (draws, epochs), with the classifier's scores and then any shuffles of them."""
    recording: str
    stimulus_rows: NDArray[np.int_]
    """The selection's rows in the table of all stimuli that were shown."""
    epoch_rows: NDArray[np.int_]
    """The selection's rows in the table of the stimuli that were scored."""

    @property
    def n_repetitions(self) -> int:
        return len(self.n_shown)

    def sums(self) -> NDArray[np.float64]:
        """Return each symbol's sum of scores so far, as (draws, repetitions, symbols)."""
        return _weighted_sums(self.scores, self._has_come() * self.shows[:, None])

    def leaders(self) -> NDArray[np.bool_]:
        """Return a mask of the symbols that lead after each repetition.

        The shape is (draws, repetitions, symbols). If all symbols were shown equally often, the
        leader has the highest sum of scores. In general, it is the symbol for which being shown
        correlates best with the scores so far. Under noise, that correlation has the same mean and
        variance for all symbols, whatever the offset and the scale of the scores.
        """
        scores = self.scores - self.scores[0, 0]
        weights, variance = self._centred_weights()
        weights /= np.sqrt(np.maximum(variance, 0.5)) * (np.abs(scores[0]).max() or 1)
        return is_highest(_weighted_sums(scores, weights))

    def match(self, distance: float, variance: float) -> Match:
        """Return the match for independent scores of this variance. A target adds `distance`."""
        weights, unit_variance = self._centred_weights()
        weights *= distance / variance
        return Match(_weighted_sums(self.scores, weights), unit_variance * distance**2 / variance)

    def credit(self, leaders: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return 1 where the intended symbol leads, 1 / n where it ties among n, and else 0."""
        return leaders[..., self.symbols.index(self.intended or "")] / leaders.sum(axis=-1)

    def shuffles(self, n_shuffles: int, rng: np.random.Generator) -> NDArray[np.int32]:
        """Return orders of the epochs, as (1 + n_shuffles, epochs).

        The first is the true order. In the others, epochs change places within each repetition, so
        that scores taken in such an order hold no information.
        """
        n_epochs = len(self.repetition)
        orders = np.tile(np.arange(n_epochs, dtype=np.int32), (1 + n_shuffles, 1))
        sort_keys = self.repetition + rng.random((n_shuffles, n_epochs))
        orders[1:, np.argsort(self.repetition, kind="stable")] = np.argsort(sort_keys, axis=1)
        return orders

    def _has_come(self) -> NDArray[np.bool_]:
        """Return a mask of the epochs up to each repetition's end: (epochs, repetitions, 1)."""
        return (self.repetition[:, None] <= np.arange(self.n_repetitions))[..., None]

    def _centred_weights(self) -> tuple[NDArray, NDArray]:
        """Return the weights that give each symbol's sum minus its share of the sum of all scores.

        Their shape is (epochs, repetitions, symbols). The second result, of shape (repetitions,
        symbols), is the variance of that difference if the scores are noise of unit variance.
        """
        has_come = self._has_come()
        n_epochs = np.maximum(has_come.sum(axis=0), 1)
        counts = has_come[..., 0].T @ self.shows
        weights = has_come * (self.shows[:, None] - counts / n_epochs)
        return weights, counts * (n_epochs - counts) / n_epochs


def _weighted_sums(scores: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """Sum (draws, epochs) scores with (epochs, repetitions, symbols) weights, over the epochs.

    The result has shape (draws, repetitions, symbols). In memory the draws come last, which makes
    it fast to compare symbols.
    """
    sums = weights.reshape(len(weights), -1).T @ scores.T
    return sums.reshape(*weights.shape[1:], -1).transpose(2, 0, 1)


def symbol_matrix(stimulus_symbols: NDArray, symbols: list[str]) -> NDArray[np.float64]:
    """Return an array of (stimuli, symbols), which is 1 where the stimulus stood for the symbol."""
    return np.array([[symbol in shown for symbol in symbols] for shown in stimulus_symbols], float)


def gather_selections(
    stimuli: pd.DataFrame, scored: pd.DataFrame, is_labelled: bool = True
) -> list[Selection]:
    """Return the selections that can be spelt, in order of time.

    `stimuli` lists all that was shown. `scored` lists the stimuli that gave an epoch, with a column
    `score`. A missing epoch counts neither for nor against any symbol. A selection is left out if
    it has no epoch, shows only one symbol, or never shows its intended symbol.
    """
    shown_symbols, shown_sequence = stimuli["symbols"].to_numpy(), stimuli["sequence"].to_numpy()
    intended = stimuli["intended"].to_numpy() if is_labelled else np.full(len(stimuli), None)
    scored_symbols, scored_sequence = scored["symbols"].to_numpy(), scored["sequence"].to_numpy()
    scores = scored["score"].to_numpy(float)
    epoch_rows_by_key = rows_by_selection(scored)

    selections = []
    for key, rows in rows_by_selection(stimuli).items():
        symbols = sorted(set("".join(shown_symbols[rows])))
        if key not in epoch_rows_by_key or len(symbols) < 2:
            continue
        if is_labelled and intended[rows[0]] not in symbols:
            continue
        epoch_rows, sequences = epoch_rows_by_key[key], np.unique(shown_sequence[rows])
        n_shown = []
        for sequence in sequences:
            so_far = rows[shown_sequence[rows] <= sequence]
            n_shown.append(len(set("".join(shown_symbols[so_far]))))
        selections.append(
            Selection(
                intended=intended[rows[0]],
                symbols=symbols,
                n_shown=np.array(n_shown),
                shows=symbol_matrix(scored_symbols[epoch_rows], symbols),
                repetition=np.searchsorted(sequences, scored_sequence[epoch_rows]),
                scores=scores[None, epoch_rows],
                recording=key[0],
                stimulus_rows=rows,
                epoch_rows=epoch_rows,
            )
        )
    if not selections and is_labelled:
        raise NotComputable("no selection showed its intended symbol")
    if not selections:
        raise NotComputable("no selection gave epochs of several symbols")
    return selections
