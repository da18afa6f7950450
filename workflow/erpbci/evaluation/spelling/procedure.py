"""The steps from a classifier's scores to the rows of a speller's table.

They serve any design in which a stimulus stands for a set of symbols.
"""

from collections.abc import Callable, Iterator
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.language import CharacterModel
from erpbci.evaluation.spelling.pace import recorded_pause_s, repetition_duration_s
from erpbci.evaluation.spelling.replay import Replay, SymbolEvidence
from erpbci.evaluation.spelling.score_model import (
    MAX_STIMULI,
    MIN_TARGETS,
    ScoreModel,
    independent_model,
    sequence_model,
    usual_interval_s,
)
from erpbci.evaluation.spelling.selections import Selection, gather_selections, rows_by_selection
from erpbci.evaluation.spelling.settings import FAST_MS, SPELLER_COLUMNS, SpellingSettings
from erpbci.evaluation.spelling.split_letters import find_splits
from erpbci.problems import Problem

CHANCE_SELECTIONS = 10_000
"""The chance level comes from this many shuffled selections. Its standard error is under 0.005."""
MIN_LANGUAGE_CHARACTERS = 1000
MIN_LANGUAGE_COVERAGE = 0.5
NO_PAUSE = Problem(
    "no_pause_between_selections",
    "The ITR is too high. It counts no pause, since no recording holds two selections in a row.",
    "Give the evaluation a `pause_s`.",
    severity="serious",
    setting="evaluations",
)
SEQUENCE_NOT_LEARNT = Problem(
    "sequence_rule_not_learnt",
    f"The scores were summed where the sequence rule could not be learnt. It needs {MIN_TARGETS} "
    "training targets that score above the non-targets, and single stimuli at the same interval "
    "in training and test.",
    setting="evaluations",
)

TrainingScores = Callable[[], list[Scores]]
"""A function that returns, for each fold, out-of-fold scores from within its training set. They
cost further fits, so they are computed only if they are needed."""


def speller_stimuli(cv: CrossValidation) -> pd.DataFrame | None:
    """Return the cell's labelled stimuli that have a speller's columns, or None without a speller.

    If there is a speller but all its stimuli are unlabelled, the table is empty. The user is told
    so later, when the epochs are asked for.
    """
    stimuli = cv.cell.stimuli
    if stimuli.empty and "symbols" in stimuli:
        return stimuli
    if not set(SPELLER_COLUMNS) <= set(stimuli):
        return None
    stimuli = stimuli.dropna(subset=SPELLER_COLUMNS)
    return stimuli if len(stimuli) else None


def held_out_selections(
    cv: CrossValidation, name: str, reject: bool
) -> tuple[Scores, TrainingScores]:
    """Return the scores with whole selections held out, and a function for the nested scores."""
    unit = "recording" if cv.validation.keep_together == "recording" else "selection"
    scores = cv.held_out(name, reject, unit)
    return scores, lambda: cv.detector(name, reject).nested_scores(scores)


def wants_sequence(
    cv: CrossValidation, settings: SpellingSettings, name: str, stimuli: pd.DataFrame
) -> bool:
    """Return whether the sequence rule should be tried for this classifier and these stimuli."""
    if settings.rule != "auto":
        return settings.rule == "sequence"
    if not cv.classifiers[name].spells_by_sequence() or len(stimuli) < 2:
        return False
    return 0 < 1000 * usual_interval_s(stimuli) < FAST_MS


def score_models(
    cv: CrossValidation,
    settings: SpellingSettings,
    name: str,
    stimuli: pd.DataFrame,
    training_scores: TrainingScores,
) -> list[ScoreModel] | None:
    """Return a model of the scores for each fold, or None if the scores are simply summed.

    A model is needed for the sequence rule, and to combine the scores with a language model.
    """
    by_sequence = wants_sequence(cv, settings, name, stimuli) and all(
        len(rows) <= MAX_STIMULI for rows in rows_by_selection(stimuli).values()
    )
    if not by_sequence and not settings.language_model:
        return None
    try:
        scores_by_fold = training_scores()
    except NotComputable as reason:
        if settings.language_model:
            raise NotComputable(f"scores cannot be weighed against a prior: {reason}") from None
        return None
    if not by_sequence:
        return [independent_model(scores) for scores in scores_by_fold]
    interval_s = usual_interval_s(stimuli)
    return [
        sequence_model(scores, interval_s) or independent_model(scores) for scores in scores_by_fold
    ]


def replay_scores(
    cv: CrossValidation,
    settings: SpellingSettings,
    stimuli: pd.DataFrame,
    scores: Scores,
    models: list[ScoreModel] | None = None,
) -> Replay:
    """Group the scores into selections, and return them ready to be replayed.

    `stimuli` must be all labelled or all unlabelled. `models` comes from `score_models`.
    """
    is_labelled = not (stimuli["trial_type"] == "unlabelled").any()
    repetition_s = repetition_duration_s(stimuli)
    pause_s = settings.pause_s
    if pause_s is None:
        pause_s = recorded_pause_s(stimuli, repetition_s)

    # `stimuli` were shown, `epoched` are those that gave an epoch, and `scored` were also tested.
    epoched, scored = scores.trials, _scored_trials(scores, is_labelled)
    splits = find_splits(stimuli)
    for split in splits:
        stimuli, epoched, scored = map(split.joined, (stimuli, epoched, scored))
    selections = gather_selections(stimuli, scored, is_labelled)
    if is_labelled:
        _add_shuffles(cv, selections)
    evidence = [_evidence(selection, stimuli, scored, models) for selection in selections]

    only_trained_on = rows_by_selection(epoched).keys() - rows_by_selection(scored).keys()
    n_left_out = len(rows_by_selection(stimuli).keys() - only_trained_on) - len(selections)
    language = _language_model(cv, settings)
    problems = []
    if is_labelled and pause_s is None:
        problems.append(NO_PAUSE)
    if settings.rule == "sequence" and not all(item.is_sequence for item in evidence):
        problems.append(SEQUENCE_NOT_LEARNT)
    problems += _selection_problems(len(splits), n_missing=0 if is_labelled else n_left_out)
    if language:
        problems += _language_problems(language)

    lengths = [selection.n_repetitions for selection in selections]
    max_repetitions = int(np.median(lengths)) if is_labelled else max(lengths)
    if settings.max_repetitions:
        max_repetitions = min(max_repetitions, settings.max_repetitions)
    return Replay(
        evidence, max_repetitions, repetition_s, pause_s or 0.0, n_left_out, language, problems
    )


def rows_by_repetitions(cv: CrossValidation, replay: Replay) -> Iterator[dict[str, Any]]:
    """Yield a row of a speller's table for each number of repetitions."""
    for repetitions in range(1, replay.max_repetitions + 1):
        row, problems = replay.row(repetitions)
        yield row | {"repetitions": repetitions, "warnings": cv.logged(problems)}


def _scored_trials(scores: Scores, is_labelled: bool) -> pd.DataFrame:
    """Return the tested trials that belong to a selection, with columns `score` and `fold`."""
    scored = scores.trials.iloc[scores.rows].assign(score=scores.values, fold=scores.fold_numbers)
    needed = [column for column in SPELLER_COLUMNS if is_labelled or column != "intended"]
    return scored.dropna(subset=needed)


def _add_shuffles(cv: CrossValidation, selections: list[Selection]) -> None:
    """Add shuffled draws to each selection's scores, from which the chance level is computed.

    All classifiers that scored the same epochs get the same shuffles.
    """
    rng, n_shuffles = cv.rng("chance"), ceil(CHANCE_SELECTIONS / len(selections))
    shapes = [selection.repetition.tobytes() for selection in selections]
    shuffles = cv.cell.once(
        ("shuffles", cv.seed("chance"), *shapes),
        lambda: [selection.shuffles(n_shuffles, rng) for selection in selections],
    )
    for selection, orders in zip(selections, shuffles, strict=True):
        selection.scores = selection.scores[0].take(orders)


def _evidence(
    selection: Selection,
    stimuli: pd.DataFrame,
    scored: pd.DataFrame,
    models: list[ScoreModel] | None,
) -> SymbolEvidence:
    """Return a selection's evidence, under the score model of the fold that tested it."""
    if not models:
        return SymbolEvidence(selection)
    model = models[scored["fold"].iloc[selection.epoch_rows[0]]]
    onsets_s = scored["onset"].to_numpy()[selection.epoch_rows]
    match = model.match(selection, stimuli.iloc[selection.stimulus_rows], onsets_s)
    return SymbolEvidence(selection, match, model.is_sequence)


def _language_model(cv: CrossValidation, settings: SpellingSettings) -> CharacterModel | None:
    """Return the language model in the cell's alphabet, or None if the evaluation has none."""
    language = settings.language_model
    if not language:
        return None
    alphabet = "".join(cv.cell.events["symbols"].dropna().unique())
    return cv.cell.once(
        ("language", language.text, language.order),
        lambda: CharacterModel(language.read(Path()), alphabet, language.order),
    )


def _selection_problems(n_splits: int, n_missing: int) -> list[Problem]:
    """Return warnings about selections that were joined, and about gaps in a decoded text."""
    problems = []
    if n_splits:
        message = f"Selections that go on in the next file were joined, and count once: {n_splits}."
        problems.append(Problem("selections_span_files", message))
    if n_missing:
        message = f"The decoded text lacks {n_missing} selections that gave no epoch or no choice."
        problems.append(Problem("decoded_text_incomplete", message, severity="serious"))
    return problems


def _language_problems(language: CharacterModel) -> list[Problem]:
    """Return a warning if the language model's text does not suit the speller, or is too short."""
    if language.coverage < MIN_LANGUAGE_COVERAGE:
        problem = Problem(
            "language_text_outside_alphabet",
            f"The speller has only {100 * language.coverage:.0f} % of the characters in the "
            "language model's text.",
            "Check that `language_model.text` names the right file.",
            severity="serious",
            setting="evaluations",
        )
        return [problem]
    if language.n_characters < MIN_LANGUAGE_CHARACTERS:
        problem = Problem(
            "language_text_short",
            f"The language model's text has under {MIN_LANGUAGE_CHARACTERS:,} characters, so the "
            "prior reflects its few words and not a language.",
            "Give a longer text as `language_model.text`.",
            severity="serious",
            setting="evaluations",
        )
        return [problem]
    return []
