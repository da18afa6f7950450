"""Spelling, for any design in which a stimulus stands for a set of symbols."""

from collections.abc import Callable, Iterator
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.language import SHORT_TEXT, CharacterModel
from erpbci.evaluation.spelling.pace import recorded_pause_s, repetition_s
from erpbci.evaluation.spelling.replay import Evidence, Replay
from erpbci.evaluation.spelling.score_model import (
    FEWEST_TARGETS,
    MOST_STIMULI,
    ScoreModel,
    independent_model,
    sequence_model,
    usual_interval_s,
)
from erpbci.evaluation.spelling.selections import SELECTION, Selection, gather_selections
from erpbci.evaluation.spelling.split_letters import find_splits
from erpbci.kinds.evaluations.base import FAST_MS, SPELLER_COLUMNS, Spelling, Spells

CHANCE_SELECTIONS = 10_000
"""Shuffled selections behind the chance level, whose standard error is then under 0.005."""
NO_PAUSE = (
    "the ITR is too high: it counts no pause, since no recording holds two selections in a row. "
    "Give the evaluation a `pause_s`"
)
SUMMED = (
    f"scores were summed where their sequence could not be learnt. That takes {FEWEST_TARGETS} "
    "training targets that score above non-targets, at the same interval between single stimuli"
)

Known = Callable[[], list[Scores]]
"""For each fold, out-of-fold scores from within its training set. They cost further fits."""


def spelt_stimuli(cv: CrossValidation) -> pd.DataFrame | None:
    stimuli = cv.cell.stimuli
    if stimuli.empty and "symbols" in stimuli:
        return stimuli  # all are unlabelled, and asking for epochs gives that reason
    if not set(SPELLER_COLUMNS) <= set(stimuli):
        return None
    stimuli = stimuli.dropna(subset=SPELLER_COLUMNS)
    return stimuli if len(stimuli) else None


def letters_held_out(cv: CrossValidation, name: str, settings: Spelling) -> tuple[Scores, Known]:
    unit = "recording" if cv.validation.keep_together == "recording" else "selection"
    scores = cv.held_out(name, settings.reject, unit)
    return scores, lambda: cv.detector(name, settings.reject).nested_scores(scores)


def wants_sequence(cv: CrossValidation, settings: Spells, name: str, stimuli: pd.DataFrame) -> bool:
    if settings.rule != "auto":
        return settings.rule == "sequence"
    if not cv.classifiers[name].spells_by_sequence() or len(stimuli) < 2:
        return False
    return 0 < 1000 * usual_interval_s(stimuli) < FAST_MS


def score_models(
    cv: CrossValidation,
    settings: Spells,
    name: str,
    stimuli: pd.DataFrame,
    known: Known,
) -> list[ScoreModel] | None:
    """One for each fold. None where a plain sum will do, which has nothing to learn."""
    by_sequence = wants_sequence(cv, settings, name, stimuli)
    by_sequence &= stimuli.groupby(SELECTION).size().max() <= MOST_STIMULI
    if not by_sequence and not settings.language_model:
        return None
    try:
        training = known()
    except NotComputable as reason:
        if settings.language_model:
            raise NotComputable(f"scores cannot be weighed against a prior: {reason}") from None
        return None
    interval_s = usual_interval_s(stimuli) if by_sequence else 0
    return [
        (sequence_model(each, interval_s) if by_sequence else None) or independent_model(each)
        for each in training
    ]


def _language(cv: CrossValidation, settings: Spells) -> CharacterModel | None:
    if not (own := settings.language_model):
        return None
    alphabet = "".join(cv.cell.events["symbols"].dropna().unique())
    return cv.cell.once(
        ("language", own.text, own.order),
        lambda: CharacterModel(own.read(Path()), alphabet, own.order),
    )


def _add_shuffles(cv: CrossValidation, selections: list[Selection]) -> None:
    """The same shuffles serve all classifiers that scored the same epochs."""
    rng, times = cv.rng("chance"), ceil(CHANCE_SELECTIONS / len(selections))
    key = ("shuffles", cv.seed("chance"), *(each.repetition.tobytes() for each in selections))
    shuffles = cv.cell.once(key, lambda: [each.shuffles(times, rng) for each in selections])
    for each, orders in zip(selections, shuffles, strict=True):
        each.scores = each.scores[0].take(orders)


def replay_scores(
    cv: CrossValidation,
    settings: Spells,
    stimuli: pd.DataFrame,
    scores: Scores,
    models: list[ScoreModel] | None = None,
) -> Replay:
    """`stimuli` are all labelled, or all unlabelled."""
    is_labelled = not (stimuli["trial_type"] == "unlabelled").any()
    fold = np.repeat(np.arange(len(scores.folds)), [len(each.test) for each in scores.folds])
    scored = scores.trials.iloc[scores.rows].assign(score=scores.values, fold=fold)
    scored = scored.dropna(subset=[c for c in SPELLER_COLUMNS if is_labelled or c != "intended"])
    each_s = repetition_s(stimuli)
    pause_s = recorded_pause_s(stimuli, each_s) if settings.pause_s is None else settings.pause_s
    trials, splits = scores.trials, find_splits(stimuli)
    for split in splits:
        stimuli, trials, scored = map(split.joined, (stimuli, trials, scored))
    selections = gather_selections(stimuli, scored, is_labelled)
    if is_labelled:
        _add_shuffles(cv, selections)
    evidence = []
    for each in selections:
        evidence.append(Evidence(each))
        if models:
            model = models[scored["fold"].iloc[each.epochs[0]]]
            onsets_s = scored["onset"].to_numpy()[each.epochs]
            match = model.match(each, stimuli.iloc[each.stimuli], onsets_s)
            evidence[-1] = Evidence(each, match, model.is_sequence)

    lengths = [len(each.n_shown) for each in selections]
    usual = int(np.median(lengths)) if is_labelled else max(lengths)
    shown, cut, tested = (
        set(each.groupby(SELECTION).indices) for each in (stimuli, trials, scored)
    )
    n_left_out = len(shown - (cut - tested)) - len(selections)
    language = _language(cv, settings)
    warnings = [NO_PAUSE] * (is_labelled and pause_s is None)
    if settings.rule == "sequence" and not all(each.is_sequence for each in evidence):
        warnings.append(SUMMED)
    if splits:
        warnings.append(f"letters that go on in the next file, and count once: {len(splits)}")
    if n_left_out and not is_labelled:
        warnings.append(f"the text lacks {n_left_out} selections that gave no epoch or no choice")
    if language and language.coverage < 0.5:
        warnings.append(
            f"the speller has only {100 * language.coverage:.0f} % of the characters in the "
            "language model's text. Is it the right one?"
        )
    elif language and language.n_characters < SHORT_TEXT:
        warnings.append(
            f"the language model's text has under {SHORT_TEXT:,} characters, so the prior is its "
            "few words and not a language. Give a longer text"
        )
    most = min(usual, settings.max_repetitions or usual)
    return Replay(evidence, most, each_s, pause_s or 0.0, n_left_out, language, warnings)


def by_repetitions(cv: CrossValidation, replay: Replay) -> Iterator[dict[str, Any]]:
    """The rows of a speller's table."""
    for repetitions in range(1, replay.most_repetitions + 1):
        row, warnings = replay.row(repetitions)
        yield row | {"repetitions": repetitions, "warnings": cv.warn(warnings)}
