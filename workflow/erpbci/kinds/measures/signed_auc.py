"""How well each sample tells targets from non-targets."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import EpochMeasure
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class SignedAuc(EpochMeasure):
    """Gives 2·AUC − 1 at each sample: how well, and in which direction, the classes differ."""

    kind: Literal["signed_auc"]

    layouts: ClassVar = {
        "": Layout("Signed AUC over time.", "roi time_ms", "signed_auc", detail=True)
    }
    glossary: ClassVar = {"signed_auc": "2·AUC − 1; positive where targets are more positive."}

    def sentence(self, labels: Labels) -> str:
        return "Each sample's separation of targets from non-targets was taken as 2·AUC − 1"

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np

        from erpbci.classifiers.tuning import pairs_won
        from erpbci.kinds.measures._regions import region_signal, regions

        for roi in regions(cell, self):
            with results.at(roi=roi) as out:
                epochs, signal_uv = region_signal(cell, self, roi)
                is_target = epochs.is_target
                pairs = is_target.sum() * (~is_target).sum()
                if not pairs:
                    raise NotComputable("an AUC needs both targets and non-targets")
                won = np.array([pairs_won(sample, is_target).sum() for sample in signal_uv.T])
                out.add(time_ms=epochs.times_ms, signed_auc=2 * (won / pairs) - 1)
