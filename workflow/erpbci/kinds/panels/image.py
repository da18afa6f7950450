"""The panel `image`: colour maps such as scalograms, ERP images and activation patterns."""

from __future__ import annotations

from math import ceil
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PositiveFloat

from erpbci.kinds.panels.base import TestedGrid
from erpbci.settings.base import Span
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

NO_VALUE = "0.75"
"""The grey of areas without a value, which must not look like the white of the centre."""
TICK_IN = 0.1
"""The height that one named tick needs."""
SCALE_PERCENTILE = 99.5
"""The colour scale ends at this percentile of the distances from its centre."""
POINTED_ENDS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}
"""Matplotlib's `extend` of a colour bar, by whether values lie below it and above it."""


class Image(TestedGrid):
    """Draws the mean over participants as a colour map, with one key along each axis."""

    kind: Literal["image"]
    x: str = "time_ms"
    """This names the key along the x axis."""
    y: str
    """This names the key along the y axis."""
    y_label: str | None = None
    """This is the label of the y axis. By default, it comes from the key's name."""
    x_range: Span | None = None
    """This is the part of the x axis to show."""
    y_range: Span | None = None
    """This is the part of the y axis to show, if its levels are numbers."""
    centre: float = 0
    """This is the value shown in white."""
    colour_limit: PositiveFloat | None = None
    """The colour scale ends this far above and below `centre`. By default, the data decide."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.x, self.y]

    def sentence(self, labels: Labels) -> str:
        if self.colour_limit:
            return "Colour maps over several participants are means"
        return (
            "Colour maps over several participants are means, and their scale ends at the "
            f"{SCALE_PERCENTILE}th percentile of the distance from its centre"
        )

    def draw(self, tables: Tables) -> Drawing:
        import numpy as np
        import pandas as pd

        from erpbci.errors import NotComputable
        from erpbci.figures.drawing import Drawing
        from erpbci.figures.significance import ALPHA, PlotItem
        from erpbci.figures.style import DIVERGING, ticks
        from erpbci.kinds.panels._facets import Facets
        from erpbci.kinds.panels._marked_tests import find_marks

        facets = Facets(tables, self, [self.x, self.y])
        levels = facets.selected.levels(self.y)
        y_is_numeric = pd.api.types.is_numeric_dtype(facets.selected.frame[self.y])
        if self.y_range:
            if not y_is_numeric:
                raise NotComputable(f"y_range needs numbers, and the levels of {self.y} are names")
            levels = [level for level in levels if self.y_range[0] <= level <= self.y_range[1]]
            if not levels:
                raise NotComputable(f"no {self.y} lies within y_range")
        means = {index: self._mean_image(part, levels) for index, part in facets.parts.items()}
        if any(mean.empty for mean in means.values()):
            raise NotComputable(f"no {self.x} lies within x_range")

        values = np.concatenate([mean.to_numpy().ravel() for mean in means.values()])
        half_range = np.nanpercentile(np.abs(values - self.centre), SCALE_PERCENTILE) or 1
        half_range = self.colour_limit or half_range
        low, high = self.centre - half_range, self.centre + half_range
        extend = POINTED_ENDS[bool((values < low).any()), bool((values > high).any())]
        items = [PlotItem(index, part) for index, part in facets.parts.items()]
        marks = find_marks(tables, self, items, [self.x, self.y], on_image=True)

        def draw(figure: SubFigure) -> None:
            grid = facets.axes(figure)
            for axes_index, axes in grid.items():
                mean = means[axes_index]
                mesh = axes.pcolormesh(
                    mean.columns.to_numpy(float),
                    levels if y_is_numeric else np.arange(len(levels)),
                    mean.to_numpy(),
                    cmap=DIVERGING,
                    vmin=low,
                    vmax=high,
                    rasterized=True,
                )
                axes.set_facecolor(NO_VALUE)
                for test in marks.tests:
                    if test.axes_index == axes_index and test.p < ALPHA:
                        _draw_cluster(axes, test.row, mean)
                if self.x == "time_ms" and mean.columns[0] < 0:
                    axes.axvline(0, color="0.3", lw=0.5)
                if not y_is_numeric:
                    self._name_rows(axes, [facets.names.tick(self.y, level) for level in levels])
            x_limits = [limit for axes in grid.values() for limit in axes.get_xlim()]
            for axes in grid.values():
                axes.set_xlim(min(x_limits), max(x_limits))
            scale: dict[str, Any] = {
                "label": facets.value_label,
                "extend": extend,
                "ticks": ticks(self.height_in, 0.3),
            }
            figure.colorbar(mesh, ax=[*grid.values()], shrink=0.8, aspect=30, pad=0.02, **scale)
            figure.supxlabel(facets.names.axis(self.x))
            figure.supylabel(self.y_label or facets.names.axis(self.y))

        notes = [facets.participants_note]
        if len(facets.subjects) > 1:
            notes.append("colours are means")
        notes.append(f"white stands for {self.centre:g}")
        if extend != "neither":
            notes.append("a pointed end of the colour scale means that some values lie beyond it")
        if np.isnan(values).any():
            notes.append("grey areas have no value")
        return Drawing(facets.height_in, draw, notes + marks.notes, marks.problems)

    def _mean_image(self, part: Selected, y_levels: list[Any]) -> pd.DataFrame:
        """Return the mean over participants, with a row for each y and a column for each x."""
        from erpbci.tables.axes import AXES, on_one_axis

        row_keys = list(dict.fromkeys(["subject", self.y]))
        by_subject = part.frame.groupby([*row_keys, self.x])["value"].mean().unstack()
        if self.x in AXES:
            by_subject = on_one_axis(by_subject)
        mean = by_subject.groupby(self.y).mean().reindex(y_levels)
        return mean.loc[:, slice(*self.x_range)] if self.x_range else mean

    def _name_rows(self, axes: Axes, names: list[str]) -> None:
        """Put the first row at the top, and name as many evenly spaced rows as fit."""
        max_ticks = max(int(self.height_in / TICK_IN), 3)
        rows = range(0, len(names), ceil(len(names) / max_ticks))
        if not axes.yaxis.get_tick_params()["labelleft"]:
            rows = range(0)
        axes.set_yticks(rows, [names[row] for row in rows])
        axes.tick_params("y", labelsize=6)
        axes.set_ylim(len(names) - 0.5, -0.5)


def _draw_cluster(axes: Axes, cluster: dict[str, Any], mean: pd.DataFrame) -> None:
    """Draw a box around the cells of the image `mean` that lie within a cluster's limits."""
    import numpy as np
    from matplotlib.patches import Rectangle

    step_ms, step_hz = (
        float(np.median(np.diff(axis.to_numpy(float)))) if len(axis) > 1 else 0
        for axis in (mean.columns, mean.index)
    )
    corner = cluster["start_ms"] - step_ms / 2, cluster["low_hz"] - step_hz / 2
    width_ms = cluster["end_ms"] - cluster["start_ms"] + step_ms
    height_hz = cluster["high_hz"] - cluster["low_hz"] + step_hz
    axes.add_artist(Rectangle(corner, width_ms, height_hz, fill=False, ec="k", lw=0.8))
