"""The panels `bars` and `boxes`. One class serves both, because they have the same settings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.panels.base import ReferenceLevel, TestedGrid
from erpbci.settings.base import Texts
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables

NOTES = {
    "bars": "bars are means ± 1 standard error of the mean (SEM)",
    "boxes": "boxes show the median and quartiles, whiskers the range within 1.5 IQR",
}


class Bars(TestedGrid):
    """Draws bars of the mean, or box plots, with a point for each participant."""

    kind: Literal["bars", "boxes"]
    x: str
    """This names the key along the x axis."""
    colour: Texts = []
    """These are keys whose levels stand side by side."""
    reference: ReferenceLevel = None
    """Draw a horizontal line at this value, or at the `chance` level."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.x, *self.colour]

    def sentence(self, labels: Labels) -> str:
        return f"Where participants are drawn as points, {NOTES[self.kind]}"

    def draw(self, tables: Tables) -> Drawing:
        from erpbci.kinds.panels._bar_chart import BarChart

        chart = BarChart(tables, self, self.x, self.colour, self.reference, self.kind == "boxes")
        return chart.as_drawing(NOTES[self.kind])
