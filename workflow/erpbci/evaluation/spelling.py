"""Spelling, for any design in which a stimulus stands for a set of symbols."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import softmax

from erpbci.errors import NotComputable
from erpbci.evaluation.decoding import AS_PUBLISHED, HELD_OUT, Decoder
from erpbci.evaluation.folds import Fold, unit_numbers
from erpbci.evaluation.itr import bits_per_minute
from erpbci.evaluation.scoring import Scores
from erpbci.measures.behaviour import intervals_s
from erpbci.settings.evaluations import SPELLER_COLUMNS, DynamicStopping, Speller, Spelling
from erpbci.tables.collecting import Results

SELECTION = ["recording", "selection"]


@dataclass
class Selection:
    """One symbol to be spelt."""

    intended: str
    symbols: list[str]
    """Those shown, among which the choice is made."""
    evidence: NDArray[np.float64]
    """(repetitions, symbols): the summed scores of all stimuli so far that held the symbol."""

    def outcome(self, repetitions: int) -> tuple[str, float]:
        """The symbol chosen, and the credit for it; symbols that tie share the credit."""
        evidence = self.evidence[:repetitions][-1]
        best = [self.symbols[i] for i in np.flatnonzero(evidence == evidence.max())]
        return best[0], (self.intended in best) / len(best)


def gather_selections(stimuli: pd.DataFrame, scored: pd.DataFrame) -> list[Selection]:
    """`stimuli` is all that was shown; `scored` has a `score` for those that gave an epoch.

    Scores are zero where the classes are equally likely, so a missing epoch counts for neither.
    A selection whose intended symbol was never shown cannot be spelt, and is left out.
    """
    symbols, sequence = stimuli["symbols"].to_numpy(), stimuli["sequence"].to_numpy()
    intended = stimuli["intended"].to_numpy()
    shown = stimuli.groupby(SELECTION).indices
    columns = [scored[name].to_numpy() for name in ("symbols", "sequence", "score")]
    selections = []
    for key, rows in sorted(scored.groupby(SELECTION).indices.items(), key=lambda item: item[1][0]):
        own = shown[key]
        candidates = sorted(set("".join(symbols[own])))
        if intended[own[0]] not in candidates or len(candidates) < 2:
            continue
        place = {symbol: i for i, symbol in enumerate(candidates)}
        repetition = {number: i for i, number in enumerate(np.unique(sequence[own]))}
        evidence = np.zeros((len(repetition), len(candidates)))
        for text, number, score in zip(*(column[rows] for column in columns), strict=True):
            evidence[repetition[number], [place[symbol] for symbol in text]] += score
        selections.append(Selection(intended[own[0]], candidates, evidence.cumsum(axis=0)))
    if not selections:
        raise NotComputable("no selection showed its intended symbol")
    return selections


def repetition_s(stimuli: pd.DataFrame) -> float:
    """From the start of one repetition to the next; with only one, its stimuli times the SOA."""
    repetitions = stimuli.groupby([*SELECTION, "sequence"])["onset"]
    steps = repetitions.min().groupby(SELECTION).diff().dropna()
    if len(steps):
        return float(steps.median())
    return float(repetitions.size().median() * intervals_s(stimuli).mean())


def _spelt_stimuli(decoder: Decoder) -> pd.DataFrame | None:
    stimuli = decoder.cell.stimuli
    if not set(SPELLER_COLUMNS) <= set(stimuli):
        return None
    stimuli = stimuli.dropna(subset=SPELLER_COLUMNS)
    return stimuli if len(stimuli) else None


def _selections(stimuli: pd.DataFrame, scores: Scores, values: NDArray) -> list[Selection]:
    scored = scores.trials.iloc[scores.rows].assign(score=values)
    return gather_selections(stimuli, scored.dropna(subset=SPELLER_COLUMNS))


def _letters_held_out(decoder: Decoder, name: str, settings: Spelling) -> Scores:
    unit = "recording" if decoder.validation.keep_together == "recording" else "selection"
    return decoder.held_out(name, settings.reject, unit)


def _first_part_trains(decoder: Decoder, name: str, settings: Speller) -> Scores:
    assert settings.as_published
    task = decoder.task(name, settings.reject)
    numbers = unit_numbers(task.trials, "selection")
    trains = numbers < round((numbers.max() + 1) * settings.as_published.train_fraction)
    if trains.all():
        raise NotComputable("no selection is left for testing")
    return task.cross_validate([Fold(np.flatnonzero(trains), np.flatnonzero(~trains))])


def _limits(selections: list[Selection], settings: Spelling) -> tuple[int, int]:
    """The most repetitions to use, and the number of symbols to choose from."""
    usual = int(np.median([len(each.evidence) for each in selections]))
    n_symbols = int(np.median([len(each.symbols) for each in selections]))
    return min(usual, settings.max_repetitions or usual), n_symbols


def spell(decoder: Decoder, settings: Speller, results: Results) -> None:
    if (stimuli := _spelt_stimuli(decoder)) is None:
        return
    ways = {HELD_OUT: _letters_held_out, AS_PUBLISHED: _first_part_trains}
    block = settings.as_published and settings.as_published.block_repetitions
    for name in decoder.chosen(settings):
        for validation in ways if settings.as_published else [HELD_OUT]:
            with results.at(classifier=name, validation=validation) as out:
                scores = ways[validation](decoder, name, settings)
                selections = _selections(stimuli, scores, scores.values)
                most, n_symbols = _limits(selections, settings)
                each_s = repetition_s(stimuli)
                for repetitions in range(1, most + 1):
                    text, credit = zip(*(s.outcome(repetitions) for s in selections), strict=True)
                    accuracy = float(np.mean(credit))
                    selection_s = repetitions * each_s + settings.pause_s
                    out.add(
                        repetitions=repetitions,
                        accuracy=accuracy,
                        itr_bits_per_min=bits_per_minute(accuracy, n_symbols, selection_s),
                        block_itr_bits_per_min=(
                            bits_per_minute(accuracy, n_symbols, block * each_s) if block else None
                        ),
                        n_selections=len(selections),
                        n_symbols=n_symbols,
                        selection_s=selection_s,
                        intended_text="".join(each.intended for each in selections),
                        decoded_text="".join(text),
                    )


def log_likelihood_ratios(values: NDArray, known: NDArray, is_target: NDArray) -> NDArray:
    """Scores as evidence for a target, if classes are Gaussians of one variance, as in `known`."""
    target, nontarget = known[is_target], known[~is_target]
    residuals = np.concatenate([target - target.mean(), nontarget - nontarget.mean()])
    slope = max(target.mean() - nontarget.mean(), 0) / max(residuals.var(), 1e-12)
    return slope * (values - (target.mean() + nontarget.mean()) / 2)


def stopping_repetition(selection: Selection, threshold: float, most: int) -> int:
    confident = softmax(selection.evidence[:most], axis=1).max(axis=1) >= threshold
    return int(confident.argmax()) + 1 if confident.any() else len(confident)


def stop_dynamically(decoder: Decoder, settings: DynamicStopping, results: Results) -> None:
    if (stimuli := _spelt_stimuli(decoder)) is None:
        return
    for name in decoder.chosen(settings):
        with results.at(classifier=name) as out:
            task = decoder.task(name, settings.reject)
            scores = _letters_held_out(decoder, name, settings)
            evidence = []
            for fold, values in zip(scores.folds, scores.by_fold, strict=True):
                inner = task.inner_scores(fold.train)
                labels = inner.is_target[inner.rows]
                evidence.append(log_likelihood_ratios(values, inner.values, labels))
            selections = _selections(stimuli, scores, np.concatenate(evidence))
            most, n_symbols = _limits(selections, settings)
            each_s = repetition_s(stimuli)
            for threshold in settings.thresholds:
                stops = [stopping_repetition(each, threshold, most) for each in selections]
                credit = [s.outcome(stop)[1] for s, stop in zip(selections, stops, strict=True)]
                accuracy, repetitions = float(np.mean(credit)), float(np.mean(stops))
                selection_s = repetitions * each_s + settings.pause_s
                out.add(
                    threshold=threshold,
                    accuracy=accuracy,
                    mean_repetitions=repetitions,
                    selection_s=selection_s,
                    itr_bits_per_min=bits_per_minute(accuracy, n_symbols, selection_s),
                    n_selections=len(selections),
                )
