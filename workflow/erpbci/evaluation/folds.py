"""Folds that keep related epochs together, and the folds that papers used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import KFold, RepeatedStratifiedKFold

from erpbci.errors import NotComputable
from erpbci.settings.classifiers import PublishedFolds

UNITS = ("selection", "sequence", "recording")
Rows = NDArray[np.int_]


@dataclass(frozen=True)
class Fold:
    train: Rows
    test: Rows


def unit_numbers(trials: pd.DataFrame, unit: str) -> Rows:
    """Which selection, sequence or recording each trial is in, counted in order of time."""
    columns = list(dict.fromkeys(["recording", unit]))
    return trials.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()


def has_inquiries(trials: pd.DataFrame) -> bool:
    """Whether every trial is in a sequence."""
    return "sequence" in trials and trials["sequence"].notna().all()


def choose_unit(trials: pd.DataFrame, wanted: str = "auto") -> str:
    """The unit to hold out: the one wanted, or the first of which the data have two."""
    if wanted == "block":
        return wanted
    for unit in UNITS if wanted == "auto" else (wanted,):
        if unit in trials and trials[unit].notna().any() and unit_numbers(trials, unit).max() > 0:
            return unit
    if wanted != "auto":
        raise NotComputable(f"holding out a whole {wanted} takes at least two of them")
    return "block"


def purge(trials: pd.DataFrame, train: Rows, test: Rows) -> Rows:
    """The training rows whose epochs share no sample with any test epoch."""
    recording = pd.factorize(trials["recording"])[0]
    start_s, end_s = trials["start_s"].to_numpy(), trials["end_s"].to_numpy()
    shift_s = recording * (end_s.max() - start_s.min() + 1)  # recordings, laid end to end
    start_s, end_s = start_s + shift_s, end_s + shift_s
    order = test[np.argsort(start_s[test])]
    latest_end_s = np.maximum.accumulate(end_s[order])
    begun = np.searchsorted(start_s[order], end_s[train] + 1e-7)
    return train[(begun == 0) | (latest_end_s[begun - 1] < start_s[train] - 1e-7)]


def holding_out(trials: pd.DataFrame, is_test: NDArray[np.bool_]) -> Fold:
    test = np.flatnonzero(is_test)
    return Fold(purge(trials, np.flatnonzero(~is_test), test), test)


def _require_both_classes(trials: pd.DataFrame, n_folds: int) -> None:
    for name, count in (("", trials["is_target"].sum()), ("non-", (~trials["is_target"]).sum())):
        if count < n_folds:
            raise NotComputable(f"too few {name}targets ({count}) for {n_folds} folds")


def held_out_folds(trials: pd.DataFrame, n_folds: int, unit: str) -> list[Fold]:
    """Consecutive whole units in each fold, and no training epoch that overlaps a test epoch."""
    _require_both_classes(trials, n_folds)
    numbers = np.arange(len(trials)) if unit == "block" else unit_numbers(trials, unit)
    shares = np.array_split(np.arange(numbers.max() + 1), min(n_folds, numbers.max() + 1))
    return [holding_out(trials, np.isin(numbers, share)) for share in shares]


def published_folds(trials: pd.DataFrame, settings: PublishedFolds, seed: int) -> list[Fold]:
    """Folds over single epochs, blind to their overlap."""
    _require_both_classes(trials, settings.folds)
    splitter = (
        RepeatedStratifiedKFold(
            n_splits=settings.folds, n_repeats=settings.repeats, random_state=seed
        )
        if settings.shuffle
        else KFold(settings.folds)
    )
    is_target = trials["is_target"].to_numpy(bool)
    return [Fold(train, test) for train, test in splitter.split(is_target, is_target)]
