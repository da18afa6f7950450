"""Draws the curves of a `lines` panel, and marks the results of tests on them."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.markers import TICKLEFT
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from erpbci.figures.own_errors import OwnError
from erpbci.figures.significance import ALPHA, MarkedTest, PlotItem
from erpbci.figures.style import Style
from erpbci.tables.levels import level_text

FEW_POINTS = 16
"""A curve with at most this many points gets a marker at each."""
SIDE_MARK_IN = 0.2
"""The width of a bracket with its asterisks, to the right of the curves' ends."""
CORNER_LINE_IN = 0.11
"""The height of one line of text in the corner of an axes."""


@dataclass
class Curve:
    """One mean curve, with the individual curves behind it."""

    item: PlotItem
    style: Style
    x: NDArray
    values: pd.DataFrame
    """One row for each participant, and one column for each level of x."""
    own_error: OwnError | None = None
    """The error over trials, if the curve is that of one participant. It is indexed by level."""

    def draw_individuals(self, axes: Axes, styles: list[Style], **options: Any) -> None:
        """Draw each row of `values`. Give one style for all rows, or one for each row."""
        lines = [np.column_stack([self.x, row]) for row in self.values.to_numpy()]
        colours, dashes = zip(*styles, strict=True)
        axes.add_collection(LineCollection(lines, colors=colours, linestyles=dashes, **options))

    def draw_mean(self, axes: Axes, band: str, band_alpha: float, **options: Any) -> None:
        """Draw the mean, with a band of the type `sem`, `sd` or `none`."""
        mean = self.values.mean().to_numpy()
        fill: dict[str, Any] = {"color": self.style.color, "alpha": band_alpha, "lw": 0}
        if self.has_band(band):
            spread = spread_of(self.values, band).to_numpy()
            axes.fill_between(self.x, mean - spread, mean + spread, **fill)
        elif self.own_error:
            axes.fill_between(self.x, self.own_error.low, self.own_error.high, **fill)
        marker = "o" if len(self.x) <= FEW_POINTS else ""
        axes.plot(self.x, mean, marker=marker, ms=2.5, **self.style._asdict(), **options)

    def has_band(self, band: str) -> bool:
        """Return whether a band over participants is drawn, which needs at least two."""
        return band != "none" and self.values.count().max() > 1

    def mean_at(self, level: Any) -> float:
        """Return the height of the mean at a level of x, or NaN if the curve lacks that level."""
        return next(iter(self.values.mean()[self.x == self.x_of(level)]), np.nan)

    def x_of(self, level: Any) -> float:
        """Return the position of a level on the x axis, or NaN if the curve lacks that level."""
        positions = dict(zip(map(level_text, self.values.columns), self.x, strict=True))
        return positions.get(level_text(level), np.nan)


def spread_of(values: Any, band: str) -> Any:
    """Return the standard error of the values if `band` is `sem`, and otherwise their SD."""
    return values.sem() if band == "sem" else values.std()


def corner_height_in(tests: list[MarkedTest], x_key: str, titles: dict[str, str]) -> float:
    """Return the height to keep free below the data, so that texts in the corner hide none."""
    lines_per_axes = Counter(
        test.axes_index
        for test in tests
        if not (test.is_cluster or x_key in test.row or _window_of(test, titles))
    )
    return CORNER_LINE_IN * max(lines_per_axes.values(), default=0)


def draw_tests(
    axes: Axes, tests: list[MarkedTest], curves: list[Curve], x_key: str, titles: dict[str, str]
) -> dict[str, str]:
    """Mark the tests of one axes, and return `titles` with the asterisks of the windows added.

    `titles` has the title of each shaded window, by its name. A significant cluster is a bar along
    the bottom. A test of a window goes into the window's title, a test at one level of `x_key`
    goes above that level, and any other test goes into the lower left corner. A test between the
    ends of two curves gets a bracket beside them.
    """
    _draw_clusters(axes, [test for test in tests if test.is_cluster and test.p < ALPHA])
    titles = dict(titles)
    in_corner: list[str] = []
    above_x: dict[float, list[str]] = defaultdict(list)
    for test in tests:
        if test.is_cluster:
            continue
        named = f"{' vs '.join(item.name for item in test.items)} {test.asterisks}"
        text = named if len(test.items) < len(curves) else test.asterisks
        if window := _window_of(test, titles):
            titles[window] += f" {text}"
        elif ends := tested_ends(test, curves, x_key):
            _draw_side_bracket(axes, *ends, text)
        elif x_key in test.row:
            curve = next(curve for curve in curves if curve.item is test.items[0])
            above_x[curve.x_of(test.row[x_key])].append(text)
        else:
            in_corner.append(named if len(test.items) == len(curves) == 2 else text)

    small: dict[str, Any] = {"size": 6.5, "in_layout": False}
    for x, texts in above_x.items():
        if np.isfinite(x):
            top = axes.get_xaxis_transform()
            axes.text(x, 0.99, "\n".join(texts), ha="center", va="top", transform=top, **small)
    if in_corner:
        small["bbox"] = {"fc": "w", "alpha": 0.8, "lw": 0, "pad": 1}
        axes.text(0.02, 0.02, "\n".join(in_corner), va="bottom", transform=axes.transAxes, **small)
    return titles


def tested_ends(
    test: MarkedTest, curves: list[Curve], x_key: str
) -> tuple[float, list[float]] | None:
    """Return the x and the heights of two curves' last points, if the test compares these.

    The result is None for any other test, and if the axes hold more than these two curves.
    """
    here = [curve for curve in curves if curve.item.axes_index == test.axes_index]
    if x_key not in test.row or not len(test.items) == len(here) == 2:
        return None
    level = test.row[x_key]
    if any(curve.x_of(level) != here[0].x.max() for curve in here):
        return None
    return here[0].x_of(level), [curve.mean_at(level) for curve in here]


def _draw_side_bracket(axes: Axes, x: float, heights: list[float], text: str) -> None:
    """Join two points by a bracket to their right, and write the asterisks beside it."""
    figure = axes.get_figure(root=True)
    ends: dict[str, Any] = {"marker": TICKLEFT, "ms": 2.5, "mew": 0.6}
    line = Line2D([x, x], heights, color="k", lw=0.6, **ends)
    axes.add_artist(line).set_transform(offset_copy(axes.transData, figure, x=0.08))
    axes.text(
        x,
        sum(heights) / 2,
        text,
        size=8 if "*" in text else 6.5,
        rotation=-90,
        va="center",
        transform=offset_copy(axes.transData, figure, x=0.07 if "*" in text else 0.1),
        in_layout=False,
    )


def _window_of(test: MarkedTest, titles: dict[str, str]) -> str | None:
    """Return the name of the shaded window that the test's row mentions, or None."""
    return next((cell for cell in map(level_text, test.row.values()) if cell in titles), None)


def _draw_clusters(axes: Axes, clusters: list[MarkedTest]) -> None:
    """Draw a bar along the bottom for each cluster. Each colour gets its own height."""
    colours: list[Any] = []
    for cluster in clusters:
        colour = cluster.items[0].colour if len(cluster.items) == 1 else "k"
        if colour not in colours:
            colours.append(colour)
        lift_in = 0.04 * (colours.index(colour) + 1)
        lifted = offset_copy(axes.get_xaxis_transform(), axes.get_figure(root=True), y=lift_in)
        x = [cluster.row["start_ms"], cluster.row["end_ms"]]
        bar = Line2D(x, [0, 0], color=colour, lw=2.2, solid_capstyle="butt")
        axes.add_artist(bar).set_transform(lifted)
