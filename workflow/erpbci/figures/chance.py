"""Draws a panel's reference line, which lies at a given number or at the chance level."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from erpbci.figures.legend import LegendEntries
from erpbci.figures.style import CHANCE

SAME_LEVEL = 0.02
"""Chance levels that lie this close together are drawn as one line."""
LARGER_CLASS = "always choosing the larger class"


class ReferenceLine:
    """The reference line of one panel.

    `rows` are the table rows that the panel draws, and `measures` are the columns drawn. The
    `reference` is a number, the word `chance`, or None for no line.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        measures: Collection[str],
        reference: float | str | None,
        is_difference: bool,
    ) -> None:
        self.reference = reference
        self.levels, self.name = _chance_levels(rows, set(measures), is_difference)
        self.is_chance = reference == "chance" and self.levels is not None

    def at(self, rows: pd.DataFrame) -> pd.Series:
        """Return the chance level of each of these rows. It is NaN if chance is not drawn."""
        if self.levels is None or not self.is_chance:
            return pd.Series(np.nan, rows.index)
        return self.levels[rows.index]

    def draw(self, axes: Axes, segments: list[tuple[Any, Any, Any]]) -> None:
        """Draw the line. `segments` has the x, the chance levels and the colour of each item.

        The items are the bars or curves in these axes. They share one line if their chance levels
        agree, and otherwise each gets its own.
        """
        if isinstance(self.reference, float | int):
            axes.axhline(self.reference, color="0.6", lw=0.6)
            return
        if not self.is_chance:
            return
        all_levels = pd.Series(np.concatenate([y for _, y, _ in segments])).dropna()
        first_x, first_y, _ = segments[0]
        if len(all_levels) and np.ptp(all_levels) < SAME_LEVEL:
            axes.axhline(all_levels.mean(), **CHANCE)
        elif all(np.array_equal(first_x, x) and np.allclose(first_y, y) for x, y, _ in segments):
            axes.plot(first_x, first_y, **CHANCE)
        else:
            for x, y, colour in segments:
                axes.plot(x, y, **CHANCE | {"color": colour})

    def legend(self) -> LegendEntries:
        """Return the legend entry of a chance line. A line at a number has none."""
        return [(self.name, Line2D([], [], **CHANCE))] if self.is_chance else []

    def notes(self) -> list[str]:
        """Return what the caption must say about the line."""
        if self.levels is None:
            if self.reference == "chance":
                return ["no chance level is drawn, because the table does not give one"]
            return []
        level = f"{self.levels.mean():.2g}"
        is_larger_class = self.name == LARGER_CLASS
        if self.is_chance:
            meaning = f"the accuracy of {self.name}" if is_larger_class else self.name
            if np.ptp(self.levels.dropna()) < SAME_LEVEL:
                meaning += f" ({level})"
            return [f"the dashed line marks {meaning}"]
        if self.reference == 0.5 and is_larger_class and self.levels.mean() > 0.5 + SAME_LEVEL:
            return [f"the line at 0.5 is not chance, because {self.name} scores {level}"]
        return []


def _chance_levels(
    rows: pd.DataFrame, measures: set[str], is_difference: bool
) -> tuple[pd.Series | None, str]:
    """Return the chance level of each row, and its name. The levels are None if they are unknown.

    Chance for plain accuracy is not 0.5: always choosing the larger class does better than that,
    without using any signal.
    """
    if is_difference:
        return pd.Series(0.0, rows.index), "no difference"
    if measures <= {"auc", "balanced_accuracy"}:
        return pd.Series(0.5, rows.index), "chance"
    if measures == {"true_positive_rate"} and "false_positive_rate" in rows:
        return rows["false_positive_rate"], "chance"
    if measures == {"accuracy"}:
        columns = set(rows.dropna(axis=1, how="all"))
        if "chance_accuracy" in columns:
            return rows["chance_accuracy"], "chance"
        if "n_symbols" in columns:
            return 1 / rows["n_symbols"], "chance"
        if {"n_target", "n_nontarget"} <= columns:
            counts = rows[["n_target", "n_nontarget"]]
            return counts.max(axis=1) / counts.sum(axis=1), LARGER_CLASS
    return None, ""
