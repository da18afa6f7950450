"""Event-related alpha activity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, field_validator

from erpbci.kinds.base import Reference, Stage
from erpbci.kinds.measures.base import COUNTS, WHERE, EpochMeasure
from erpbci.settings.base import Name, Span, Window
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.kinds.base import StudyParts
    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results

SCALOGRAM_RATE_HZ = 50


class Alpha(EpochMeasure):
    """Measures wavelet amplitude at the alpha frequency, z-scored by each epoch's baseline."""

    kind: Literal["alpha"]
    iaf: Name = "iaf"
    """This names the `iaf` measure that gives the frequency."""
    cycles: float = Field(default=5, ge=1, le=100)
    """This is the number of cycles of the Morlet wavelet, which is its parameter c."""
    layers_hz: Span = (4, 16)
    """These are the lowest and the highest wavelet frequency. Each frequency is called a layer."""
    n_layers: int = Field(default=48, ge=2, le=500)
    """This is the number of layers. The one nearest the IAF is measured."""
    spacing: Literal["log", "linear"] = "log"
    """This says whether the layers are spaced logarithmically or linearly."""
    baseline_ms: Window = (-600, -100)
    """This is the window that gives each epoch's mean and SD for the z-scores."""
    response_ms: Window = (300, 800)
    """Z-scores are averaged over this window."""
    windows_from: Name | None = None
    """Take both windows from this tuned alpha classifier, as chosen on all of the data."""
    scalograms: bool = False
    """Also save all layers of the first region, for figures."""

    layouts: ClassVar = {
        "": Layout(
            "Alpha activity after targets and non-targets.",
            "roi",
            "iaf_hz target_z nontarget_z effect_z layer_hz baseline_start_ms response_start_ms "
            f"{COUNTS} {WHERE}",
        ),
        "_trials": Layout(
            "Single-trial alpha activity.", "roi trial", "alpha_z", open_ended=True, detail=True
        ),
        "_waves": Layout(
            "Alpha time courses.",
            "roi time_ms",
            "target_z nontarget_z effect_z target_se_z nontarget_se_z effect_se_z",
            detail=True,
        ),
        "_topography": Layout("Each channel's effect.", "channel", "effect_z", detail=True),
        "_scalograms": Layout(
            "Mean z-scores of every layer.",
            "roi frequency_hz time_ms",
            "target_z nontarget_z",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "target_z": "Mean alpha activity after targets.",
        "nontarget_z": (
            "Mean alpha activity after non-targets; z-scoring amplitudes biases it above zero."
        ),
        "effect_z": "Target minus non-target alpha activity; negative means attenuation.",
        "target_se_z": "Standard error of target_z over trials, allowing for overlap.",
        "nontarget_se_z": "Standard error of nontarget_z over trials, allowing for overlap.",
        "effect_se_z": "Standard error of effect_z over trials, allowing for overlap.",
        "layer_hz": "Frequency of the wavelet layer nearest the IAF.",
        "baseline_start_ms": "Start of the baseline window.",
        "response_start_ms": "Start of the response window.",
        "alpha_z": "Mean z-scored wavelet amplitude in the response window.",
    }

    @field_validator("layers_hz")
    @classmethod
    def _likely_layers(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] < 0.1 or bounds[1] > 1000:
            raise ValueError("the layers must lie within 0.1 and 1,000 Hz")
        return bounds

    def tables(self, name: str) -> dict[str, Layout]:
        tables = super().tables(name)
        if not self.scalograms:
            del tables[f"{name}_scalograms"]
        return tables

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.baseline_ms, self.response_ms]

    def references(self, study: StudyParts) -> Iterator[Reference]:
        yield from super().references(study)
        yield Reference("iaf", self.iaf, study.measures_of_kind("iaf"), "measure of kind iaf")
        tuned = [
            name for name, classifier in study.classifiers.items() if classifier.tunes_windows()
        ]
        yield Reference("windows_from", self.windows_from, tuned, "tuned classifier")

    def measures_needed(self) -> list[str]:
        return [self.iaf]

    def stage(self) -> Stage:
        return "classify" if self.windows_from else "measure"

    def tuned(self, cv: CrossValidation) -> Self:
        tuned = cv.tuned_on_all(self.windows_from or "").estimator  # type: ignore[attr-defined]
        starts = {"baseline_ms": tuned.baseline_start_ms, "response_ms": tuned.response_start_ms}
        return self.model_copy(
            update={key: (start, start + tuned.window_ms) for key, start in starts.items()}
        )

    def packages_used(self) -> list[str]:
        return ["pywavelets"]

    def facts(self, name: str) -> MeasureFacts:
        if self.windows_from:  # each recording then has its own windows
            return MeasureFacts()
        return MeasureFacts(windows={"baseline": self.baseline_ms, "response": self.response_ms})

    def sentence(self, labels: Labels) -> str:
        windows = (
            f"Alpha activity was z-scored by each epoch's own {span(self.baseline_ms)} and "
            f"averaged over {span(self.response_ms)}"
        )
        if self.windows_from:
            windows = (
                "Alpha activity was also z-scored and averaged in the windows that the classifier "
                f"“{labels[self.windows_from]}” chose on all of the data"
            )
        spacing = "logarithmically" if self.spacing == "log" else "linearly"
        return (
            f"{windows}. That activity was the magnitude of the Morlet layer nearest the IAF "
            f"({self.cycles:g} cycles; {self.n_layers} layers, spaced {spacing} from "
            f"{span(self.layers_hz, 'Hz')})"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.measures._regions import (
            class_counts,
            class_errors,
            class_means,
            measured_on,
            region_signal,
            regions,
        )
        from erpbci.measures.measurement_error import Blocks
        from erpbci.preprocessing.epoch_set import within

        layers_hz, is_first_region = _layers_hz(self), True
        for roi in regions(cell, self):
            with results.at(roi=roi) as out:
                iaf_hz = cell.once(("iaf", self.iaf), lambda: cell.measures[self.iaf].find(cell)).hz
                layer_hz = layers_hz[np.argmin(np.abs(layers_hz - iaf_hz))]
                epochs, signal_uv = region_signal(cell, self, roi)
                response = within(epochs.times_ms, self.response_ms)
                courses_z = self._activity(epochs, signal_uv, layer_hz)
                alpha_z = courses_z[:, response].mean(axis=1)
                out.add(
                    **class_means(epochs, alpha_z, "z"),
                    **class_counts(cell, epochs),
                    **measured_on(epochs, cell.rois[roi]),
                    iaf_hz=iaf_hz,
                    layer_hz=layer_hz,
                    baseline_start_ms=self.baseline_ms[0],
                    response_start_ms=self.response_ms[0],
                )
                out.add("_trials", epochs.trial_columns, alpha_z=alpha_z)
                out.add(
                    "_waves",
                    time_ms=epochs.times_ms,
                    **class_means(epochs, courses_z, "z"),
                    **class_errors(Blocks(epochs.trials).noise(courses_z), "z"),
                )
                if is_first_region:
                    is_first_region = False
                    self._add_topography(epochs, layer_hz, response, out)
                    if self.scalograms:
                        self._add_scalograms(epochs, signal_uv.astype(np.float32), out)

    def _activity(
        self, epochs: EpochSet, signal_uv: NDArray, layer_hz: float, step: int = 1
    ) -> NDArray:
        """Return the z-scored wavelet amplitude of each epoch, at every `step`-th sample."""
        from erpbci.measures.alpha import morlet_amplitude, z_scores

        amplitude = morlet_amplitude(signal_uv, epochs.rate_hz, layer_hz, self.cycles, step)
        return z_scores(amplitude, epochs.times_ms[::step], self.baseline_ms)

    def _add_topography(
        self, epochs: EpochSet, layer_hz: float, response: NDArray, out: Results
    ) -> None:
        from erpbci.kinds.measures._regions import class_means

        alpha_z = self._activity(epochs, epochs.data_uv, layer_hz)[..., response].mean(axis=-1)
        out.add("_topography", channel=epochs.channels, **class_means(epochs, alpha_z, "z"))

    def _add_scalograms(self, epochs: EpochSet, signal_uv: NDArray, out: Results) -> None:
        from erpbci.kinds.measures._regions import class_means

        step = max(1, round(epochs.rate_hz / SCALOGRAM_RATE_HZ))
        for layer_hz in _layers_hz(self):
            means = class_means(epochs, self._activity(epochs, signal_uv, layer_hz, step), "z")
            out.add("_scalograms", frequency_hz=layer_hz, time_ms=epochs.times_ms[::step], **means)


def _layers_hz(settings: Alpha) -> NDArray[np.float64]:
    """Return the frequency of each wavelet layer."""
    import numpy as np

    spaced = np.geomspace if settings.spacing == "log" else np.linspace
    return spaced(*settings.layers_hz, settings.n_layers)
