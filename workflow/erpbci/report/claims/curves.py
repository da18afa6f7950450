"""Draws a claim's specification curve: each variant's estimate, above that variant's settings."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from erpbci.figures.drawing import Drawing, save_figure
from erpbci.figures.style import CHANCE, COLOURS
from erpbci.report.claims.variants import Firmness, setting_words, value_words
from erpbci.report.claims.verdicts import CONTRADICTED, INCONCLUSIVE, NOT_TESTED, SUPPORTED

VERDICT_STYLES = {
    SUPPORTED: (COLOURS[0], "o"),
    CONTRADICTED: (COLOURS[1], "s"),
    INCONCLUSIVE: (COLOURS[7], "D"),
    NOT_TESTED: (COLOURS[6], "x"),
}
AS_WRITTEN_COLOUR = "#FFF0B3"
CURVE_HEIGHT_IN, VALUE_HEIGHT_IN = 1.7, 0.16
LONGEST_VALUE = 36


def save_curve(firmness: Firmness, axis_label: str, null: float, origin: str, stem: Path) -> None:
    """Save the curve as `stem`.pdf and `stem`.png. `null` is where the dashed line is drawn."""
    rows = firmness.rows.astype({"estimate": float, "ci_low": float, "ci_high": float})
    values = [(name, value) for name in firmness.settings for value in _in_order(rows[name])]
    rows = rows.sort_values("estimate", kind="stable").reset_index(drop=True)
    heights_in = [CURVE_HEIGHT_IN, VALUE_HEIGHT_IN * len(values)]

    def draw(figure: SubFigure) -> None:
        above, below = figure.subplots(2, sharex=True, height_ratios=heights_in)
        for axes in (above, below):
            written = rows.index[rows["as_written"].to_numpy(bool)][0]
            axes.axvspan(written - 0.5, written + 0.5, color=AS_WRITTEN_COLOUR, lw=0)
            axes.set(xticks=[], xlim=(-0.7, len(rows) - 0.3))
        _draw_estimates(above, rows, null)
        above.set_ylabel(axis_label)
        _draw_values(below, rows, values, setting_words(firmness.settings))
        below.set_xlabel(
            "Variants, in the order of their estimates. The study as written is shaded."
        )

    save_figure({"A": Drawing(sum(heights_in) + 0.5, draw)}, stem, origin, with_letters=False)


def _in_order(column: pd.Series) -> list:
    values = list(column.unique())
    return sorted(values) if pd.api.types.is_numeric_dtype(column) else values


def _marker_size(rows: pd.DataFrame) -> float:
    return float(np.clip(200 / len(rows), 1.5, 4))


def _draw_estimates(axes: Axes, rows: pd.DataFrame, null: float) -> None:
    if np.isfinite(null):
        axes.axhline(null, **CHANCE)
    handles = []
    for verdict, own in rows.groupby("verdict", sort=False):
        colour, marker = VERDICT_STYLES[str(verdict)]
        axes.vlines(own.index, own["ci_low"], own["ci_high"], color=colour, lw=0.9)
        axes.plot(own.index, own["estimate"], marker, color=colour, ms=_marker_size(rows))
        label = f"{verdict} ({len(own)})"
        handles.append(Line2D([], [], color=colour, marker=marker, ms=4, ls="", label=label))
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0)


def _draw_values(axes: Axes, rows: pd.DataFrame, values: list, words: dict[str, str]) -> None:
    labels = []
    for line, (setting, value) in enumerate(values):
        for verdict, own in rows[rows[setting] == value].groupby("verdict"):
            colour, marker = VERDICT_STYLES[str(verdict)]
            axes.plot(own.index, [line] * len(own), marker, color=colour, ms=_marker_size(rows))
        if line and setting != values[line - 1][0]:
            axes.axhline(line - 0.5, color="0.8", lw=0.5)
        text = value_words(setting, value)
        if len(text) > LONGEST_VALUE:
            text = f"{text[:LONGEST_VALUE]}…"
        labels.append(f"{words[setting]}: {text}")
    axes.set_yticks(range(len(values)), labels)
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.tick_params(length=0)
