"""Splits a cell's epochs, in the order of recording, into calibrations and a later test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.folds import Fold, Rows, fold_testing
from erpbci.evaluation.online.settings import MIN_TEST_EPOCHS


@dataclass
class Calibrations:
    """Calibrations of several lengths. They start together, and have the same test epochs."""

    trials: pd.DataFrame
    """The trial table, with a row for each epoch."""
    lengths: list[int]
    """The number of targets in each calibration that is asked for."""

    def __post_init__(self) -> None:
        self._is_target = self.trials["is_target"].to_numpy(bool)
        # A paired epoch is complete only after its second flash, so the ends give the order.
        recording = pd.factorize(self.trials["recording"])[0]
        self._order = np.lexsort((self.trials["end_s"].to_numpy(), recording))
        self._longest, self._test = -1, np.empty(0, int)
        for n_targets in sorted(self.lengths, reverse=True):
            if n_targets > self._is_target.sum():
                continue
            later = self._after(self._first(n_targets))
            if np.bincount(self._is_target[later], minlength=2).min() >= MIN_TEST_EPOCHS:
                self._longest, self._test = n_targets, later
                break

    def fold(self, n_targets: int) -> Fold:
        """Return one calibration with the test. Raise NotComputable if it leaves too few epochs."""
        if n_targets > self._longest:
            raise NotComputable(
                f"there are {self._is_target.sum()} targets: too few to calibrate on {n_targets}, "
                f"and then to test on {MIN_TEST_EPOCHS} epochs of each class"
            )
        return Fold(self._first(n_targets), self._test)

    def minutes(self, rows: Rows) -> float:
        """Return the time that these epochs span, with the pauses within each recording."""
        by_recording = self.trials.iloc[rows].groupby("recording")
        return float((by_recording["end_s"].max() - by_recording["onset"].min()).sum() / 60)

    def _first(self, n_targets: int) -> Rows:
        """Return the rows from the first epoch up to and including target number `n_targets`."""
        ends = np.flatnonzero(self._is_target[self._order]) + 1
        return np.sort(self._order[: ends[n_targets - 1] if n_targets else 0])

    def _after(self, calibration: Rows) -> Rows:
        """Return the rows whose epochs begin after the calibration's last epoch has ended."""
        rows = np.arange(len(self.trials))
        if not len(calibration):
            return rows
        return fold_testing(self.trials, np.isin(rows, calibration)).train
