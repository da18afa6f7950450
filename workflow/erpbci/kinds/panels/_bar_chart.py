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
from erpbci.figures.own_errors import OwnError, own_error
from erpbci.figures.significance import Brackets, PlotItem
from erpbci.kinds.panels._facets import Facets
from erpbci.kinds.panels._marked_tests import find_marks
from erpbci.kinds.panels.base import ReferenceLevel, TestedGrid
from erpbci.tables.storage import Tables

GROUP_WIDTH = 0.8
"""The width of all bars at one level of x together. The levels are 1 apart."""
MAX_BAR_IN = 0.7
TICK_CHARACTERS_PER_INCH = 12.5
"""If the x ticks across the panel have more characters than this, they are slanted."""
FEWEST_IN_A_BOX = 5
"""Quartiles of fewer participants mean little, so only their points are drawn."""


class Bar(NamedTuple):
    """One bar or box."""

    item: PlotItem
    values: pd.Series
    """One value for each participant."""
    own_error: OwnError | None
    """The error over trials, if the bar is that of one participant."""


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
        self.x_key, self.as_boxes, self.y_range = x_key, as_boxes, settings.y_range
        self.facets = facets = Facets(tables, settings, [x_key, *colour_keys])
        self.colour_keys = facets.varying(colour_keys)
        self.styles = facets.styles(colour_keys, dashes=False)
        self.one_bar_per_level = self.colour_keys == [x_key]
        self.x_levels = facets.selected.levels(x_key)
        self.n_slots = 1 if self.one_bar_per_level else len(self.styles)
        widest = MAX_BAR_IN * len(self.x_levels) / facets.width_in
        self.width = min(GROUP_WIDTH / self.n_slots, widest)
        self.ticks = [facets.names.level(x_key, level) for level in self.x_levels]
        n_characters = max(map(len, self.ticks)) * len(self.ticks) * facets.shape[1]
        self.is_crowded = n_characters > TICK_CHARACTERS_PER_INCH * facets.panel_width_in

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
        sizes = [len(bar.values) for bar in self.bars]
        if max(sizes) >= (FEWEST_IN_A_BOX if self.as_boxes else 2):
            notes.append(meaning)
        if max(sizes) > 1:
            notes.append("points are participants")
            if self.as_boxes and min(sizes) < FEWEST_IN_A_BOX:
                notes.append(f"fewer than {FEWEST_IN_A_BOX} participants get no box")
        whose = "the error bars of single participants" if max(sizes) > 1 else "error bars"
        meanings = {bar.own_error.meaning for bar in self.bars if bar.own_error}
        if any(len(bar.values) == 1 and not bar.own_error for bar in self.bars):
            whose += ", where the table gives any,"
        notes += [f"{whose} are {meaning}" for meaning in sorted(meanings)]
        notes += self.facets.range_notes(self.y_range, [bar.values for bar in self.bars])
        if not self.as_boxes and self.baseline:
            notes.append(f"bars start from {self.baseline:.2g}")
        notes += self.line.notes() + self.marks.notes + self.brackets.notes
        height_in = self.facets.height_in
        if self.is_crowded:
            height_in += 0.6
        height_in += legend_height_in(self._legend(), self.facets.panel_width_in)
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
                left = self.x_levels.index(levels[self.x_key]) - self.width * self.n_slots / 2
                x = left + self.width * (slot + 0.5)
                error = None if self.as_boxes else own_error(rows.frame, self.x_key)
                top = self._highest_point(error.high if error else values, rows.frame)
                colour = self.styles[colour_levels].color
                bars.append(Bar(PlotItem(axes_index, rows, x, top, colour), values, error))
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
            if self.as_boxes or len(self.facets.subjects) > 1:
                self._draw_participants(axes, bars)
            self._draw_reference(axes, bars)
            self.brackets.draw(axes, axes_index)
            axes.set_xticks(range(len(self.ticks)), self.ticks)
            if self.is_crowded:
                axes.tick_params("x", labelrotation=35, labelrotation_mode="xtick")
        self.facets.align(grid, (-0.6, len(self.ticks) - 0.4), self.y_range)
        lowest = [bar.own_error.low if bar.own_error else bar.values for bar in self.bars]
        none_negative = all(values.min() >= 0 for values in lowest)
        if not (self.as_boxes or self.y_range) and self.baseline == 0 and none_negative:
            for axes in grid.values():
                axes.set_ylim(bottom=0)
        figure.supylabel(self.facets.value_label)
        add_legend(figure, self._legend(), self.facets.panel_width_in)

    def _draw_bars(self, axes: Axes, bars: list[Bar]) -> None:
        """Draw the means, with their error over participants, or else over trials."""
        x, mean, sem = np.array(
            [(item.x, values.mean(), values.sem()) for item, values, _ in bars]
        ).T
        colours = [bar.item.colour for bar in bars]
        axes.bar(x, mean - self.baseline, 0.9 * self.width, self.baseline, color=colours, alpha=0.6)
        has_sem = np.isfinite(sem)
        if has_sem.any():
            axes.vlines(x[has_sem], (mean - sem)[has_sem], (mean + sem)[has_sem], color="k", lw=1)
        limits = [(item.x, error.low.item(), error.high.item()) for item, _, error in bars if error]
        if limits:
            axes.vlines(*np.array(limits).T, color="k", lw=1)

    def _draw_boxes(self, axes: Axes, bars: list[Bar]) -> None:
        bars = [bar for bar in bars if len(bar.values) >= FEWEST_IN_A_BOX]
        if not bars:
            return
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
            for item, values, _ in bars
        ]
        y = [bar.values for bar in bars]
        axes.plot(np.concatenate(x), np.concatenate(y), ".", color="0.25", ms=2.5, zorder=3)
        for bar, places in zip(bars, x, strict=True):
            if self.as_boxes and len(bar.values) < FEWEST_IN_A_BOX:  # no box shows their colour
                axes.plot(places, bar.values, "o", color=bar.item.colour, ms=4, zorder=4)

    def _draw_reference(self, axes: Axes, bars: list[Bar]) -> None:
        edges = np.array([-0.5, 0.5]) * self.width
        segments = []
        for bar in bars:
            chance = self.line.at(bar.item.rows.frame).mean()
            segments.append((bar.item.x + edges, [chance, chance], "0.3"))
        self.line.draw(axes, segments)
