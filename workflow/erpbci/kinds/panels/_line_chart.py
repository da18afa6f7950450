"""Computes and draws a `lines` panel.

Everything is computed before anything is drawn, so the caption describes only what is there.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from erpbci.errors import NotComputable
from erpbci.figures.chance import ReferenceLine
from erpbci.figures.curves import (
    FEW_POINTS,
    SIDE_MARK_IN,
    Curve,
    corner_height_in,
    draw_tests,
    spread_of,
    tested_ends,
)
from erpbci.figures.drawing import Drawing
from erpbci.figures.legend import LegendEntries, add_legend, legend_height_in
from erpbci.figures.own_errors import OwnError, own_error
from erpbci.figures.significance import TIER_IN, PlotItem
from erpbci.figures.style import N_PARTICIPANT_STYLES, Style, ticks
from erpbci.figures.windows import Windows
from erpbci.kinds.panels._facets import Facets
from erpbci.kinds.panels._marked_tests import find_marks
from erpbci.kinds.panels._shading import shaded_spans
from erpbci.kinds.panels.base import BANDS, Curves
from erpbci.tables.glossary import split_unit
from erpbci.tables.selected import Selected
from erpbci.tables.storage import Tables

MARKERS: dict[str, dict[str, Any]] = {
    "circle": {"marker": "o", "ms": 8, "mfc": "none", "mew": 1.1, "ls": ""},
    "diamond": {"marker": "D", "ms": 3.8, "ls": ""},
}


class LineChart:
    """The curves of one panel, with their reference line, shaded windows and marked tests."""

    def __init__(self, tables: Tables, settings: Curves) -> None:
        self.settings = settings
        inside = [settings.x, *settings.colour]
        is_placed = "fold" in (*inside, *settings.rows, *settings.columns)
        self.averages_folds = "fold" in tables[settings.table[0]].keys and not is_placed
        if self.averages_folds:
            inside.append("fold")
        self.facets = facets = Facets(tables, settings, inside)
        self.rows = facets.selected.frame
        self.colour_keys = facets.varying(settings.colour)
        self.x_levels = facets.selected.levels(settings.x)
        self.x_is_numeric = pd.api.types.is_numeric_dtype(self.rows[settings.x])

        n_subjects = len(facets.subjects)
        self.shows_individuals = settings.individuals and n_subjects > 1
        self.names_individuals = (
            self.shows_individuals and not self.colour_keys and n_subjects <= N_PARTICIPANT_STYLES
        )
        """Whether each participant has their own style, and their own entry in the legend."""
        self.styles = {(): Style("k")} if self.names_individuals else facets.styles(settings.colour)
        self.curves = self._make_curves()

        self.markers = {
            column: shape for column, shape in settings.marks.items() if self._has_flag(column)
        }
        self.x_limits, self.side_points = self._lay_out_x_axis()
        self.reference = ReferenceLine(
            self.rows, settings.value, settings.reference, bool(settings.difference)
        )
        spans, self.shading_problems = shaded_spans(settings)
        self.windows = Windows(spans, self.x_limits, facets.width_in)
        self.titles = {name: facets.names.tick("", name) for name in self.windows.spans}

        items = [curve.item for curve in self.curves]
        self.marks = find_marks(tables, settings, items, [settings.x, *self.titles])
        facets.space_above_in = self.windows.height_in
        at_x = [test for test in self.marks.tests if settings.x in test.row]
        at_ends = [test for test in at_x if tested_ends(test, self.curves, settings.x)]
        if at_ends:
            low, high = self.x_limits
            self.x_limits = low, high + (high - low) * SIDE_MARK_IN / facets.width_in
        if len(at_x) > len(at_ends):
            facets.space_above_in = max(facets.space_above_in, TIER_IN)
        facets.space_below_in = corner_height_in(self.marks.tests, settings.x, self.titles)
        self.legend = self._make_legend()

    def as_drawing(self) -> Drawing:
        """Return the panel, ready to be drawn."""
        height_in = self.facets.height_in + legend_height_in(
            self.legend, self.facets.panel_width_in
        )
        return Drawing(
            height_in, self._draw, self._notes(), [*self.shading_problems, *self.marks.problems]
        )

    def _make_curves(self) -> list[Curve]:
        """Return one curve for each axes and each combination of the colour keys."""
        curves = []
        for axes_index, part in self.facets.parts.items():
            for levels, rows in self._within_x_range(part).split(self.colour_keys):
                if len(rows.frame):
                    curves.append(self._make_curve(axes_index, levels, rows))
        if not curves:
            raise NotComputable(f"no {self.settings.x} lies within x_range")
        return curves

    def _within_x_range(self, part: Selected) -> Selected:
        if not (self.settings.x_range and self.x_is_numeric):
            return part
        is_shown = part.frame[self.settings.x].between(*self.settings.x_range)
        return replace(part, frame=part.frame[is_shown], lost=part.lost[:0])

    def _make_curve(self, axes_index: int, levels: dict[str, Any], rows: Selected) -> Curve:
        key, style = self.settings.x, self.styles[tuple(levels.values())]
        values = rows.across(key)
        if self.settings.x_value:
            x = rows.across(key, self.settings.x_value).mean()[values.columns].to_numpy()
        elif self.x_is_numeric:
            x = values.columns.to_numpy(float)
        else:
            x = np.array([self.x_levels.index(level) for level in values], float)
        item = PlotItem(axes_index, rows, colour=style.color, name=self.facets.names.levels(levels))
        return Curve(item, style, x, values, self._own_error(rows.frame, values))

    def _own_error(self, rows: pd.DataFrame, values: pd.DataFrame) -> OwnError | None:
        """Return the error over trials at each level of x, if the curve is of one participant."""
        if self.settings.band != "sem" or len(values) > 1:
            return None
        if not (error := own_error(rows, self.settings.x)):
            return None
        levels = pd.Index(rows[self.settings.x])
        low, high = (limit.set_axis(levels).reindex(values.columns) for limit in error[:2])
        return OwnError(low, high, error.meaning)

    def _lay_out_x_axis(self) -> tuple[tuple[float, float], dict[str, float]]:
        """Return the limits of the x axis, and the x of each point that `beside` asks for."""
        x = np.concatenate([curve.x for curve in self.curves])
        has_value = np.concatenate([curve.values.notna().any() for curve in self.curves])
        if self.x_is_numeric and has_value.any():  # A far level without a result gets no room.
            x = x[has_value]
        low, high = np.nanmin(x), np.nanmax(x)
        if self.settings.x_range and self.x_is_numeric and not self.settings.x_value:
            low, high = self.settings.x_range
        step = (high - low) / 10 or 1
        columns = [column for column in self.settings.beside if self._has_flag(column)]
        side_points = {column: high + step * number for number, column in enumerate(columns, 1)}
        high = max([high, *side_points.values()])
        if not low < high:
            margin = 0.5
        elif len(self.x_levels) <= FEW_POINTS:
            margin = 0.04 * (high - low)  # so that the first and last markers are not cut off
        else:
            margin = 0
        return (low - margin, high + margin), side_points

    def _has_flag(self, column: str) -> bool:
        return len(_flagged(self.rows, column)) > 0

    def _flag_name(self, column: str) -> str:
        """Return the words for a true-or-false column, such as "preferred" for `is_preferred`."""
        names = self.facets.names
        return names.words(column if column in names.labels else column.removeprefix("is_"))

    def _make_legend(self) -> LegendEntries:
        facets, styles = self.facets, []
        if self.names_individuals:
            for subject in facets.subjects:
                styles.append((facets.names.level("subject", subject), facets.style_of(subject)))
            styles.append(("mean", Style("k")))
        else:
            for levels, style in self.styles.items():
                text = facets.names.levels(dict(zip(self.colour_keys, levels, strict=True)))
                styles.append((text, style))
        entries = [(text, Line2D([], [], **style._asdict())) for text, style in styles]
        for column, shape in self.markers.items():
            entries.append((self._flag_name(column), Line2D([], [], color="0.3", **MARKERS[shape])))
        return entries + self.reference.legend()

    def _draw(self, figure: SubFigure) -> None:
        settings, facets = self.settings, self.facets
        grid = facets.axes(figure)
        for axes_index, axes in grid.items():
            curves = [curve for curve in self.curves if curve.item.axes_index == axes_index]
            tests = [test for test in self.marks.tests if test.axes_index == axes_index]
            if settings.x == "time_ms" and self.x_limits[0] < 0 < self.x_limits[1]:
                axes.axvline(0, color="0.6", lw=0.5)
            if curves:
                self.reference.draw(axes, [self._chance_along(curve) for curve in curves])
            titles = draw_tests(axes, tests, curves, settings.x, self.titles)
            self.windows.draw(axes, titles)
            for curve in curves:
                self._draw_curve(axes, curve)
            self._set_x_ticks(axes)
        facets.align(grid, self.x_limits, settings.y_range)
        figure.supxlabel(settings.x_label or facets.names.axis(settings.x_value or settings.x))
        figure.supylabel(facets.value_label)
        add_legend(figure, self.legend, facets.panel_width_in)

    def _chance_along(self, curve: Curve) -> tuple[Any, Any, Any]:
        """Return the curve's x, the chance level at each x, and the curve's colour."""
        if not self.reference.is_chance:
            return curve.x, [], None
        rows = curve.item.rows.frame
        levels = self.reference.at(rows).groupby(rows[self.settings.x]).mean()
        return curve.x, levels.reindex(curve.values.columns).to_numpy(), curve.style.color

    def _draw_curve(self, axes: Axes, curve: Curve) -> None:
        if self.names_individuals:
            styles = [self.facets.style_of(subject) for subject in curve.values.index]
            curve.draw_individuals(axes, styles, lw=0.9)
        elif self.shows_individuals:
            curve.draw_individuals(axes, [curve.style], lw=0.5, alpha=0.45)
        band_alpha = 0.2 if len(self.styles) <= 3 else 0.12  # many dark bands would hide each other
        curve.draw_mean(
            axes, self.settings.band, band_alpha, lw=1.8 if self.names_individuals else 1.2
        )
        self._draw_flagged_rows(axes, curve)

    def _draw_flagged_rows(self, axes: Axes, curve: Curve) -> None:
        """Draw the markers that `marks` asks for, and the points that `beside` asks for."""
        settings, rows = self.settings, curve.item.rows.frame
        for column, shape in self.markers.items():
            for subject, flagged in _flagged(rows, column).groupby("subject"):
                style = (
                    self.facets.style_of(str(subject)) if self.names_individuals else curve.style
                )
                x = flagged[settings.x].map(curve.x_of)
                axes.plot(x, flagged["value"], color=style.color, zorder=3, **MARKERS[shape])
        for column, position in self.side_points.items():
            values = _flagged(rows, column).groupby("subject")["value"].mean()
            spread = spread_of(values, settings.band) if settings.band != "none" else None
            options = {"color": curve.style.color, "capsize": 2, "lw": 1, **MARKERS["diamond"]}
            axes.errorbar(position, values.mean(), spread, **options)

    def _set_x_ticks(self, axes: Axes) -> None:
        """Put ticks at round numbers or at the levels' names, and name each side point."""
        settings, (low, high) = self.settings, self.x_limits
        if self.x_is_numeric or settings.x_value:
            is_integer = not settings.x_value and all(level % 1 == 0 for level in self.x_levels)
            locator = ticks(self.facets.width_in, 0.42, integer=is_integer)
            axes.xaxis.set_major_locator(locator)
            if not self.side_points:
                return
            last = min(self.side_points.values()) - 0.05 * (high - low)
            texts = {x: f"{x:g}" for x in locator.tick_values(low, last) if low <= x <= last}
        else:
            tick = self.facets.names.tick
            texts = {x: tick(settings.x, level) for x, level in enumerate(self.x_levels)}
        is_crowded = 0.06 * sum(len(text) + 1 for text in texts.values()) > self.facets.width_in
        for column, x in self.side_points.items():
            texts[x] = self._flag_name(column).replace(" ", "\n", 1)
        axes.set_xticks(list(texts), texts.values(), rotation=90 if is_crowded else 0)

    def _notes(self) -> list[str]:
        """Return the clauses of the caption."""
        notes = [self.facets.participants_note]
        if self.averages_folds:
            notes.append("each participant's folds are averaged")
        notes += self._curve_notes()
        shown = [
            curve.values if self.shows_individuals else curve.values.mean() for curve in self.curves
        ]
        notes += self.facets.range_notes(self.settings.y_range, [part.to_numpy() for part in shown])
        unit = split_unit(self.settings.x_value or self.settings.x)[1] or ""
        notes += self.windows.notes(self.titles, unit)
        return notes + self.reference.notes() + self.marks.notes

    def _curve_notes(self) -> list[str]:
        """Return what the lines, bands and markers mean."""
        notes = []
        if any(len(curve.values) > 1 for curve in self.curves):
            notes.append(
                "the black line is the mean" if self.names_individuals else "lines are means"
            )
            if any(curve.has_band(self.settings.band) for curve in self.curves):
                notes.append(BANDS[self.settings.band])
            if self.shows_individuals:
                notes.append("thin lines are participants")
        whose = "the bands of single participants" if notes else "bands"
        meanings = {curve.own_error.meaning for curve in self.curves if curve.own_error}
        notes += [f"{whose} are {meaning}" for meaning in sorted(meanings)]
        for column, shape in self.markers.items():
            notes.append(f"{shape}s mark the points labelled “{self._flag_name(column)}”")
        for column in self.side_points:
            n = _flagged(self.rows, column)["subject"].nunique()
            notes.append(
                f"the separate point is the mean at each participant's "
                f"“{self._flag_name(column)}” level (n = {n})"
            )
        return notes


def _flagged(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the rows in which a column is true. There are none if the column is missing."""
    if column not in rows:
        return rows[:0]
    return rows[rows[column].fillna(False).astype(bool)]
