"""Draws a legend above a panel, in as few rows as its texts allow."""

from math import ceil
from typing import Any

from matplotlib.figure import SubFigure

LegendEntries = list[tuple[str, Any]]
"""The text and the Matplotlib handle of each entry. Entries without a text are not shown."""

ROW_HEIGHT_IN = 0.15
CHARACTERS_PER_INCH = 18.75
LETTER_IN = 0.25
"""The width that is kept free for the panel's letter."""
HANDLE_CHARACTERS = 9
"""The width of a handle and its gaps, in characters."""


def add_legend(figure: SubFigure, entries: LegendEntries, width_in: float) -> None:
    """Draw the legend above the panel, unless no entry has a text."""
    texts = [text for text, _ in entries if text]
    handles = [handle for text, handle in entries if text]
    if texts:
        figure.legend(
            handles,
            texts,
            loc="outside upper center",
            ncols=_count_columns(texts, width_in),
            handlelength=2.4,
            columnspacing=1.4,
        )


def legend_height_in(entries: LegendEntries, width_in: float) -> float:
    """Return the extra height that the legend needs. Every panel has room for one row already."""
    texts = [text for text, _ in entries if text]
    if not texts:
        return 0
    n_rows = ceil(len(texts) / _count_columns(texts, width_in))
    return ROW_HEIGHT_IN * (n_rows - 1)


def _count_columns(texts: list[str], width_in: float) -> int:
    """Return the number of columns that fills the fewest rows evenly."""
    n_characters = int(CHARACTERS_PER_INCH * (width_in - LETTER_IN))
    if sum(len(text) + HANDLE_CHARACTERS for text in texts) <= n_characters:
        return len(texts)
    max_columns = max(1, n_characters // (max(map(len, texts)) + HANDLE_CHARACTERS))
    n_rows = ceil(len(texts) / max_columns)
    return ceil(len(texts) / n_rows)
