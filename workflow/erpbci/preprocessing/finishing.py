"""What is done to each epoch once it is cut. Compact storage does it again, to the same bits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import Montage
from erpbci.preprocessing.epoch_set import find_channels, within
from erpbci.preprocessing.storage.large_arrays import blocks
from erpbci.settings.epochs import EpochSettings


@dataclass(frozen=True)
class Finishing:
    """Each method changes (epochs, channels, times) in place. Channels are given by their rows."""

    detrend: bool
    baseline: list[int]
    """Its samples."""
    eeg: list[int]
    reference: list[int]
    kept: list[int]

    @classmethod
    def of(cls, montage: Montage, settings: EpochSettings, times_ms: NDArray[np.float64]) -> Self:
        span_ms = settings.baseline_ms
        baseline = np.flatnonzero(within(times_ms, span_ms)).tolist() if span_ms else []
        named = (montage.eeg, montage.reference, montage.kept)
        return cls(settings.detrend, baseline, *(find_channels(n, montage.pooled) for n in named))

    def level(self, data_uv: NDArray[np.float32]) -> None:
        if self.detrend:
            from scipy.signal import detrend

            for row in range(data_uv.shape[1]):
                data_uv[:, row] = detrend(data_uv[:, row])
        for block in blocks(data_uv) if self.baseline else ():
            data_uv[block] -= data_uv[block][..., self.baseline].mean(-1)[..., None]

    def subtract_reference(self, data_uv: NDArray[np.float32]) -> None:
        for block in blocks(data_uv) if self.reference else ():
            data_uv[block, self.eeg] -= data_uv[block, self.reference].mean(axis=1, keepdims=True)

    def reduced(self, data_uv: NDArray[np.float32]) -> NDArray[np.float32]:
        """The kept channels, which are moved to the front."""
        count = len(self.kept)
        if self.kept != list(range(count)):
            for block in blocks(data_uv):
                data_uv[block, :count] = data_uv[block, self.kept]
        return data_uv[:, :count]
