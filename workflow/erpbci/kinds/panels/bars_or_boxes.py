"""Bars and boxes, with a point for each participant."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.panels.base import Reference, TestedGrid
from erpbci.settings.base import Texts
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.kinds.panels._marked_tests import Spot
    from erpbci.tables.storage import Tables

NOTES = {
    "bars": "bars are means ± 1 standard error of the mean (SEM)",
    "boxes": "boxes show the median and quartiles, whiskers the range within 1.5 IQR",
}


class Bars(TestedGrid):
    """Bars or boxes, with a point per participant."""

    kind: Literal["bars", "boxes"]
    x: str
    """The key along the x axis."""
    colour: Texts = []
    """Keys whose levels stand side by side."""
    reference: Reference = None
    """A horizontal line at this value, or at `chance`."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.x, *self.colour]

    def sentence(self, labels: Labels) -> str:
        return f"Where participants are drawn as points, {NOTES[self.kind]}"

    def draw(self, tables: Tables) -> Drawing:
        import numpy as np
        from matplotlib.patches import Patch

        from erpbci.figures.chance import ReferenceLine
        from erpbci.kinds.panels._facets import Drawing, Facets, add_legend, legend_height_in
        from erpbci.kinds.panels._marked_tests import Brackets, Spot, tests_of

        facets = Facets(tables, self, [self.x, *self.colour])
        keys = facets.varying(self.colour)
        styles = facets.styles(keys, dashes=False)
        levels = facets.selected.levels(self.x)
        ticks = [facets.names.level(self.x, level) for level in levels]
        crowded = max(map(len, ticks)) * len(ticks) * facets.shape[1] > 90
        width = 0.8 / (1 if keys == [self.x] else len(styles))
        line = ReferenceLine(facets.selected.frame, self, self.reference)
        floor = line.at(facets.selected.frame).mean() if line.is_chance else self.reference
        if not isinstance(floor, float) or self.value == ["accuracy"]:
            floor = 0.0

        bars = []
        for place, part in facets.parts.items():
            for own, group in part.split(list(dict.fromkeys([*keys, self.x]))):
                values, shade = group.per_subject(), tuple(own[key] for key in keys)
                slot = 0 if keys == [self.x] else list(styles).index(shade)
                x = levels.index(own[self.x]) - 0.4 + width * (slot + 0.5)
                under = [values.max(), line.at(group.frame).mean(), self.reference]
                top = np.nanmax([each for each in under if isinstance(each, float)])
                top = max(top, floor) if self.kind == "bars" else top
                bars.append((Spot(place, group, x, top, styles[shade].color), values))
        spots = [spot for spot, _ in bars]
        brackets = Brackets(tests_of(tables, self, spots), spots)
        facets.room_in = brackets.height_in
        legend = [
            (
                facets.names.levels(dict(zip(keys, own, strict=True))),
                Patch(fc=style.color, alpha=0.6),
            )
            for own, style in styles.items()
        ] + line.legend()

        def draw(figure: SubFigure) -> None:
            grid = facets.axes(figure)
            for place, axes in grid.items():
                own = [bar for bar in bars if bar[0].place == place]
                if self.kind == "bars":
                    _bars(axes, own, width, floor)
                else:
                    _boxes(axes, own, width)
                x = [s.x + np.linspace(-0.3, 0.3, len(v) + 2)[1:-1] * width for s, v in own]
                y = [values for _, values in own]
                axes.plot(np.concatenate(x), np.concatenate(y), ".", color="0.25", ms=2.5, zorder=3)
                ends = np.array([-0.5, 0.5]) * width
                chance = [(s.x + ends, [line.at(s.rows.frame).mean()] * 2, "0.3") for s, _ in own]
                line.draw(axes, chance)
                brackets.draw(axes, place)
                axes.set_xticks(range(len(ticks)), ticks)
                if crowded:
                    axes.tick_params("x", labelrotation=35, labelrotation_mode="xtick")
            facets.align(grid, (-0.6, len(ticks) - 0.4))
            if self.kind == "bars" and floor == 0 and all(own.min() >= 0 for _, own in bars):
                for axes in grid.values():
                    axes.set_ylim(bottom=0)
            figure.supylabel(facets.value_label)
            add_legend(figure, legend)

        several = any(len(values) > 1 for _, values in bars)
        notes = [facets.who, *[NOTES[self.kind], "points are participants"] * several]
        if self.kind == "bars" and floor:
            notes.append(f"bars start from {floor:.2g}")
        note = "; ".join([*notes, *line.notes(), *brackets.notes])
        return Drawing(facets.height_in + 0.6 * crowded + legend_height_in(legend), draw, note)


def _bars(axes: Axes, bars: list[tuple[Spot, pd.Series]], width: float, floor: float) -> None:
    import numpy as np

    x, mean, error = np.array([(spot.x, each.mean(), each.sem()) for spot, each in bars]).T
    axes.bar(x, mean - floor, 0.9 * width, floor, color=[s.colour for s, _ in bars], alpha=0.6)
    if (has := np.isfinite(error)).any():
        axes.vlines(x[has], (mean - error)[has], (mean + error)[has], color="k", lw=1)


def _boxes(axes: Axes, boxes: list[tuple[Spot, pd.Series]], width: float) -> None:
    drawn = axes.boxplot(
        [values for _, values in boxes],
        positions=[spot.x for spot, _ in boxes],
        widths=0.8 * width,
        patch_artist=True,
        showfliers=False,
        manage_ticks=False,
        medianprops={"color": "k"},
    )
    for box, median, (spot, values) in zip(drawn["boxes"], drawn["medians"], boxes, strict=True):
        box.set(facecolor=spot.colour, alpha=0.5)
        if values.quantile(0.25) == values.quantile(0.75):  # no face to show its colour
            median.set(color=spot.colour, lw=2.5)
