"""Writes one cell's rows of the tables `classification` and `scores`."""

from dataclasses import replace
from itertools import product
from typing import Any

from erpbci.controls.possible import check_auc
from erpbci.errors import NotComputable
from erpbci.evaluation.auc_interval import auc_interval
from erpbci.evaluation.cross_validation import HELD_OUT, CrossValidation
from erpbci.evaluation.detectors import Detector
from erpbci.evaluation.folds import choose_unit
from erpbci.evaluation.score_controls import check_place
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.sessions import disagreeing_sessions
from erpbci.preprocessing.epoch_set import BOOKKEEPING
from erpbci.problems import Problem
from erpbci.tables.collecting import Results

MAX_FOLD_SHARE = 2 / 3
"""A fold that tests more than this share of the epochs gets a warning."""
MAX_PAIRS_NAMED = 3


def classify(cv: CrossValidation, results: Results) -> None:
    """Cross-validate every classifier, and add its rows to `classification` and `scores`."""
    for name in cv.classifiers:
        for validation in cv.validations(name):
            with results.at("classification", classifier=name, validation=validation) as out:
                detector = cv.detector(name)
                try:
                    scores = cv.scores(name, validation)
                finally:  # A failed fit has problems to report too.
                    for problem in detector.fitting_problems():
                        out.warn(replace(problem, setting=f"classifiers.{name}"))
                row: dict[str, Any] = {**scores.summary(), "held_out": "epoch"}
                if validation == HELD_OUT:
                    row |= _held_out_columns(cv, name, scores)
                    with results.at("scores", classifier=name) as trial_rows:
                        _add_scores(scores, trial_rows)
                    check_auc(name, row["auc"], row.get("auc_low"), row.get("auc_high")).add_to(out)
                    check_place(name, scores).add_to(out)
                out.add(
                    **row,
                    channels=", ".join(detector.channel_names()),
                    n_target=int(scores.is_target.sum()),
                    n_nontarget=int((~scores.is_target).sum()),
                    n_folds=len(scores.folds),
                )


def _add_scores(scores: Scores, out: Results) -> None:
    """Add a row for each tested epoch, with its columns from the trial table."""
    trials = scores.trials.iloc[scores.rows].drop(columns=BOOKKEEPING)
    out.add("", trials, fold=scores.fold_numbers + 1, score=scores.values)


def _held_out_columns(cv: CrossValidation, name: str, scores: Scores) -> dict[str, Any]:
    """Return the held-out unit, the warnings, and the AUC's interval or why it has none."""
    problems = [*_session_problems(cv.detector(name), scores), *_fold_size_problems(scores)]
    columns: dict[str, Any] = {
        "held_out": choose_unit(scores.trials, cv.validation.keep_together),
        "warnings": cv.logged(problems),
    }
    if not cv.validation.bootstrap:
        return columns
    if why := cv.classifiers[name].why_no_interval():
        return columns | {"reason": f"no interval: {why}"}
    try:
        columns["auc_low"], columns["auc_high"] = auc_interval(scores)
    except NotComputable as reason:
        columns["reason"] = str(reason)
    return columns


def _session_problems(detector: Detector, scores: Scores) -> list[Problem]:
    """Return a warning if the cell pools sessions whose responses disagree."""
    trials = detector.trials
    if "session" not in trials or trials["session"].nunique(dropna=False) < 2:
        return []
    pairs = disagreeing_sessions(detector.coarse_features(), trials)
    if not pairs:
        return []
    named = ", ".join(f"{first} against {second}" for first, second in pairs[:MAX_PAIRS_NAMED])
    if len(pairs) > MAX_PAIRS_NAMED:
        named += f", and {len(pairs) - MAX_PAIRS_NAMED} more pairs"
    if _trains_across(scores, pairs):
        training = "Some held-out folds still had to be trained across them"
    else:
        training = "Held-out classifiers were trained on them separately"
    return [
        Problem(
            "sessions_disagree",
            f"The sessions' averages disagree ({named}). {training}, and the pooled ERPs mix them.",
            "Set `sessions: separate` to give each session its own row.",
            severity="serious",
            setting="sessions",
        )
    ]


def _trains_across(scores: Scores, pairs: list[tuple[str, str]]) -> bool:
    """Return whether some fold is trained on one session of a pair and tested on the other."""
    sessions = scores.trials["session"].fillna("n/a").to_numpy()
    for fold in scores.folds:
        for tested, trained in product(set(sessions[fold.test]), set(sessions[fold.train])):
            if (tested, trained) in pairs or (trained, tested) in pairs:
                return True
    return False


def _fold_size_problems(scores: Scores) -> list[Problem]:
    """Return a warning if one fold tests most of the epochs."""
    share = max(len(fold.test) for fold in scores.folds) / len(scores.trials)
    if share <= MAX_FOLD_SHARE:
        return []
    return [
        Problem(
            "uneven_folds",
            f"One fold holds {100 * share:.0f} % of the epochs, which leaves few to train on.",
            "Set `validation.keep_together: auto` to get folds of similar size.",
            severity="serious",
            setting="validation.keep_together",
        )
    ]
