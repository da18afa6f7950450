"""Average waveforms."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.measures.base import WAVES_AND_ERRORS, GroupedMeasure
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class Averages(GroupedMeasure):
    """Averages the epochs of each class, and takes the difference between the averages."""

    kind: Literal["averages"]

    layouts: ClassVar = {
        "": Layout("Average waveforms.", "roi time_ms", WAVES_AND_ERRORS, detail=True)
    }

    def sentence(self, labels: Labels) -> str:
        return "Targets and non-targets were averaged separately"

    def particulars(self, labels: Labels) -> str:
        return f"for each {listed(labels[column] for column in self.by)}" if self.by else ""

    def averages_table(self, name: str) -> str:
        return name

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.measures._regions import class_errors, regions, trial_groups
        from erpbci.measures.measurement_error import Blocks

        for group, epochs in trial_groups(cell, self):
            blocks = Blocks(epochs.trials) if len(epochs.trials) else None
            for roi in regions(cell, self):
                with results.at(**group, roi=roi) as out:
                    signal_uv = epochs.region(cell.rois[roi])
                    target, nontarget = (
                        signal_uv[rows].mean(axis=0) if rows.any() else np.nan
                        for rows in (epochs.is_target, ~epochs.is_target)
                    )
                    out.add(
                        time_ms=epochs.times_ms,
                        target_uv=target,
                        nontarget_uv=nontarget,
                        effect_uv=target - nontarget,
                        **(class_errors(blocks.noise(signal_uv), "uv") if blocks else {}),
                    )
