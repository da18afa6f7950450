"""The panel `residuals`: diagnostic plots of mixed models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Panel
from erpbci.settings.base import Texts
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables


class Residuals(Panel):
    """Plots the residuals of mixed models against their fitted values, and against normal
    quantiles.
    """

    kind: Literal["residuals"]
    table: Texts
    """This names the tables of residuals. A `mixed_model` named NAME writes NAME_residuals."""

    def sentence(self, labels: Labels) -> str:
        return "Mixed models' residuals are shown against fitted values and normal quantiles"

    def draw(self, tables: Tables) -> Drawing:
        import numpy as np
        from scipy.special import ndtri

        from erpbci.figures.drawing import Drawing
        from erpbci.figures.names import Names
        from erpbci.figures.style import COLOURS, ticks

        names, models = Names(tables.labels), {}
        for table in self.table:
            if len(tables[table].frame):
                models[names.tick("table", table.removesuffix("_residuals"))] = tables[table].frame
        if not models:
            raise NotComputable("no model could be fitted")

        def draw(figure: SubFigure) -> None:
            grid = figure.subplots(2, len(models), sharey="row", squeeze=False)
            points = {"ms": 1.5, "alpha": 0.4, "color": COLOURS[0], "rasterized": True}
            for (scatter, qq_plot), (name, frame) in zip(grid.T, models.items(), strict=True):
                scaled = frame["residual"] / frame["residual"].std()
                scatter.plot(frame["fitted"], scaled, ".", **points)
                scatter.axhline(0, color="k", lw=0.6)
                scatter.set(title=f"{name}\n{len(frame)} rows", xlabel="Fitted value")
                expected = ndtri((np.arange(len(frame)) + 0.5) / len(frame))
                qq_plot.plot(expected, np.sort(scaled), ".", **points)
                qq_plot.axline((0, 0), slope=1, color="k", lw=0.6)
                qq_plot.set_xlabel("Normal quantile")
            for axes in grid.flat:
                axes.xaxis.set_major_locator(ticks(self.surroundings.width_in / len(models), 0.45))
                axes.yaxis.set_major_locator(ticks(1.5, 0.27))
            figure.supylabel("Residual (SDs)")

        return Drawing(3.8, draw, ["each point is one row of the model's data"])
