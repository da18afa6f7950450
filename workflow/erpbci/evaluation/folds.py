"""Folds that keep related epochs together, and the folds that papers used.

The functions take a trial table with one row for each epoch, and refer to its rows by position.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.settings.cross_validation import PublishedFolds

UNITS = ("selection", "sequence")
"""The units that `auto` tries, in this order. Recordings are not among them, since the places
where files end say nothing about the design."""
MAX_UNIT_SHARE = 0.55
"""`auto` skips a kind of unit if a single one holds this share of the epochs, or more."""
MIN_SESSION_EPOCHS = 10
"""A session needs this many epochs of each class to have folds of its own."""
MIN_FOLD_EPOCHS = 50
"""A long session is not cut into folds smaller than this to match a short session."""
SHORT_SESSIONS = -1
"""The one session number that all sessions without folds of their own share."""
Rows = NDArray[np.int_]


@dataclass(frozen=True)
class Fold:
    """The rows on which a model is trained, and the rows on which it is tested."""

    train: Rows
    test: Rows


def unit_numbers(trials: pd.DataFrame, unit: str) -> Rows:
    """Return which selection, sequence or recording each trial is in, counted from 0 in order."""
    recording, _ = pd.factorize(trials["recording"], use_na_sentinel=False)
    within_recording, _ = pd.factorize(trials[unit], use_na_sentinel=False)
    return pd.factorize(recording * len(trials) + within_recording)[0]


def has_inquiries(trials: pd.DataFrame) -> bool:
    """Return whether every trial belongs to a sequence, which BciPy calls an inquiry."""
    return "sequence" in trials and trials["sequence"].notna().all()


def choose_unit(trials: pd.DataFrame, wanted: str = "auto") -> str:
    """Return the kind of unit that is held out whole.

    For `auto`, that is the first of UNITS that can give folds of similar size, or else `block`: a
    contiguous stretch of epochs. A unit that was asked for by name is used if the trials have at
    least two such units.
    """
    if wanted == "auto":
        for unit in UNITS:
            if _largest_share(trials, unit) < MAX_UNIT_SHARE:
                return unit
        return "block"
    if wanted != "block" and _largest_share(trials, wanted) == 1:
        raise NotComputable(f"holding out a whole {wanted} takes at least two of them")
    return wanted


def _largest_share(trials: pd.DataFrame, unit: str) -> float:
    """Return the share of the trials in the largest unit, or 1 if the trials have no such units."""
    if unit not in trials or trials[unit].isna().all():
        return 1.0
    return np.bincount(unit_numbers(trials, unit)).max() / len(trials)


def session_numbers(trials: pd.DataFrame, unit: str = "block") -> Rows:
    """Return each trial's session, counted from 0.

    A session that could not train a classifier by itself gets the number SHORT_SESSIONS. That is
    one with too few epochs of a class or, if there are several sessions, with only one unit.
    """
    if "session" not in trials:
        return np.zeros(len(trials), int)
    sessions, _ = pd.factorize(trials["session"], use_na_sentinel=False)
    n_targets = np.bincount(sessions, trials["is_target"].to_numpy(float))
    n_nontargets = np.bincount(sessions) - n_targets
    has_enough = np.minimum(n_targets, n_nontargets) >= MIN_SESSION_EPOCHS
    if unit != "block" and len(has_enough) > 1:
        n_units = pd.Series(unit_numbers(trials, unit)).groupby(sessions).nunique()
        has_enough &= n_units.to_numpy() > 1
    return np.where(has_enough[sessions], sessions, SHORT_SESSIONS)


def held_out_folds(trials: pd.DataFrame, n_folds: int, unit: str) -> list[Fold]:
    """Return folds of similar size, each of which tests consecutive whole units of one session.

    There are `n_folds` training sets, and each leaves out one stretch of every session. The folds
    that test those stretches share that training set. So two equal sessions and `n_folds` = 5 give
    ten folds, but only five fits. No training epoch overlaps a test epoch.
    """
    _require_both_classes(trials, n_folds)
    units = np.arange(len(trials)) if unit == "block" else unit_numbers(trials, unit)
    sessions = session_numbers(trials, unit)
    session_rows = {number: np.flatnonzero(sessions == number) for number in pd.unique(sessions)}
    lengths = [len(rows) for number, rows in session_rows.items() if number != SHORT_SESSIONS]
    shortest = max(min(lengths, default=len(trials)), n_folds * MIN_FOLD_EPOCHS)

    # For each row: the fold that tests it, and the training set that leaves it out.
    test_fold, left_out_of = np.empty((2, len(trials)), int)
    n_made = 0
    for rows in session_rows.values():
        # A session that is twice as long as the shortest gets twice as many folds.
        part = _equal_parts(units[rows], n_folds * max(1, round(len(rows) / shortest)))
        n_parts = part.max() + 1
        test_fold[rows] = n_made + part
        left_out_of[rows] = (n_made + part * min(n_folds, n_parts) // n_parts) % n_folds
        n_made += n_parts

    spans_s = _epoch_spans_s(trials)
    training_sets = {
        number: _rows_apart_from(spans_s, left_out_of == number)
        for number in np.unique(left_out_of)
    }
    tests = [np.flatnonzero(test_fold == number) for number in range(n_made)]
    return [Fold(training_sets[left_out_of[test[0]]], test) for test in tests]


def fold_testing(trials: pd.DataFrame, is_test: NDArray[np.bool_]) -> Fold:
    """Return the fold that tests the rows in a mask, and trains on all that do not overlap them."""
    return Fold(_rows_apart_from(_epoch_spans_s(trials), is_test), np.flatnonzero(is_test))


def published_folds(trials: pd.DataFrame, settings: PublishedFolds, seed: int) -> list[Fold]:
    """Return scikit-learn's folds over single epochs, which ignore that epochs may overlap."""
    from sklearn.model_selection import KFold, RepeatedStratifiedKFold, StratifiedKFold

    _require_both_classes(trials, settings.folds)
    if settings.shuffle:
        splitter = RepeatedStratifiedKFold(
            n_splits=settings.folds,
            n_repeats=settings.repeats,
            random_state=seed if settings.seed is None else settings.seed,
        )
    elif settings.stratified:
        splitter = StratifiedKFold(settings.folds)
    else:
        splitter = KFold(settings.folds)
    is_target = trials["is_target"].to_numpy(bool)
    return [Fold(train, test) for train, test in splitter.split(is_target, is_target)]


def _require_both_classes(trials: pd.DataFrame, n_folds: int) -> None:
    """Raise NotComputable if a class has fewer epochs than there are folds."""
    is_target = trials["is_target"]
    for name, count in (("targets", is_target.sum()), ("non-targets", (~is_target).sum())):
        if count < n_folds:
            raise NotComputable(f"too few {name} ({count}) for {n_folds} folds")


def _equal_parts(units: Rows, n_parts: int) -> Rows:
    """Return each row's part, from 0. Parts are consecutive whole units, of nearly equal size."""
    units, _ = pd.factorize(units)
    sizes = np.bincount(units)
    if np.ptp(sizes) == 0:
        parts = np.array_split(sizes, min(n_parts, len(sizes)))
        part_of_unit = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return part_of_unit[units]
    # Cut after the unit whose end is nearest to each ideal cut.
    ends = np.cumsum(sizes)
    ideal_cuts = np.arange(1, n_parts) * ends[-1] / n_parts
    last_units = np.searchsorted((ends[:-2] + ends[1:-1]) / 2, ideal_cuts)
    return np.searchsorted(np.unique(last_units), units)


def _epoch_spans_s(trials: pd.DataFrame) -> NDArray[np.float64]:
    """Return the epochs' starts and ends, as (2, epochs), with the recordings one after another."""
    spans_s = np.array([trials["start_s"].to_numpy(), trials["end_s"].to_numpy()])
    return spans_s + pd.factorize(trials["recording"])[0] * (np.ptp(spans_s) + 1)


def _rows_apart_from(spans_s: NDArray[np.float64], is_test: NDArray[np.bool_]) -> Rows:
    """Return the rows whose epochs share no sample with any test epoch."""
    start_s, end_s = spans_s
    train, test = np.flatnonzero(~is_test), np.flatnonzero(is_test)
    test = test[np.argsort(start_s[test])]
    latest_end_s = np.maximum.accumulate(end_s[test])
    # A training epoch is kept if all test epochs that start before its end finish before its start.
    n_started = np.searchsorted(start_s[test], end_s[train] + 1e-7)
    return train[(n_started == 0) | (latest_end_s[n_started - 1] < start_s[train] - 1e-7)]
