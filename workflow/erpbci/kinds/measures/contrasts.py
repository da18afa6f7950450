"""Differences between classes of stimuli."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WHERE, Component, EpochMeasure
from erpbci.settings.base import Name
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results

AMPLITUDES = "first_uv second_uv contrast_uv"


class Contrasts(EpochMeasure):
    """Measures the mean amplitude of one class minus another, such as faces minus houses."""

    kind: Literal["contrasts"]
    contrasts: dict[Name, tuple[Name, Name]] = Field(
        default={"oddball": ("target", "nontarget")}, min_length=1, max_length=100
    )
    """These are the two classes of each contrast, as `name: [first, second]`. A class is target,
    nontarget or one of the dataset's `events.classes`."""
    components: dict[str, Component] = Field(min_length=1, max_length=100)
    """These are the components to measure, by name. The amplitude is the mean over the whole
    window."""

    layouts: ClassVar = {
        "": Layout(
            "Mean amplitudes of two classes of stimuli, and their difference.",
            "roi contrast component",
            f"{AMPLITUDES} contrast_sme_uv peak_latency_ms peak "
            f"n_first n_second first_loss second_loss {WHERE}",
        ),
        "_waves": Layout(
            "Average waveforms.",
            "roi contrast time_ms",
            f"{AMPLITUDES} first_se_uv second_se_uv contrast_se_uv",
            detail=True,
        ),
        "_topography": Layout(
            "Each channel's mean difference over the window.",
            "contrast component channel",
            "contrast_uv",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "contrast": "The pair of classes, by its name in the study.",
        "first_uv": "Mean amplitude of the contrast's first class.",
        "second_uv": "Mean amplitude of the contrast's second class.",
        "contrast_uv": "The first class minus the second.",
        "contrast_sme_uv": "Standardised measurement error of contrast_uv.",
        "first_se_uv": "Standard error of first_uv over trials, allowing for overlap.",
        "second_se_uv": "Standard error of second_uv over trials, allowing for overlap.",
        "contrast_se_uv": "Standard error of contrast_uv over trials, allowing for overlap.",
        "peak_latency_ms": "Latency of the difference wave's peak within the window.",
        "n_first": "Epochs in the first class's average.",
        "n_second": "Epochs in the second class's average.",
        "first_loss": "Share of the first class's stimuli that are not in its average.",
        "second_loss": "Share of the second class's stimuli that are not in its average.",
    }

    @model_validator(mode="after")
    def _two_classes(self) -> Self:
        for name, (first, second) in self.contrasts.items():
            if first == second:
                raise ValueError(f"the contrast {name} has {first} twice. Name two classes")
        return self

    def classes_needed(self) -> dict[str, str]:
        return {
            class_name: f"contrasts.{contrast}"
            for contrast, classes in self.contrasts.items()
            for class_name in classes
        }

    def windows_needed(self) -> list[tuple[float, float]]:
        return [component.window_ms for component in self.components.values()]

    def facts(self, name: str) -> MeasureFacts:
        windows = {key: component.window_ms for key, component in self.components.items()}
        names = {
            contrast: {"first_uv": a, "second_uv": b, "contrast_uv": f"{a} − {b}"}
            for contrast, (a, b) in self.contrasts.items()
        }
        return MeasureFacts(windows=windows, named_by="contrast", column_names=names)

    def sentence(self, labels: Labels) -> str:
        pairs = listed(
            f"{labels[first]} minus {labels[second]}" for first, second in self.contrasts.values()
        )
        windows = listed(
            f"{span(component.window_ms)} for {name}" for name, component in self.components.items()
        )
        return (
            f"Differences between averages ({pairs}) were measured as means over {windows}, and "
            "their latencies at the peak of the difference wave in that window"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import regions
        from erpbci.measures.contrasts import contrast_epochs

        for contrast, classes in self.contrasts.items():
            try:
                epochs, counts = contrast_epochs(cell, self.epochs, self.reject, classes)
            except NotComputable as reason:
                for roi in regions(cell, self):
                    for name in self.components:
                        results.add(roi=roi, contrast=contrast, component=name, reason=str(reason))
                continue
            first_uv, second_uv = (
                rows.mean(axis=0, dtype=float) for rows in epochs.by_class(epochs.data_uv)
            )
            with results.at(contrast=contrast) as out:
                self._add_topographies(epochs, first_uv - second_uv, out)
                for roi in regions(cell, self):
                    with out.at(roi=roi) as in_region:
                        self._add_region(epochs, cell.rois[roi], counts, in_region)

    def _add_topographies(self, epochs: EpochSet, contrast_uv: NDArray, results: Results) -> None:
        """Add each channel's mean difference in each window, from (channels, times)."""
        from erpbci.preprocessing.epoch_set import within

        for name, component in self.components.items():
            with results.at(f"{results.name}_topography", component=name) as out:
                window = within(epochs.times_ms, component.window_ms)
                out.add(channel=epochs.channels, contrast_uv=contrast_uv[:, window].mean(axis=1))

    def _add_region(
        self, epochs: EpochSet, region: list[str] | str, counts: dict[str, Any], results: Results
    ) -> None:
        """Add one region's amplitudes for each component, and its waveforms."""
        from erpbci.kinds.measures._regions import measured_on
        from erpbci.measures.measurement_error import TOO_FEW, Blocks
        from erpbci.measures.peaks import find_peak
        from erpbci.preprocessing.epoch_set import within

        for order, (name, component) in enumerate(self.components.items()):
            with results.at(component=name) as out:
                signal_uv = epochs.region(region)
                first, second = (rows.mean(axis=0) for rows in epochs.by_class(signal_uv))
                waves = {"first_uv": first, "second_uv": second, "contrast_uv": first - second}
                window = within(epochs.times_ms, component.window_ms)
                peak, is_local = find_peak(
                    component.sign * waves["contrast_uv"], epochs.times_ms, component.window_ms
                )
                noise = Blocks(epochs.trials).noise(signal_uv)
                out.add(
                    **{column: wave[window].mean() for column, wave in waves.items()},
                    contrast_sme_uv=noise.sme("effect", window) if noise.df else None,
                    peak_latency_ms=epochs.times_ms[peak],
                    peak="local" if is_local else "edge",
                    **counts,
                    **measured_on(epochs, region),
                    reason=None if noise.df else TOO_FEW,
                )
                if order == 0:
                    results.add(
                        "_waves",
                        time_ms=epochs.times_ms,
                        **waves,
                        first_se_uv=noise.at_each_time("target"),
                        second_se_uv=noise.at_each_time("nontarget"),
                        contrast_se_uv=noise.at_each_time("effect"),
                    )
