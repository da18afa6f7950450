"""Computes and draws a `bars` or `boxes` panel."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from erpbci.figures.chance import ReferenceLine
from erpbci.figures.drawing import Drawing
from erpbci.figures.legend import LegendEntries, add_legend, legend_height_in
from erpbci.figures.significance import Brackets, PlotItem
from erpbci.kinds.panels._facets import Facets
from erpbci.kinds.panels._marked_tests import find_marks
from erpbci.kinds.panels.base import ReferenceLevel, TestedGrid
from erpbci.tables.storage import Tables

GROUP_WIDTH = 0.8
"""The width of all bars at one level of x together. The levels are 1 apart."""
MAX_TICK_CHARACTERS = 90
"""If the x ticks across the panel have more characters than this, they are slanted."""


class Bar(NamedTuple):
    """One bar or box."""

    item: PlotItem
    values: pd.Series
    """One value for each participant."""


class BarChart:
    """The bars or boxes of one panel, with their reference line and marked tests."""

    def __init__(
        self,
        tables: Tables,
        settings: TestedGrid,
        x_key: str,
        colour_keys: list[str],
        reference: ReferenceLevel,
        as_boxes: bool,
    ) -> None:
        self.x_key, self.as_boxes = x_key, as_boxes
        self.facets = facets = Facets(tables, settings, [x_key, *colour_keys])
        self.colour_keys = facets.varying(colour_keys)
        self.styles = facets.styles(self.colour_keys, dashes=False)
        self.one_bar_per_level = self.colour_keys == [x_key]
        self.width = GROUP_WIDTH if self.one_bar_per_level else GROUP_WIDTH / len(self.styles)
        self.x_levels = facets.selected.levels(x_key)
        self.ticks = [facets.names.level(x_key, level) for level in self.x_levels]
        n_characters = max(map(len, self.ticks)) * len(self.ticks) * facets.shape[1]
        self.is_crowded = n_characters > MAX_TICK_CHARACTERS

        rows = facets.selected.frame
        self.line = ReferenceLine(rows, settings.value, reference, bool(settings.difference))
        baseline = self.line.at(rows).mean() if self.line.is_chance else reference
        self.baseline = 0.0
        """The value from which bars start. It is the reference line, except for plain accuracy."""
        if isinstance(baseline, float) and settings.value != ["accuracy"]:
            self.baseline = baseline

        self.bars = self._make_bars()
        items = [bar.item for bar in self.bars]
        self.marks = find_marks(tables, settings, items)
        self.brackets = Brackets(self.marks.tests, items)
        facets.space_above_in = self.brackets.height_in

    def as_drawing(self, meaning: str) -> Drawing:
        """Return the panel, ready to be drawn. `meaning` says what the bars or boxes show."""
        notes = [self.facets.participants_note]
        if any(len(bar.values) > 1 for bar in self.bars):
            notes += [meaning, "points are participants"]
        if not self.as_boxes and self.baseline:
            notes.append(f"bars start from {self.baseline:.2g}")
        notes += self.line.notes() + self.marks.notes + self.brackets.notes
        height_in = self.facets.height_in
        if self.is_crowded:
            height_in += 0.6
        height_in += legend_height_in(self._legend())
        return Drawing(height_in, self._draw, notes, self.marks.problems)

    def _make_bars(self) -> list[Bar]:
        """Return one bar for each axes, each level of x and each colour."""
        keys = list(dict.fromkeys([*self.colour_keys, self.x_key]))
        bars = []
        for axes_index, part in self.facets.parts.items():
            for levels, rows in part.split(keys):
                values = rows.per_subject()
                colour_levels = tuple(levels[key] for key in self.colour_keys)
                slot = 0 if self.one_bar_per_level else list(self.styles).index(colour_levels)
                left = self.x_levels.index(levels[self.x_key]) - GROUP_WIDTH / 2
                x = left + self.width * (slot + 0.5)
                top = self._highest_point(values, rows.frame)
                colour = self.styles[colour_levels].color
                bars.append(Bar(PlotItem(axes_index, rows, x, top, colour), values))
        return bars

    def _highest_point(self, values: pd.Series, rows: pd.DataFrame) -> float:
        """Return the highest value drawn at one bar, so that asterisks can go above it."""
        heights = [values.max(), self.line.at(rows).mean()]
        if isinstance(self.line.reference, float):
            heights.append(self.line.reference)
        top = np.nanmax(heights)
        return top if self.as_boxes else max(top, self.baseline)

    def _legend(self) -> LegendEntries:
        entries: LegendEntries = []
        for levels, style in self.styles.items():
            text = self.facets.names.levels(dict(zip(self.colour_keys, levels, strict=True)))
            entries.append((text, Patch(fc=style.color, alpha=0.6)))
        return entries + self.line.legend()

    def _draw(self, figure: SubFigure) -> None:
        grid = self.facets.axes(figure)
        for axes_index, axes in grid.items():
            bars = [bar for bar in self.bars if bar.item.axes_index == axes_index]
            if self.as_boxes:
                self._draw_boxes(axes, bars)
            else:
                self._draw_bars(axes, bars)
            self._draw_participants(axes, bars)
            self._draw_reference(axes, bars)
            self.brackets.draw(axes, axes_index)
            axes.set_xticks(range(len(self.ticks)), self.ticks)
            if self.is_crowded:
                axes.tick_params("x", labelrotation=35, labelrotation_mode="xtick")
        self.facets.align(grid, (-0.6, len(self.ticks) - 0.4))
        none_negative = all(bar.values.min() >= 0 for bar in self.bars)
        if not self.as_boxes and self.baseline == 0 and none_negative:
            for axes in grid.values():
                axes.set_ylim(bottom=0)
        figure.supylabel(self.facets.value_label)
        add_legend(figure, self._legend())

    def _draw_bars(self, axes: Axes, bars: list[Bar]) -> None:
        """Draw the means, with ± 1 standard error where there are several participants."""
        x, mean, sem = np.array([(item.x, values.mean(), values.sem()) for item, values in bars]).T
        colours = [bar.item.colour for bar in bars]
        axes.bar(x, mean - self.baseline, 0.9 * self.width, self.baseline, color=colours, alpha=0.6)
        has_sem = np.isfinite(sem)
        if has_sem.any():
            axes.vlines(x[has_sem], (mean - sem)[has_sem], (mean + sem)[has_sem], color="k", lw=1)

    def _draw_boxes(self, axes: Axes, bars: list[Bar]) -> None:
        artists = axes.boxplot(
            [bar.values for bar in bars],
            positions=[bar.item.x for bar in bars],
            widths=0.8 * self.width,
            patch_artist=True,
            showfliers=False,
            manage_ticks=False,
            medianprops={"color": "k"},
        )
        for box, median, bar in zip(artists["boxes"], artists["medians"], bars, strict=True):
            box.set(facecolor=bar.item.colour, alpha=0.5)
            if bar.values.quantile(0.25) == bar.values.quantile(0.75):
                median.set(color=bar.item.colour, lw=2.5)  # a flat box cannot show its colour

    def _draw_participants(self, axes: Axes, bars: list[Bar]) -> None:
        """Draw a point for each participant, spread evenly across the bar."""
        x = [
            item.x + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1] * self.width
            for item, values in bars
        ]
        y = [bar.values for bar in bars]
        axes.plot(np.concatenate(x), np.concatenate(y), ".", color="0.25", ms=2.5, zorder=3)

    def _draw_reference(self, axes: Axes, bars: list[Bar]) -> None:
        edges = np.array([-0.5, 0.5]) * self.width
        segments = []
        for bar in bars:
            chance = self.line.at(bar.item.rows.frame).mean()
            segments.append((bar.item.x + edges, [chance, chance], "0.3"))
        self.line.draw(axes, segments)
