"""Target detection from alpha power."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field, PositiveFloat

from erpbci.kinds.base import Reference
from erpbci.kinds.classifiers._waveforms import OnEpochs
from erpbci.settings.base import Name, Settings, Span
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
    """A grid of window starts, searched by logistic regression in five folds."""

    baseline_start_ms: Span = (-1050, -600)
    """First and last start of the baseline window."""
    response_start_ms: Span = (150, 550)
    """First and last start of the response window."""
    steps: int = Field(default=10, ge=2, le=100)
    """Starts tried for each."""

    def starts_ms(self) -> tuple[list[float], list[float]]:
        import numpy as np

        return (
            np.linspace(*self.baseline_start_ms, self.steps).tolist(),
            np.linspace(*self.response_start_ms, self.steps).tolist(),
        )


class AlphaPower(OnEpochs):
    """A classifier of wavelet power at the individual alpha frequency."""

    kind: Literal["alpha_power"]
    model: Literal["logistic", "svc", "tangent_space"] = "logistic"
    """All are class-balanced."""
    iaf: Name = "iaf"
    """The `iaf` measure that gives the frequency."""
    wavelet: str = Field(default="cmor1.5-1.0", pattern=r"^cmor\d\d?(\.\d+)?-\d\d?(\.\d+)?$")
    """A complex Morlet wavelet, as PyWavelets names it."""
    baseline_start_ms: float = -600
    """Start of the window that gives each channel's mean and SD."""
    response_start_ms: float = 300
    """Start of the window whose samples are the features."""
    length_ms: PositiveFloat = 500
    """Length of both windows."""
    search: WindowSearch | None = None
    """Tune the two starts."""

    def windows_needed(self) -> list[tuple[float, float]]:
        starts = [self.baseline_start_ms, self.response_start_ms]
        if self.search:
            starts += [*self.search.baseline_start_ms, *self.search.response_start_ms]
        return [(start, start + self.length_ms) for start in starts]

    def references(self, study: StudyParts) -> Iterator[Reference]:
        yield from super().references(study)
        yield Reference("iaf", self.iaf, study.measures_of_kind("iaf"), "measure of kind iaf")

    def measures_needed(self) -> list[str]:
        return [self.iaf]

    def tunes_windows(self) -> bool:
        return self.search is not None

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> Detector:
        from erpbci.classifiers import AlphaClassifier, wavelet_power
        from erpbci.evaluation.cache import Memory
        from erpbci.evaluation.detectors import EstimatorDetector

        epochs, picks = self.picked(cv.cell, reject)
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
            memory=cell.once("window searches", Memory),
        )
        channels = [epochs.channels[pick] for pick in picks]
        return EstimatorDetector(epochs.trials, epochs.is_target, features, channels, estimator)

    def details(self) -> list[str]:
        baseline, response = (
            span((start, start + self.length_ms))
            for start in (self.baseline_start_ms, self.response_start_ms)
        )
        scaling, window = baseline, f"from {response}"
        if search := self.search:
            length = f"a {self.length_ms:g} ms window that starts at"
            scaling = f"{length} {span(search.baseline_start_ms)}"
            window = (
                f"in {length} {span(search.response_start_ms)} (both starts chosen on a "
                f"{search.steps} × {search.steps} grid by logistic regression in five inner folds)"
            )
        return [
            f"Morlet power at the IAF ({self.wavelet}; z-scored by the training epochs' power in "
            f"{scaling}, clipped to its 5th and 95th percentiles) {window}"
        ]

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
