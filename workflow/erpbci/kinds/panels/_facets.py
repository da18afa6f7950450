"""A grid of axes over a table's keys: what most kinds of panel are drawn on."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.transforms import Bbox

from erpbci.errors import NotComputable
from erpbci.figures.names import Names
from erpbci.figures.style import CLASS_COLOURS, COLOURS, WIDTH_IN, Style, one_of_many, ticks
from erpbci.kinds.panels.base import Grid
from erpbci.tables.axes import AXES
from erpbci.tables.glossary import split_unit
from erpbci.tables.selecting import Selected, level_text, select_values
from erpbci.tables.storage import Tables

MAX_COLUMNS = 4
MAX_AXES = 60
EXAMPLE = "example"
"""The key that tells single participants' axes from that of EVERYONE."""
EVERYONE = "all participants"


class Unplaced(NotComputable):
    """The electrodes allow no map, which is no one's mistake."""


class Drawing(NamedTuple):
    """A panel that is ready to be drawn."""

    height_in: float
    draw: Callable[[SubFigure], None]
    note: str = ""
    """For the caption: the number of participants, and what bands and marks mean."""


class Facets:
    """The rows of a table, sorted into the axes of a grid."""

    def __init__(self, tables: Tables, settings: Grid, inside: list[str]) -> None:
        """`inside` names the keys that vary within one axes."""
        selected = select_values(tables, settings)
        self.settings, self.names = settings, Names(tables.labels)
        self.conditions = tables.conditions
        self.people = selected.levels("subject")
        self.who = who_is_drawn(selected)
        """For the caption: how many participants there are, and who is missing."""
        self.room_in = 0.0
        """Height to keep free above the data of each axes, for marks."""
        self.foot_in = 0.0
        """The same below the data."""
        if missing := [key for key in inside if key not in selected.frame]:
            raise NotComputable(f"{settings.table[0]} has no column {missing[0]}")
        rows, columns = list(settings.rows), list(settings.columns)
        if settings.examples and len(self.people) > 1:
            singles = self.people[: settings.examples]
            selected = _with_examples(selected, singles)
            first = f"{len(singles)} are" if singles[1:] else "is"
            self.who += f", of whom the first {first} also shown singly"
            columns += [] if "subject" in (*rows, *columns) else ["subject"]
            rows, columns = (
                [EXAMPLE if key == "subject" else key for key in keys] for keys in (rows, columns)
            )
        columns += selected.other_keys(*rows, *columns, *inside)
        self.selected = selected
        rows, columns = self.varying(rows), self.varying(columns)
        self.row_levels = self.combinations(rows)
        self.column_levels = self.combinations(columns)
        self.wrapped = len(self.row_levels) == 1
        n_rows, n_columns = len(self.row_levels), len(self.column_levels)
        if n_rows * n_columns > MAX_AXES:
            raise NotComputable(f"it would take {n_rows * n_columns} axes; narrow it with `where`")
        if self.wrapped:
            n_rows = ceil(n_columns / MAX_COLUMNS)
            n_columns = ceil(n_columns / n_rows)
        self.shape = (n_rows, n_columns)
        self.parts = {
            self.row_levels.index(down) * n_columns + self.column_levels.index(across): part
            for down, row in selected.split(rows)
            for across, part in row.split(columns)
        }
        """The rows of each axes, by its place in the grid."""

    def varying(self, keys: list[str]) -> list[str]:
        return [key for key in keys if len(self.selected.levels(key)) > 1]

    def combinations(self, keys: list[str]) -> list[dict[str, Any]]:
        if not keys:
            return [{}]
        distinct = self.selected.frame[list(dict.fromkeys(["subject", *keys]))].drop_duplicates()
        few = replace(self.selected, frame=distinct, lost=distinct[:0])
        return [levels for levels, _ in few.split(keys)]

    @property
    def height_in(self) -> float:
        return self.shape[0] * (self.settings.height_in + self.room_in + self.foot_in) + 0.65

    @property
    def width_in(self) -> float:
        """About that of one axes."""
        return (WIDTH_IN - 0.7) / self.shape[1] - 0.1

    @property
    def value_label(self) -> str:
        name = self.settings.value[0]
        unit = {"µV": "amplitude_uv", "z": "alpha_z"}.get(split_unit(name)[1] or "", name)
        several = len(self.settings.value) > 1
        return self.settings.label or self.names.axis(unit if several else name)

    def axes(self, figure: SubFigure) -> dict[int, Axes]:
        """Titled axes, by their places. They are not linked, which is slow: `align` them."""
        grid, n_columns = figure.add_gridspec(*self.shape, wspace=0.04), self.shape[1]
        made = {}
        for place in self.parts:
            row, column = divmod(place, n_columns)
            made[place] = axes = figure.add_subplot(grid[row, column])
            beside = [other for other in self.parts if other // n_columns == row]
            in_line = [other for other in self.parts if other % n_columns == column]
            if self.wrapped or place == min(in_line):
                axes.set_title(
                    self.names.levels(self.column_levels[column + row * n_columns * self.wrapped])
                )
            if not self.wrapped and place == max(beside):
                where: dict[str, Any] = {"va": "center", "transform": axes.transAxes}
                axes.text(
                    1 + 0.06 / self.width_in,
                    0.5,
                    self.names.levels(self.row_levels[row]),
                    rotation=-90,
                    **where,
                )
            axes.tick_params(labelleft=place == min(beside), labelbottom=place == max(in_line))
            axes.xaxis.set_major_locator(ticks(self.width_in, 0.42))
            axes.yaxis.set_major_locator(ticks(self.settings.height_in, 0.27))
        return made

    def align(self, grid: dict[int, Axes], x_limits: tuple[float, float]) -> None:
        """One scale for all, with `room_in` above the data and `foot_in` below."""
        low, high = Bbox.union([axes.dataLim for axes in grid.values()]).intervaly
        margin = 0.06 * (high - low) or 0.05 * abs(high) or 1
        an_inch = (high - low + 2 * margin) / max(self.settings.height_in - 0.2, 0.3)
        y_limits = (low - margin - self.foot_in * an_inch, high + margin + self.room_in * an_inch)
        for axes in grid.values():
            axes.set(xlim=x_limits, ylim=y_limits)

    def styles(self, keys: list[str], dashes: bool = True) -> dict[tuple[Any, ...], Style]:
        """For each combination of these keys' levels. A condition or person keeps its own."""
        combinations = [tuple(levels.values()) for levels in self.combinations(keys)]
        firsts = [level_text(each[0]) for each in combinations] if len(keys) == 1 else []
        classes = [split_unit(name)[0] for name in firsts]
        ordered = len(keys) == 1 and pd.api.types.is_numeric_dtype(self.selected.frame[keys[0]])
        many = len(combinations) > len(COLOURS)
        if keys == ["measure"] and set(classes) <= set(CLASS_COLOURS):
            styles = [Style(CLASS_COLOURS[name]) for name in classes]
        elif keys == ["subject"] and dashes:
            styles = [self.style_of(subject) for subject in firsts]
        elif keys == ["condition"] and set(firsts) <= set(self.conditions[: len(COLOURS)]):
            styles = [Style(COLOURS[self.conditions.index(name)]) for name in firsts]
        elif ordered or many:
            ramp = colormaps["viridis"](np.linspace(0, 0.9, len(combinations)))
            styles = [Style(tuple(colour)) for colour in ramp]
        else:
            styles = [Style(colour) for colour in COLOURS]
        return dict(zip(combinations, styles, strict=False))

    def style_of(self, subject: str) -> Style:
        return one_of_many(self.selected.in_order("subject", self.selected.subjects).index(subject))


def who_is_drawn(selected: Selected) -> str:
    own_to_each = (*AXES, *selected.groups, "fold", "recording", "false_positive_rate")
    keys = selected.other_keys(*own_to_each)
    present = selected.frame[["subject", *keys]].drop_duplicates()
    counts, n_cells = present["subject"].value_counts(), len(present[keys].drop_duplicates())
    absent = [subject for subject in selected.subjects if subject not in counts]
    partly = [subject for subject in selected.subjects if 0 < counts.get(subject, 0) < n_cells]
    remarks = [
        f"{text} {', '.join(subjects)}"
        for text, subjects in (("without", absent), ("in part without", partly))
        if subjects
    ]
    count = f"n = {len(counts)} participant{'s' if len(counts) != 1 else ''}"
    return f"{count} ({'; '.join(remarks)})" if remarks else count


def _with_examples(selected: Selected, shown: list[str]) -> Selected:
    frame, titles = selected.frame, {subject: f"participant {subject}" for subject in shown}
    singles = frame.assign(**{EXAMPLE: frame["subject"].map(titles)}).dropna(subset=EXAMPLE)
    return replace(
        selected,
        frame=pd.concat([singles, frame.assign(**{EXAMPLE: EVERYONE})], ignore_index=True),
        lost=selected.lost[:0].assign(**{EXAMPLE: EVERYONE}),
        keys=[*selected.keys, EXAMPLE],
        orders={**selected.orders, EXAMPLE: [*titles.values(), EVERYONE]},
    )


def _legend_columns(texts: list[str]) -> int:
    most = max(1, 135 // (max(map(len, texts)) + 9))
    return ceil(len(texts) / ceil(len(texts) / most))


def legend_height_in(entries: list[tuple[str, Any]]) -> float:
    """What its rows after the first take."""
    texts = [text for text, _ in entries if text]
    return 0.15 * (ceil(len(texts) / _legend_columns(texts)) - 1) if texts else 0


def add_legend(figure: SubFigure, entries: list[tuple[str, Any]]) -> None:
    if named := [(text, handle) for text, handle in entries if text]:
        texts, handles = map(list, zip(*named, strict=True))
        figure.legend(
            handles,
            texts,
            loc="outside upper center",
            ncols=_legend_columns(texts),
            handlelength=2.4,
            columnspacing=1.4,
        )
