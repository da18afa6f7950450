"""The panel `lines`: curves such as waveforms, spectra and learning curves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.panels.base import Curves
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables


class Lines(Curves):
    """Draws curves of the mean over participants, with a band for their spread."""

    kind: Literal["lines"]

    def sentence(self, labels: Labels) -> str:
        text = "Curves over several participants are means"
        if self.band != "none":
            text += ". The captions say what their bands are"
        return text

    def draw(self, tables: Tables) -> Drawing:
        from erpbci.kinds.panels._line_chart import LineChart

        return LineChart(tables, self).as_drawing()
