"""A panel's reference line: a number, or what chance is for the values drawn."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from erpbci.figures.style import CHANCE
from erpbci.kinds.panels.base import Grid, Reference

ALIKE = 0.02
"""Chance levels that lie this close together are drawn as one line."""
LARGER_CLASS = "always choosing the larger class"


def _chance(rows: pd.DataFrame, settings: Grid) -> tuple[pd.Series | None, str]:
    """For each row, and its name. Plain accuracy is beaten by a rule that needs no signal."""
    values = set(settings.value)
    if settings.difference:
        return pd.Series(0.0, rows.index), "no difference"
    if values <= {"auc", "balanced_accuracy"}:
        return pd.Series(0.5, rows.index), "chance"
    if values == {"true_positive_rate"} and "false_positive_rate" in rows:
        return rows["false_positive_rate"], "chance"
    if values == {"accuracy"}:
        known = set(rows.dropna(axis=1, how="all"))
        if "chance_accuracy" in known:
            return rows["chance_accuracy"], "chance"
        if "n_symbols" in known:
            return 1 / rows["n_symbols"], "chance"
        if {"n_target", "n_nontarget"} <= known:
            counts = rows[["n_target", "n_nontarget"]]
            return counts.max(axis=1) / counts.sum(axis=1), LARGER_CLASS
    return None, ""


class ReferenceLine:
    def __init__(self, rows: pd.DataFrame, settings: Grid, reference: Reference) -> None:
        self.reference = reference
        self.levels, self.name = _chance(rows, settings)
        self.is_chance = reference == "chance" and self.levels is not None

    def at(self, rows: pd.DataFrame) -> pd.Series:
        """Chance in some of the rows; NaN if it is not to be drawn."""
        if self.levels is None or not self.is_chance:
            return pd.Series(np.nan, rows.index)
        return self.levels[rows.index]

    def draw(self, axes: Axes, pieces: list[tuple[Any, Any, Any]]) -> None:
        """`pieces` has the x, the chance levels and the colour of each bar or curve."""
        if isinstance(self.reference, float | int):
            axes.axhline(self.reference, color="0.6", lw=0.6)
        elif self.is_chance:
            every = pd.Series(np.concatenate([levels for _, levels, _ in pieces])).dropna()
            x, first, _ = pieces[0]
            if len(every) and np.ptp(every) < ALIKE:
                axes.axhline(every.mean(), **CHANCE)
            elif all(np.array_equal(x, own) and np.allclose(first, y) for own, y, _ in pieces):
                axes.plot(x, first, **CHANCE)
            else:
                for x, levels, colour in pieces:
                    axes.plot(x, levels, **CHANCE | {"color": colour})

    def legend(self) -> list[tuple[str, Any]]:
        return [(self.name, Line2D([], [], **CHANCE))] if self.is_chance else []

    def notes(self) -> list[str]:
        if self.levels is None:
            return ["the table does not say what chance is"] * (self.reference == "chance")
        level = f"{self.levels.mean():.2g}"
        if self.is_chance:
            what = f"the accuracy of {self.name}" if self.name == LARGER_CLASS else self.name
            return [
                f"dashes mark {what}" + f" ({level})" * bool(np.ptp(self.levels.dropna()) < ALIKE)
            ]
        if self.reference == 0.5 and self.name == LARGER_CLASS and self.levels.mean() > 0.5 + ALIKE:
            return [f"the line is at 0.5, but {self.name} scores {level}"]
        return []
