"""The curves of a `lines` panel: their numbers, how each is drawn, and their tests' marks."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from erpbci.figures.style import Style
from erpbci.kinds.panels._marked_tests import ALPHA, Outcome, Spot
from erpbci.tables.selecting import level_text

FEW_POINTS = 16
CORNER_LINE_IN = 0.11


@dataclass
class Curve:
    spot: Spot
    style: Style
    x: NDArray
    each: pd.DataFrame
    """Participants, or their folds, by the levels along x."""

    def draw_each(self, axes: Axes, styles: list[Style], **look: Any) -> None:
        lines = [np.column_stack([self.x, row]) for row in self.each.to_numpy()]
        colours, dashes = zip(*styles, strict=True)
        axes.add_collection(LineCollection(lines, colors=colours, linestyles=dashes, **look))

    def draw_mean(self, axes: Axes, band: str, **look: Any) -> None:
        mean = self.each.mean().to_numpy()
        if self.has_band(band):
            spread = spread_of(self.each, band).to_numpy()
            fill: dict[str, Any] = {"color": self.style.color, "alpha": 0.2, "lw": 0}
            axes.fill_between(self.x, mean - spread, mean + spread, **fill)
        marker = "o" if len(self.x) <= FEW_POINTS else ""
        axes.plot(self.x, mean, marker=marker, ms=2.5, **self.style._asdict(), **look)

    def has_band(self, band: str) -> bool:
        return band != "none" and self.each.count().max() > 1

    def x_of(self, level: Any) -> float:
        places = dict(zip(map(level_text, self.each.columns), self.x, strict=True))
        return places.get(level_text(level), np.nan)


def spread_of(values: Any, band: str) -> Any:
    return values.sem() if band == "sem" else values.std()


def _window(outcome: Outcome, titles: dict[str, str]) -> str | None:
    return next((cell for cell in map(level_text, outcome.row.values()) if cell in titles), None)


def corner_height_in(outcomes: list[Outcome], x_key: str, titles: dict[str, str]) -> float:
    """What the tests in the corner take in the axes that has most, so that they hide no data."""
    places = Counter(
        each.spots[0].place
        for each in outcomes
        if not ({"start_ms", x_key} & set(each.row) or _window(each, titles))
    )
    return CORNER_LINE_IN * max(places.values(), default=0)


def draw_tests(
    axes: Axes, outcomes: list[Outcome], curves: list[Curve], x_key: str, titles: dict[str, str]
) -> dict[str, str]:
    """Mark clusters along the foot, and other tests over their x or in the corner.

    Returns the windows' titles, with the stars of the tests that name them.
    """
    titles, corner, lanes = dict(titles), [], []
    over: dict[float, list[str]] = {}
    for outcome in outcomes:
        row, first = outcome.row, outcome.spots[0]
        text = outcome.stars
        if len(outcome.spots) < len(curves):
            text = f"{' vs '.join(spot.name for spot in outcome.spots)} {text}"
        window = _window(outcome, titles)
        if "start_ms" in row:
            if outcome.p < ALPHA:
                colour = first.colour if len(outcome.spots) == 1 else "k"
                lanes += [colour] * (colour not in lanes)
                _cluster(axes, row["start_ms"], row["end_ms"], colour, lanes.index(colour))
        elif window:
            titles[window] += f" {text}"
        elif x_key in row:
            curve = next(curve for curve in curves if curve.spot is first)
            over.setdefault(curve.x_of(row[x_key]), []).append(text)
        elif len(outcome.spots) == len(curves) == 2:
            corner.append(f"{first.name} vs {outcome.spots[1].name} {text}")
        else:
            corner.append(text)
    small: dict[str, Any] = {"size": 6.5, "in_layout": False}
    for x, texts in over.items():
        if np.isfinite(x):
            top = axes.get_xaxis_transform()
            axes.text(x, 0.99, "\n".join(texts), ha="center", va="top", transform=top, **small)
    if corner:
        small["bbox"] = {"fc": "w", "alpha": 0.8, "lw": 0, "pad": 1}
        axes.text(0.02, 0.02, "\n".join(corner), va="bottom", transform=axes.transAxes, **small)
    return titles


def _cluster(axes: Axes, start: float, end: float, colour: Any, lane: int) -> None:
    foot = offset_copy(axes.get_xaxis_transform(), axes.get_figure(root=True), y=0.04 * (lane + 1))
    bar = Line2D([start, end], [0, 0], color=colour, lw=2.2, solid_capstyle="butt")
    axes.add_artist(bar).set_transform(foot)
