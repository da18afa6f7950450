"""Epochs repaired or flagged by autoreject (Jas et al., 2017), which is never told their class."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import FEWEST_PLACED, Montage
from erpbci.preprocessing.cleaning.interpolation import GOOD_PER_BAD, placed_info
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.recordings.channels.positions import Positions
from erpbci.settings.epochs import EpochSettings

FOLDS = 10
MOST_REPAIRED = (1, 4, 32)
"""The library's own candidates for the number of channels to repair in one epoch."""


@dataclass
class Repairer:
    """Learns thresholds from the first epochs that it is given, and holds later ones to them."""

    positions: Positions
    seed: int
    thresholds_uv: dict[str, float] = field(default_factory=dict)
    repaired: NDArray[np.bool_] = field(init=False)
    """Of the last epochs, as (epochs, the channels of `thresholds_uv`)."""
    _fitted: Any = None

    def unplaced(self, montage: Montage) -> list[str]:
        """The channels that are measured, but that it can neither judge nor repair."""
        return [name for name in montage.kept if name not in self.positions]

    def repair(
        self, epochs: EpochSet, montage: Montage, settings: EpochSettings
    ) -> NDArray[np.bool_]:
        """In place. Returns the epochs that are beyond repair, which stay as they are."""
        dropped = [] if settings.reference == "average" else montage.reference
        channels = [n for n in montage.eeg if n in self.positions and n not in dropped]
        if len(channels) < FEWEST_PLACED:
            raise NotComputable(f"autoreject needs {FEWEST_PLACED} good channels with a position")
        rows = [epochs.channels.index(name) for name in channels]
        info = placed_info(self.positions, channels, epochs.rate_hz)
        volts = mne.EpochsArray(epochs.data_uv[:, rows] * np.float64(1e-6), info, verbose="error")
        with mne.use_log_level("error"):
            self._fitted = self._fitted or self._fit(volts)
            log = self._fitted.get_reject_log(volts)
            self.repaired = (log.labels == 2) & ~log.bad_epochs[:, None]
            if self.repaired.any():
                kept_v = self._fitted.transform(volts, reject_log=log).get_data(copy=False)
                changed, columns = np.nonzero(self.repaired)
                places = np.cumsum(~log.bad_epochs)[changed] - 1
                epochs.data_uv[changed, np.take(rows, columns)] = kept_v[places, columns] * 1e6
        return log.bad_epochs

    def _fit(self, volts: mne.EpochsArray) -> Any:
        from autoreject import AutoReject

        if len(volts) < FOLDS:
            raise NotComputable(f"autoreject needs {FOLDS} epochs")
        most = len(volts.ch_names) // (1 + GOOD_PER_BAD)
        counts = np.unique(np.minimum(MOST_REPAIRED, most))
        fitted = AutoReject(counts, cv=FOLDS, random_state=self.seed, verbose=False).fit(volts)
        self.thresholds_uv = {name: 1e6 * fitted.threshes_[name] for name in volts.ch_names}
        return fitted
