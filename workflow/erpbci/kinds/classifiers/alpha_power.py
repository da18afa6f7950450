"""Target detection from alpha power."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from erpbci.kinds.base import Reference
from erpbci.kinds.classifiers._waveforms import OnEpochs
from erpbci.settings.base import Milliseconds, Name, Settings, Window
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector
    from erpbci.kinds.base import StudyParts

MODELS = {
    "logistic": "L2 logistic regression",
    "svc": "support vector classification with an RBF kernel",
    "tangent_space": "logistic regression in the tangent space of covariances",
}


class WindowSearch(Settings):
    """A grid of starts for the two windows, from which logistic regression picks the best pair."""

    baseline_start_ms: Window = (-1050, -600)
    """These are the earliest and the latest start of the baseline window."""
    response_start_ms: Window = (150, 550)
    """These are the earliest and the latest start of the response window."""
    steps: int = Field(default=10, ge=2, le=100)
    """This many evenly spaced starts are tried for each window."""

    def starts_ms(self) -> tuple[list[float], list[float]]:
        """Return the baseline starts and the response starts to try."""
        import numpy as np

        return (
            np.linspace(*self.baseline_start_ms, self.steps).tolist(),
            np.linspace(*self.response_start_ms, self.steps).tolist(),
        )


class AlphaPower(OnEpochs):
    """Classifies wavelet power at the individual alpha frequency (IAF)."""

    kind: Literal["alpha_power"]
    model: Literal["logistic", "svc", "tangent_space"] = "logistic"
    """This is the model that is fitted. All three give both classes the same weight."""
    iaf: Name = "iaf"
    """This names the measure of kind `iaf` that gives the frequency."""
    wavelet: str = Field(default="cmor1.5-1.0", pattern=r"^cmor\d\d?(\.\d+)?-\d\d?(\.\d+)?$")
    """This is the complex Morlet wavelet, by its name in PyWavelets."""
    baseline_start_ms: Milliseconds = -600
    """The baseline window starts here. It gives each channel's mean and SD."""
    response_start_ms: Milliseconds = 300
    """The response window starts here. Its samples are the features."""
    length_ms: Milliseconds = Field(default=500, gt=0)
    """Both windows have this length."""
    search: WindowSearch | None = None
    """If this is given, the two starts are tuned on its grid."""

    def windows_needed(self) -> list[tuple[float, float]]:
        starts = [self.baseline_start_ms, self.response_start_ms]
        if self.search:
            starts += [*self.search.baseline_start_ms, *self.search.response_start_ms]
        return [self._window_ms(start) for start in starts]

    def references(self, study: StudyParts) -> Iterator[Reference]:
        yield from super().references(study)
        yield Reference("iaf", self.iaf, study.measures_of_kind("iaf"), "measure of kind iaf")

    def measures_needed(self) -> list[str]:
        return [self.iaf]

    def tunes_windows(self) -> bool:
        return self.search is not None

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> Detector:
        from erpbci.classifiers import AlphaClassifier, wavelet_power
        from erpbci.evaluation.cache import MemoryCache
        from erpbci.evaluation.detectors import EstimatorDetector

        epochs, picks = self.epochs_and_picks(cv.cell, reject)
        cell = cv.cell
        iaf_hz = cell.once(("iaf", self.iaf), lambda: cell.measures[self.iaf].find(cell)).hz
        features = cell.once(
            ("wavelet power", self.epochs, reject, tuple(picks), iaf_hz, self.wavelet),
            lambda: wavelet_power(epochs.data_uv[:, picks], epochs.rate_hz, iaf_hz, self.wavelet),
        )
        estimator = AlphaClassifier(
            model=self.model,
            rate_hz=epochs.rate_hz,
            start_ms=epochs.times_ms[0],
            baseline_start_ms=self.baseline_start_ms,
            response_start_ms=self.response_start_ms,
            window_ms=self.length_ms,
            search=self.search.starts_ms() if self.search else None,
            memory=cell.once("window searches", MemoryCache),
        )
        channels = [epochs.channels[pick] for pick in picks]
        return EstimatorDetector(epochs.trials, epochs.is_target, features, channels, estimator)

    def details(self) -> list[str]:
        from erpbci.classifiers._solvers.window_search import CLIP_PERCENTS, FOLDS

        if self.search:
            window = f"a {self.length_ms:g} ms window that starts at"
            grid = f"{self.search.steps} × {self.search.steps} grid"
            baseline = f"{window} {span(self.search.baseline_start_ms)}"
            response = (
                f"in {window} {span(self.search.response_start_ms)} (both starts chosen on a "
                f"{grid} by logistic regression in {FOLDS} inner folds)"
            )
        else:
            baseline = span(self._window_ms(self.baseline_start_ms))
            response = f"from {span(self._window_ms(self.response_start_ms))}"
        low, high = CLIP_PERCENTS
        return [
            f"Morlet power at the IAF ({self.wavelet}; z-scored by the training epochs' power in "
            f"{baseline}, clipped to its {low}th and {high}th percentiles) {response}"
        ]

    def _window_ms(self, start_ms: float) -> tuple[float, float]:
        return start_ms, start_ms + self.length_ms

    def packages_used(self) -> list[str]:
        return [*super().packages_used(), "pywavelets"]

    def taken_from_all_data(self) -> list[str]:
        return ["the IAF"]

    def published_folds_caveat(self) -> str:
        return (
            "In it, the alpha classifiers' scaling and any tuned windows came from all of the "
            "data, test folds included."
        )

    def sentence(self, labels: Labels) -> str:
        return f"{MODELS[self.model]}, class-balanced, with C = 1"
