"""The base classes of the classifiers that read epochs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.base import Reference
from erpbci.kinds.classifiers.base import Classifier
from erpbci.settings.base import Name, Window
from erpbci.settings.wording import span

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from sklearn.base import BaseEstimator

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import EstimatorDetector
    from erpbci.kinds.base import StudyParts
    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet


class OnEpochs(Classifier):
    """A classifier that reads one of the study's sets of epochs."""

    epochs: Name
    """This names the entry of the study's `epochs` to use."""
    roi: str | None = None
    """Only the channels of this region are used, each on its own. By default, all channels are
    used."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        yield Reference("", self.roi, study.rois, "region")

    def epochs_and_picks(self, cell: Cell, reject: bool) -> tuple[EpochSet, list[int]]:
        """Return the cell's epochs, and the indices of the channels that the classifier uses."""
        epochs = cell.epochs(self.epochs, reject)
        if self.roi and self.roi not in cell.rois:
            raise NotComputable(f"the region {self.roi} was not recorded")
        return epochs, epochs.picks(cell.rois[self.roi] if self.roi else "all")


class OnWaveforms(OnEpochs):
    """A classifier of the epochs' samples, or of their means over intervals."""

    window_ms: Window | None = (0, 800)
    """The samples from the start of this window up to, but not including, its end are used. Give
    null for the whole epoch."""
    bin_ms: float | None = Field(default=None, ge=0.1)
    """The samples are replaced by their means over consecutive intervals of this length."""
    intervals_ms: list[Window] | None = Field(default=None, max_length=1000)
    """The means over these intervals are used, in place of `window_ms` and `bin_ms`."""

    @abstractmethod
    def estimator(self, seed: int) -> BaseEstimator:
        """Return an unfitted estimator for arrays of shape (epochs, channels, times), in µV."""

    def windows_needed(self) -> list[tuple[float, float]]:
        if self.intervals_ms:
            return self.intervals_ms
        return [self.window_ms] if self.window_ms else []

    def details(self) -> list[str]:
        if self.intervals_ms:
            starts, ends = zip(*self.intervals_ms, strict=True)
            return [f"the means of {len(starts)} intervals within {span((min(starts), max(ends)))}"]
        what = f"{self.bin_ms:g} ms means" if self.bin_ms else "the samples"
        return [f"{what} from {span(self.window_ms)}" if self.window_ms else what]

    def features(self, epochs: EpochSet) -> NDArray:
        """Return the samples or means of all channels, with shape (epochs, channels, times)."""
        from erpbci.evaluation.features import waveform_features

        return waveform_features(epochs, self.window_ms, self.bin_ms, self.intervals_ms)

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> EstimatorDetector:
        from erpbci.evaluation.detectors import EstimatorDetector

        epochs, picks = self.epochs_and_picks(cv.cell, reject)
        features, channels = self.features(epochs), [epochs.channels[pick] for pick in picks]
        if channels != epochs.channels:  # Indexing makes a copy, so it is done only if needed.
            features = features[:, picks]
        return EstimatorDetector(
            epochs.trials, epochs.is_target, features, channels, self.estimator(seed)
        )
