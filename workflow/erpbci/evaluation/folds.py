"""Folds that keep related epochs together, and the folds that papers used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.settings.cross_validation import PublishedFolds

UNITS = ("selection", "sequence")
"""What is held out by default. A recording is not: where files end says nothing of the design."""
LARGEST_UNIT = 0.55
"""By default, a unit is passed over if one of them holds more than this part of the epochs."""
FEWEST_TO_TRAIN = 10
"""Epochs of each class that a session needs to have folds of its own."""
SMALLEST_FOLD = 50
"""A long session is not cut into folds of fewer epochs to match a short one."""
SHORT_SESSIONS = -1
Rows = NDArray[np.int_]


@dataclass(frozen=True)
class Fold:
    train: Rows
    test: Rows


def unit_numbers(trials: pd.DataFrame, unit: str) -> Rows:
    """Which selection, sequence or recording each trial is in, counted in order of time."""
    recording, own = (
        pd.factorize(trials[name], use_na_sentinel=False)[0] for name in ("recording", unit)
    )
    return pd.factorize(recording * len(trials) + own)[0]


def has_inquiries(trials: pd.DataFrame) -> bool:
    """Whether every trial is in a sequence."""
    return "sequence" in trials and trials["sequence"].notna().all()


def choose_unit(trials: pd.DataFrame, wanted: str = "auto") -> str:
    """The unit to hold out: the one wanted, or the first that can give folds of like size."""
    if wanted == "block":
        return wanted
    for unit in UNITS if wanted == "auto" else (wanted,):
        if unit in trials and trials[unit].notna().any():
            largest = np.bincount(unit_numbers(trials, unit)).max() / len(trials)
            if largest < (LARGEST_UNIT if wanted == "auto" else 1):
                return unit
    if wanted != "auto":
        raise NotComputable(f"holding out a whole {wanted} takes at least two of them")
    return "block"


def session_numbers(trials: pd.DataFrame, unit: str = "block") -> Rows:
    """Each trial's session, from 0; SHORT_SESSIONS for all that could not train on themselves."""
    if "session" not in trials:
        return np.zeros(len(trials), int)
    sessions = pd.factorize(trials["session"], use_na_sentinel=False)[0]
    targets = np.bincount(sessions, trials["is_target"].to_numpy(float))
    enough = np.minimum(targets, np.bincount(sessions) - targets) >= FEWEST_TO_TRAIN
    if unit != "block" and len(enough) > 1:
        enough &= pd.Series(unit_numbers(trials, unit)).groupby(sessions).nunique().to_numpy() > 1
    return np.where(enough[sessions], sessions, SHORT_SESSIONS)


def _spans_s(trials: pd.DataFrame) -> NDArray[np.float64]:
    """The epochs' starts and ends, with the recordings laid end to end."""
    spans_s = np.array([trials["start_s"].to_numpy(), trials["end_s"].to_numpy()])
    return spans_s + pd.factorize(trials["recording"])[0] * (np.ptp(spans_s) + 1)


def _purged(spans_s: NDArray[np.float64], is_test: NDArray[np.bool_]) -> Rows:
    """The rows whose epochs share no sample with any test epoch."""
    start_s, end_s = spans_s
    train, test = np.flatnonzero(~is_test), np.flatnonzero(is_test)
    order = test[np.argsort(start_s[test])]
    latest_end_s = np.maximum.accumulate(end_s[order])
    begun = np.searchsorted(start_s[order], end_s[train] + 1e-7)
    return train[(begun == 0) | (latest_end_s[begun - 1] < start_s[train] - 1e-7)]


def holding_out(trials: pd.DataFrame, is_test: NDArray[np.bool_]) -> Fold:
    return Fold(_purged(_spans_s(trials), is_test), np.flatnonzero(is_test))


def _require_both_classes(trials: pd.DataFrame, n_folds: int) -> None:
    for name, count in (("", trials["is_target"].sum()), ("non-", (~trials["is_target"]).sum())):
        if count < n_folds:
            raise NotComputable(f"too few {name}targets ({count}) for {n_folds} folds")


def _like_parts(units: Rows, n_parts: int) -> Rows:
    """Each row's part, from 0: consecutive whole units, cut as near as can be to equal sizes."""
    units = pd.factorize(units)[0]
    sizes = np.bincount(units)
    if np.ptp(sizes) == 0:
        shares = np.array_split(sizes, min(n_parts, len(sizes)))
        return np.repeat(np.arange(len(shares)), [len(share) for share in shares])[units]
    ends = np.cumsum(sizes)
    ideal = np.arange(1, n_parts) * ends[-1] / n_parts
    nearest = np.searchsorted((ends[:-2] + ends[1:-1]) / 2, ideal)
    return np.searchsorted(np.unique(nearest), units)


def held_out_folds(trials: pd.DataFrame, n_folds: int, unit: str) -> list[Fold]:
    """Folds of like size, each of consecutive whole units of one session.

    There are `n_folds` training sets, and each leaves out a stretch of every session. The folds
    of those stretches share it. No training epoch overlaps a test epoch.
    """
    _require_both_classes(trials, n_folds)
    units = np.arange(len(trials)) if unit == "block" else unit_numbers(trials, unit)
    sessions = session_numbers(trials, unit)
    own_rows = {number: np.flatnonzero(sessions == number) for number in pd.unique(sessions)}
    lengths = [len(rows) for number, rows in own_rows.items() if number != SHORT_SESSIONS]
    shortest = max(min(lengths, default=len(trials)), n_folds * SMALLEST_FOLD)
    fold, turn = np.empty((2, len(trials)), int)
    n_made = 0
    for rows in own_rows.values():
        part = _like_parts(units[rows], n_folds * max(1, round(len(rows) / shortest)))
        n_parts = part.max() + 1
        fold[rows] = n_made + part
        turn[rows] = (n_made + part * min(n_folds, n_parts) // n_parts) % n_folds
        n_made += n_parts
    spans_s = _spans_s(trials)
    trains = {number: _purged(spans_s, turn == number) for number in np.unique(turn)}
    tests = (np.flatnonzero(fold == number) for number in range(n_made))
    return [Fold(trains[turn[test[0]]], test) for test in tests]


def published_folds(trials: pd.DataFrame, settings: PublishedFolds, seed: int) -> list[Fold]:
    """Folds over single epochs, blind to their overlap."""
    from sklearn.model_selection import KFold, RepeatedStratifiedKFold, StratifiedKFold

    _require_both_classes(trials, settings.folds)
    seed = seed if settings.seed is None else settings.seed
    splitter = (
        RepeatedStratifiedKFold(
            n_splits=settings.folds, n_repeats=settings.repeats, random_state=seed
        )
        if settings.shuffle
        else (StratifiedKFold if settings.stratified else KFold)(settings.folds)
    )
    is_target = trials["is_target"].to_numpy(bool)
    return [Fold(train, test) for train, test in splitter.split(is_target, is_target)]
