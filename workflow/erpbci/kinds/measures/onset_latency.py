"""Onset latency of the difference wave."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field, NonNegativeFloat

from erpbci.kinds.measures.base import WHERE, Average, GroupedMeasure
from erpbci.settings.base import Window
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class OnsetLatency(GroupedMeasure):
    """Finds when the difference wave rises to a fraction of its peak."""

    kind: Literal["onset_latency"]
    window_ms: Window
    """The peak is looked for in this window."""
    peak: Literal["largest", "nearest_middle"] = "largest"
    """This says which positive local peak is used. `nearest_middle` is the rule of D'Amico and de
    Sa. It takes the peak nearest the middle of the window, even if that is only a ripple."""
    fraction: float = Field(default=0.5, gt=0, lt=1)
    """The onset is the last sample before the peak that is at most this fraction of its height."""
    tolerance_uv: NonNegativeFloat = 0.005
    """This is added to that fraction of the height."""

    settings_on_averages: ClassVar = ("window_ms", "peak", "fraction", "tolerance_uv")
    layouts: ClassVar = {
        "": Layout("Onset latencies.", "roi", f"onset_ms latency_ms peak_uv {WHERE}")
    }
    glossary: ClassVar = {"onset_ms": "Fractional-peak onset latency."}

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.window_ms]

    def facts(self, name: str) -> MeasureFacts:
        return MeasureFacts(windows={name: self.window_ms})

    def sentence(self, labels: Labels) -> str:
        apart = f", for each {listed(labels[column] for column in self.by)}" if self.by else ""
        tolerance = f" plus {self.tolerance_uv:g} µV" if self.tolerance_uv else ""
        peak = "largest positive local peak in"
        if self.peak == "nearest_middle":
            peak = "positive local peak nearest the middle of"
        return (
            f"Onset latency was found in the difference wave{apart}. From the {peak} "
            f"{span(self.window_ms)}, it was the first sample backwards that "
            f"lay at or under {100 * self.fraction:g} % of the peak's height{tolerance}. "
            "Onsets before the stimulus were discarded"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import class_means, measured_on, regions, trial_groups

        for group, epochs in trial_groups(cell, self):
            for roi in regions(cell, self):
                with results.at(**group, roi=roi) as out:
                    wave_uv = class_means(epochs, epochs.region(cell.rois[roi]), "uv")["effect_uv"]
                    columns = self._onset(wave_uv, epochs.times_ms)
                    out.add(**columns, **measured_on(epochs, cell.rois[roi]))

    def measure_average(self, average: Average, results: Results) -> None:
        columns = self._onset(average.wave("effect_uv"), average.times_ms)
        results.add(**columns, **average.carried_over("channels"))

    def _onset(self, wave_uv: NDArray, times_ms: NDArray) -> dict[str, float]:
        from erpbci.measures.peaks import fractional_onset

        onset, peak = fractional_onset(
            wave_uv,
            times_ms,
            self.window_ms,
            self.fraction,
            self.tolerance_uv,
            nearest_middle=self.peak == "nearest_middle",
        )
        return {"onset_ms": times_ms[onset], "latency_ms": times_ms[peak], "peak_uv": wave_uv[peak]}
