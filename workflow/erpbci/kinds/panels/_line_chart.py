"""A `lines` panel, worked out before it is drawn, so that its caption tells what is there."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from erpbci.errors import NotComputable
from erpbci.figures.chance import ReferenceLine
from erpbci.figures.curves import FEW_POINTS, Curve, corner_height_in, draw_tests, spread_of
from erpbci.figures.style import MAX_TOLD_APART, Style, ticks
from erpbci.figures.windows import Windows
from erpbci.kinds.panels._facets import Facets, add_legend, legend_height_in
from erpbci.kinds.panels._marked_tests import STOREY_IN, Spot, tests_of
from erpbci.kinds.panels.base import BANDS, Curves
from erpbci.tables.glossary import split_unit
from erpbci.tables.selecting import Selected
from erpbci.tables.storage import Tables

MARKS: dict[str, dict[str, Any]] = {
    "circle": {"marker": "o", "ms": 8, "mfc": "none", "mew": 1.1, "ls": ""},
    "diamond": {"marker": "D", "ms": 3.8, "ls": ""},
}


def _flagged(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows[rows[column].fillna(False).astype(bool)] if column in rows else rows[:0]


class LineChart:
    def __init__(self, tables: Tables, settings: Curves) -> None:
        self.settings = settings
        self.by_fold = "fold" in tables[settings.table[0]].keys
        inside = [settings.x, *settings.colour, *["fold"] * self.by_fold]
        self.facets = facets = Facets(tables, settings, inside)
        rows = facets.selected.frame
        self.keys = facets.varying(settings.colour)
        self.levels = facets.selected.levels(settings.x)
        self.numeric = pd.api.types.is_numeric_dtype(rows[settings.x])
        self.is_scale = self.numeric or bool(settings.x_value)
        self.individuals = settings.individuals and not self.by_fold and len(facets.people) > 1
        self.told_apart = (
            self.individuals and not self.keys and len(facets.people) <= MAX_TOLD_APART
        )
        self.styles = {(): Style("k")} if self.told_apart else facets.styles(self.keys)
        self.curves = [
            self._curve(place, own, each)
            for place, part in facets.parts.items()
            for own, each in self._in_range(part).split(self.keys)
            if len(each.frame)
        ]
        if not self.curves:
            raise NotComputable(f"no {settings.x} lies within x_range")
        self.marks = {c: shape for c, shape in settings.marks.items() if len(_flagged(rows, c))}
        x = np.concatenate([curve.x for curve in self.curves])
        low, high = np.nanmin(x), np.nanmax(x)
        step = (high - low) / 10 or 1
        flags = [column for column in settings.beside if len(_flagged(rows, column))]
        self.beside = {column: high + step * number for number, column in enumerate(flags, 1)}
        high = max([high, *self.beside.values()])
        margin = 0.04 * (high - low) * (len(self.levels) <= FEW_POINTS) if low < high else 0.5
        self.limits = (low - margin, high + margin)
        self.line = ReferenceLine(rows, settings, settings.reference)
        self.windows = Windows(settings.shade, self.limits, facets.width_in)
        self.titles = {name: facets.names.tick("", name) for name in self.windows.spans}
        spots = [curve.spot for curve in self.curves]
        self.tested = tests_of(tables, settings, spots, [settings.x, *self.titles])
        starred = any(settings.x in outcome.row for outcome in self.tested.outcomes)
        facets.room_in = max(self.windows.height_in, STOREY_IN * starred)
        facets.foot_in = corner_height_in(self.tested.outcomes, settings.x, self.titles)
        self.legend = self._legend()
        self.height_in = facets.height_in + legend_height_in(self.legend)

    def _in_range(self, part: Selected) -> Selected:
        if not (self.settings.x_range and self.numeric):
            return part
        shown = part.frame[self.settings.x].between(*self.settings.x_range)
        return replace(part, frame=part.frame[shown], lost=part.lost[:0])

    def _curve(self, place: int, own: dict[str, Any], rows: Selected) -> Curve:
        key, style = self.settings.x, self.styles[tuple(own.values())]
        if self.by_fold:
            each = rows.frame.groupby(["subject", "fold", key])["value"].mean().unstack()
        else:
            each = rows.across(key)
        x = np.array([level if self.numeric else self.levels.index(level) for level in each], float)
        if self.settings.x_value:
            x = rows.across(key, self.settings.x_value).mean()[each.columns].to_numpy()
        spot = Spot(place, rows, colour=style.color, name=self.facets.names.levels(own))
        return Curve(spot, style, x, each)

    def _flag_name(self, column: str) -> str:
        names = self.facets.names
        return names.words(column if column in names.labels else column.removeprefix("is_"))

    def _legend(self) -> list[tuple[str, Any]]:
        facets = self.facets
        named = [
            (facets.names.levels(dict(zip(self.keys, own, strict=True))), style)
            for own, style in self.styles.items()
        ]
        if self.told_apart:
            named = [(facets.names.level("subject", s), facets.style_of(s)) for s in facets.people]
            named.append(("mean", Style("k")))
        entries = [(text, Line2D([], [], **style._asdict())) for text, style in named]
        for column, shape in self.marks.items():
            entries.append((self._flag_name(column), Line2D([], [], color="0.3", **MARKS[shape])))
        return entries + self.line.legend()

    def draw(self, figure: SubFigure) -> None:
        settings, facets = self.settings, self.facets
        grid = facets.axes(figure)
        for place, axes in grid.items():
            curves = [curve for curve in self.curves if curve.spot.place == place]
            if settings.x == "time_ms" and self.limits[0] < 0 < self.limits[1]:
                axes.axvline(0, color="0.6", lw=0.5)
            if curves:
                self.line.draw(axes, [self._chance(curve) for curve in curves])
            outcomes = [each for each in self.tested.outcomes if each.spots[0].place == place]
            self.windows.draw(axes, draw_tests(axes, outcomes, curves, settings.x, self.titles))
            for curve in curves:
                self._draw_curve(axes, curve)
            self._tick(axes)
        facets.align(grid, self.limits)
        figure.supxlabel(settings.x_label or facets.names.axis(settings.x_value or settings.x))
        figure.supylabel(facets.value_label)
        add_legend(figure, self.legend)

    def _chance(self, curve: Curve) -> tuple[Any, Any, Any]:
        if not self.line.is_chance:
            return curve.x, [], None
        rows = curve.spot.rows.frame
        levels = self.line.at(rows).groupby(rows[self.settings.x]).mean()
        return curve.x, levels.reindex(curve.each.columns).to_numpy(), curve.style.color

    def _draw_curve(self, axes: Axes, curve: Curve) -> None:
        settings, rows = self.settings, curve.spot.rows.frame
        if self.by_fold:
            curve.draw_each(axes, [curve.style], lw=0.5, alpha=0.7)
            return
        if self.told_apart:
            curve.draw_each(axes, [*map(self.facets.style_of, curve.each.index)], lw=0.9)
        elif self.individuals:
            curve.draw_each(axes, [curve.style], lw=0.5, alpha=0.45)
        curve.draw_mean(axes, settings.band, lw=1.8 if self.told_apart else 1.2)
        for column, shape in self.marks.items():
            for subject, own in _flagged(rows, column).groupby("subject"):
                style = self.facets.style_of(str(subject)) if self.told_apart else curve.style
                x = own[settings.x].map(curve.x_of)
                axes.plot(x, own["value"], color=style.color, zorder=3, **MARKS[shape])
        for column, at in self.beside.items():
            values = _flagged(rows, column).groupby("subject")["value"].mean()
            spread = spread_of(values, settings.band) if settings.band != "none" else None
            look = {"color": curve.style.color, "capsize": 2, "lw": 1, **MARKS["diamond"]}
            axes.errorbar(at, values.mean(), spread, **look)

    def _tick(self, axes: Axes) -> None:
        names, x = self.facets.names, self.settings.x
        if self.is_scale:
            whole = not self.settings.x_value and all(level % 1 == 0 for level in self.levels)
            locator = ticks(self.facets.width_in, 0.42, integer=whole)
            axes.xaxis.set_major_locator(locator)
            if not self.beside:
                return
            last = min(self.beside.values()) - 0.05 * (self.limits[1] - self.limits[0])
            places = locator.tick_values(self.limits[0], last)
            texts = {at: f"{at:g}" for at in places if self.limits[0] <= at <= last}
        else:
            texts = {at: names.tick(x, level) for at, level in enumerate(self.levels)}
        turn = 0.06 * sum(len(text) + 1 for text in texts.values()) > self.facets.width_in
        for column, at in self.beside.items():
            texts[at] = self._flag_name(column).replace(" ", "\n", 1)
        axes.set_xticks(list(texts), texts.values(), rotation=90 * turn)

    def notes(self) -> list[str]:
        settings, notes = self.settings, [self.facets.who]
        if self.by_fold:
            notes.append("each curve is one fold")
        elif any(len(curve.each) > 1 for curve in self.curves):
            notes.append("the black line is the mean" if self.told_apart else "lines are means")
            if any(curve.has_band(settings.band) for curve in self.curves):
                notes.append(BANDS[settings.band])
            if self.individuals:
                notes.append("thin lines are participants")
        if not self.by_fold:
            notes += [f"{shape}s mark the {self._flag_name(c)}" for c, shape in self.marks.items()]
            for column in self.beside:
                n = _flagged(self.facets.selected.frame, column)["subject"].nunique()
                notes.append(
                    f"the point apart is at each participant's {self._flag_name(column)} (n = {n})"
                )
        unit = split_unit(settings.x_value or settings.x)[1] or ""
        return notes + self.windows.notes(self.titles, unit) + self.line.notes() + self.tested.notes
