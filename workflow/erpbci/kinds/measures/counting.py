"""Counting accuracy."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import Measure
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class Counting(Measure):
    """Scores how well a participant counted the targets. It is n/a without the `column`."""

    kind: Literal["counting"]
    column: str = "counted"
    """This names the trial column with the count reported for each selection."""

    layouts: ClassVar = {"": Layout("Counting accuracy.", "", "accuracy n_selections")}

    def sentence(self, labels: Labels) -> str:
        return (
            "Counting accuracy was one minus the reported count's absolute error over the true "
            "number of repetitions, averaged over selections"
        )

    def run(self, cell: Cell, results: Results) -> None:
        """Add the mean over selections of one minus the count's relative error."""
        import pandas as pd

        targets = cell.stimuli[cell.stimuli["trial_type"] == "target"]
        if missing := [
            name for name in (self.column, "selection", "sequence") if name not in targets
        ]:
            raise NotComputable(f"not run: the trial table has no column {missing[0]}")
        selections = targets.groupby(["recording", "selection"])
        shown = selections["sequence"].nunique()
        counted = pd.to_numeric(selections[self.column].first(), errors="coerce")
        accuracy = (1 - (counted - shown).abs() / shown).dropna()
        if accuracy.empty:
            raise NotComputable(f"not run: the column {self.column} holds no count")
        results.add(accuracy=accuracy.mean(), n_selections=len(accuracy))
