"""Variance of averages and of epochs."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WHERE, EpochMeasure
from erpbci.settings.base import Window
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class Variance(EpochMeasure):
    """Measures the SD of each class's average over time, and the SD across its epochs."""

    kind: Literal["variance"]
    window_ms: Window
    """The SD across epochs is averaged over this window."""

    layouts: ClassVar = {
        "": Layout(
            "Two measures of variance.", "roi trial_type", f"average_sd_uv epoch_sd_uv {WHERE}"
        )
    }
    glossary: ClassVar = {
        "average_sd_uv": "SD over time of the average waveform.",
        "epoch_sd_uv": "SD across epochs, averaged over the window.",
    }

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.window_ms]

    def sentence(self, labels: Labels) -> str:
        return (
            "Each class's variability was taken as the SD of its average over the whole epoch, and "
            f"as the SD across epochs averaged over {span(self.window_ms)}"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import measured_on, region_signal, regions
        from erpbci.preprocessing.epoch_set import within
        from erpbci.recordings.recording import CLASSES

        for roi in regions(cell, self):
            for position, trial_type in enumerate(CLASSES):
                with results.at(roi=roi, trial_type=trial_type) as out:
                    epochs, signal_uv = region_signal(cell, self, roi)
                    rows = epochs.by_class(signal_uv)[position]
                    if len(rows) < 2:
                        raise NotComputable(f"only one {trial_type} epoch is left")
                    window = within(epochs.times_ms, self.window_ms)
                    out.add(
                        average_sd_uv=rows.mean(axis=0).std(ddof=1),
                        epoch_sd_uv=rows[:, window].std(axis=0, ddof=1).mean(),
                        **measured_on(epochs, cell.rois[roi]),
                    )
