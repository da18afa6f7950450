"""Fractional-area latency of the difference wave."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.measures.base import WHERE, Average, GroupedMeasure
from erpbci.settings.base import Window
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class AreaLatency(GroupedMeasure):
    """Finds the difference wave's fractional-area latency, which is steadier than a peak's."""

    kind: Literal["area_latency"]
    window_ms: Window
    """The area runs from the first to the last sample in this window."""
    polarity: Literal["positive", "negative"] = "positive"
    """Only the area on this side of zero counts."""
    fraction: float = Field(default=0.5, gt=0, lt=1)
    """This is the fraction of the area that lies before the latency."""

    settings_on_averages: ClassVar = ("window_ms", "polarity", "fraction")
    layouts: ClassVar = {
        "": Layout("Fractional-area latencies.", "roi", f"area_latency_ms {WHERE}")
    }
    glossary: ClassVar = {"area_latency_ms": "Fractional-area latency."}

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.window_ms]

    def facts(self, name: str) -> MeasureFacts:
        return MeasureFacts(windows={name: self.window_ms})

    def sentence(self, labels: Labels) -> str:
        apart = f", for each {listed(labels[column] for column in self.by)}" if self.by else ""
        return (
            f"Fractional-area latency was the time by which {100 * self.fraction:g} % of the "
            f"difference wave's {self.polarity} area over {span(self.window_ms)} had passed{apart}"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import class_means, measured_on, regions, trial_groups

        for group, epochs in trial_groups(cell, self):
            for roi in regions(cell, self):
                with results.at(**group, roi=roi) as out:
                    wave_uv = class_means(epochs, epochs.region(cell.rois[roi]), "uv")["effect_uv"]
                    latency_ms = self._latency_ms(wave_uv, epochs.times_ms)
                    out.add(area_latency_ms=latency_ms, **measured_on(epochs, cell.rois[roi]))

    def measure_average(self, average: Average, results: Results) -> None:
        latency_ms = self._latency_ms(average.wave("effect_uv"), average.times_ms)
        results.add(area_latency_ms=latency_ms, **average.carried_over("channels"))

    def _latency_ms(self, wave_uv: NDArray, times_ms: NDArray) -> float:
        from erpbci.measures.areas import fractional_area_latency
        from erpbci.preprocessing.epoch_set import within

        sign = 1 if self.polarity == "positive" else -1
        inside = within(times_ms, self.window_ms)
        return fractional_area_latency(sign * wave_uv[inside], times_ms[inside], self.fraction)
