"""Colour maps over two keys: scalograms, ERP images, activation patterns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from erpbci.kinds.panels.base import Grid
from erpbci.settings.base import Span
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables

TICK_IN = 0.1


class Image(Grid):
    """The mean over participants in colour, over two keys."""

    kind: Literal["image"]
    x: str = "time_ms"
    """The key along the x axis."""
    y: str
    """The key along the y axis."""
    y_label: str | None = None
    """Label of that axis; by default, from the key's name."""
    x_range: Span | None = None
    """The part of the axis to show."""
    centre: float = 0
    """The value shown in white."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.x, self.y]

    def sentence(self, labels: Labels) -> str:
        return (
            "Colour maps over several participants are means, and their scale ends at the 99.5th "
            "percentile of the distance from its centre"
        )

    def draw(self, tables: Tables) -> Drawing:
        import numpy as np
        import pandas as pd

        from erpbci.errors import NotComputable
        from erpbci.figures.style import DIVERGING, ticks
        from erpbci.kinds.panels._facets import Drawing, Facets
        from erpbci.tables.axes import AXES, on_one_axis

        facets = Facets(tables, self, [self.x, self.y])
        levels = facets.selected.levels(self.y)
        numeric = pd.api.types.is_numeric_dtype(facets.selected.frame[self.y])

        def mean_of(part: Selected) -> pd.DataFrame:
            rows = list(dict.fromkeys(["subject", self.y]))
            each = part.frame.groupby([*rows, self.x])["value"].mean().unstack()
            mean = (on_one_axis(each) if self.x in AXES else each).groupby(self.y).mean()
            return mean.reindex(levels).loc[:, slice(*(self.x_range or (None,)))]

        means = {place: mean_of(part) for place, part in facets.parts.items()}
        if any(mean.empty for mean in means.values()):
            raise NotComputable(f"no {self.x} lies within x_range")
        every = np.concatenate([mean.to_numpy().ravel() for mean in means.values()])
        reach = np.nanpercentile(np.abs(every - self.centre), 99.5) or 1
        below, above = (every < self.centre - reach).any(), (every > self.centre + reach).any()
        pointed = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
        named = range(0, len(levels), -(-len(levels) // max(int(self.height_in / TICK_IN), 3)))

        def draw(figure: SubFigure) -> None:
            grid = facets.axes(figure)
            for place, axes in grid.items():
                mean = means[place]
                mesh = axes.pcolormesh(
                    mean.columns.to_numpy(float),
                    levels if numeric else np.arange(len(levels)),
                    mean.to_numpy(),
                    cmap=DIVERGING,
                    vmin=self.centre - reach,
                    vmax=self.centre + reach,
                    rasterized=True,
                )
                if self.x == "time_ms" and mean.columns[0] < 0:
                    axes.axvline(0, color="0.3", lw=0.5)
                if not numeric:
                    shown = named if axes.yaxis.get_tick_params()["labelleft"] else range(0)
                    axes.set_yticks(shown, [facets.names.tick(self.y, levels[i]) for i in shown])
                    axes.tick_params("y", labelsize=6)
                    axes.set_ylim(len(levels) - 0.5, -0.5)
            ends = [end for axes in grid.values() for end in axes.get_xlim()]
            for axes in grid.values():
                axes.set_xlim(min(ends), max(ends))
            scale: dict[str, Any] = {
                "label": facets.value_label,
                "extend": pointed,
                "ticks": ticks(self.height_in, 0.3),
            }
            figure.colorbar(mesh, ax=[*grid.values()], shrink=0.8, aspect=30, pad=0.02, **scale)
            figure.supxlabel(facets.names.axis(self.x))
            figure.supylabel(self.y_label or facets.names.axis(self.y))

        notes = [facets.who, *["colours are means"] * (len(facets.people) > 1)]
        notes.append(f"white is {self.centre:g}")
        notes += ["values lie beyond a pointed end of the scale"] * (pointed != "neither")
        return Drawing(facets.height_in, draw, "; ".join(notes))
