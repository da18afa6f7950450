"""Epochs in memory: an array in µV, its axes, and the trial table."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import present_channels, region_channels
from erpbci.preprocessing.history import History
from erpbci.recordings.recording import CLASSES

BOOKKEEPING = ["start_s", "end_s", "rejected"]
"""The trial columns that preprocessing adds for its own use. Results tables leave them out."""
CANCELLED = 0.01
"""A region's mean counts as zero if its SD is under this fraction of its channels' SD."""


def within(
    axis: NDArray[np.float64], bounds: tuple[float, float], include_end: bool = True
) -> NDArray[np.bool_]:
    """Return a mask of the times or frequencies within the bounds, allowing for rounding errors.

    Raise NotComputable if there are none.
    """
    end = bounds[1] + 1e-6 if include_end else bounds[1] - 1e-6
    inside = (axis >= bounds[0] - 1e-6) & (axis <= end)
    if not inside.any():
        raise NotComputable(f"no sample lies between {bounds[0]:g} and {bounds[1]:g}")
    return inside


def find_channels(wanted: list[str], names: list[str]) -> list[int]:
    """Return the index in `names` of each wanted channel. Those that are absent are skipped."""
    return [names.index(name) for name in present_channels(wanted, names)]


@dataclass
class EpochSet:
    """Epochs with their trial table, which has one row for each epoch."""

    data_uv: NDArray[np.float32]
    """The samples, with the shape (epochs, channels, times), in the order of recording."""
    times_ms: NDArray[np.float64]
    rate_hz: float
    channels: list[str]
    trials: pd.DataFrame
    """Besides the events' columns, it has `trial`, `recording`, the epoch's span from `start_s` to
    `end_s`, and `rejected`, which names the rule that flagged the epoch or is an empty text."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why each other recorded channel is absent. It also lists the interpolated channels."""
    history: History = field(default_factory=History)
    """What was done to the epochs. It is written into their files, and is not read back."""

    @property
    def is_target(self) -> NDArray[np.bool_]:
        """Whether each epoch follows a target."""
        return self.trials["is_target"].to_numpy(bool)

    @property
    def trial_columns(self) -> pd.DataFrame:
        """The trial table as results show it, without the columns in `BOOKKEEPING`."""
        return self.trials.drop(columns=BOOKKEEPING)

    def subset(self, rows: NDArray) -> Self:
        """Return a copy with only these epochs, given as indices or as a mask."""
        trials = self.trials.iloc[rows].reset_index(drop=True)
        return replace(self, data_uv=self.data_uv[rows], trials=trials)

    def clean(self) -> Self:
        """Return a copy without the rejected epochs."""
        return self.subset((self.trials["rejected"] == "").to_numpy())

    def picks(self, channels: list[str] | str) -> list[int]:
        """Return the indices of a region's good channels. The text `all` means every channel."""
        good, _ = region_channels(channels, self.channels, self.left_out)
        return [self.channels.index(name) for name in good]

    def region(self, channels: list[str] | str) -> NDArray[np.float64]:
        """Return the mean over a region's good channels in µV, with the shape (epochs, times)."""
        picks = self.picks(channels)
        mean_uv = np.zeros((len(self.data_uv), len(self.times_ms)))
        for pick in picks:
            mean_uv += self.data_uv[:, pick]
        mean_uv /= len(picks)
        some_epochs = slice(None, None, max(1, len(mean_uv) // 50))
        channel_sd = self.data_uv[some_epochs, picks].std(axis=-1).mean(axis=1)
        if mean_uv[some_epochs].std(axis=-1).sum() < CANCELLED * channel_sd.sum():
            raise NotComputable(
                "the region's channels make up the reference, so their mean is zero: "
                "name a smaller region"
            )
        return mean_uv

    def by_class(self, values: NDArray) -> tuple[NDArray, NDArray]:
        """Split an array with one row for each epoch into the targets' and the non-targets' rows.

        Raise NotComputable if either class has no epoch.
        """
        for name, rows in zip(CLASSES, (self.is_target, ~self.is_target), strict=True):
            if not rows.any():
                raise NotComputable(f"no {name} epoch is left")
        return values[self.is_target], values[~self.is_target]
