"""Curves: waveforms, spectra, learning curves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.panels.base import Curves
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables


class Lines(Curves):
    """Curves: the mean over participants, with a band."""

    kind: Literal["lines"]

    def sentence(self, labels: Labels) -> str:
        band = ". The captions say what their bands are" * (self.band != "none")
        return f"Curves over several participants are means unless drawn by fold or person{band}"

    def draw(self, tables: Tables) -> Drawing:
        from erpbci.kinds.panels._facets import Drawing
        from erpbci.kinds.panels._line_chart import LineChart

        chart = LineChart(tables, self)
        return Drawing(chart.height_in, chart.draw, "; ".join(chart.notes()))
