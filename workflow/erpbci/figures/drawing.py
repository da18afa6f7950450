"""Arranges panels in one figure, and saves it as PDF and PNG."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from PIL import Image

from erpbci.errors import NotComputable
from erpbci.figures.fonts import COMMON_CHARACTERS, FAMILY, common_font, fonts_for
from erpbci.figures.style import RC
from erpbci.figures.surroundings import WIDTH_IN
from erpbci.problems import Problem

ORIGIN_STAMPS = {"simulated": "Simulated data", "printed": "From the paper's printed values"}
"""The text at the bottom of a figure whose data were not recorded."""
STAMP_HEIGHT_IN = 0.16
MAX_HEIGHT_IN = 200
ROUNDING = 0.025
"""Shares that add up to 1 within this much fill a row, as three times 0.33 or 0.34 do."""
PNG_COMPRESSION = 3
"""zlib's level. It is faster than the usual 6, and dropping the alpha channel keeps files small."""


class Drawing(NamedTuple):
    """A panel that has been computed, and is ready to be drawn."""

    height_in: float
    draw: Callable[[SubFigure], None]
    """Draws the panel on the given part of the figure."""
    notes: Sequence[str] = ()
    """Clauses for the caption, such as the number of participants and what the bands mean."""
    problems: Sequence[Problem] = ()


def as_drawing(result: tuple[Any, ...]) -> Drawing:
    """Convert what a panel returned. A plugin returns a plain tuple, with one text as its note."""
    drawing = Drawing(*result)
    if isinstance(drawing.notes, str):
        return drawing._replace(notes=[drawing.notes])
    return drawing


def save_figure(
    drawings: dict[str, Drawing],
    stem: Path,
    origin: str,
    with_letters: bool,
    width_in: float = WIDTH_IN,
    shares: Mapping[str, float] | None = None,
) -> list[str]:
    """Draw the panels, which are given by their letters, and save `stem`.pdf and `stem`.png.

    `shares` has each panel's share of the width. By default, each takes all of it.
    Returns the characters that no font on this machine can draw.
    """
    with rc_context(RC | {"font.family": FAMILY}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        rows = _fill_rows({letter: (shares or {}).get(letter, 1) for letter in drawings})
        figure = _arrange_panels(drawings, rows, width_in, origin, with_letters)
        missing_characters = _set_fonts(figure)
        _write_files(figure, stem)
    return missing_characters


def _fill_rows(shares: dict[str, float]) -> list[dict[str, float]]:
    """Split the panels into rows. A panel goes beside the one before it, if there is room."""
    rows: list[dict[str, float]] = []
    for letter, share in shares.items():
        if not rows or sum(rows[-1].values()) + share > 1 + ROUNDING:
            rows.append({})
        rows[-1][letter] = share
    return rows


def _split_row(row: SubFigure, shares: list[float]) -> list[SubFigure]:
    """Split a row of the figure into one subfigure for each panel.

    `shares` has each panel's share of the width. Any width that is left over stays blank.
    """
    blank = 1 - sum(shares)
    widths = [*shares, blank] if blank > ROUNDING else shares
    if len(widths) == 1:
        return [row]
    grid = row.add_gridspec(1, len(widths), width_ratios=widths)
    return [row.add_subfigure(grid[column]) for column in range(len(widths))][: len(shares)]


def _arrange_panels(
    drawings: dict[str, Drawing],
    rows: list[dict[str, float]],
    width_in: float,
    origin: str,
    with_letters: bool,
) -> Figure:
    """Return a figure with the rows of panels, and the stamp of its origin below them."""
    heights_in = [max(drawings[letter].height_in for letter in row) for row in rows]
    if sum(heights_in) > MAX_HEIGHT_IN:
        raise NotComputable(f"it would be over {MAX_HEIGHT_IN} inches high; split it")
    figure = Figure((width_in, sum(heights_in) + STAMP_HEIGHT_IN), layout="constrained")
    grid = figure.add_gridspec(len(rows) + 1, height_ratios=[*heights_in, STAMP_HEIGHT_IN])
    *strips, footer = (figure.add_subfigure(grid[row]) for row in range(grid.nrows))
    for strip, row in zip(strips, rows, strict=True):
        for letter, panel in zip(row, _split_row(strip, list(row.values())), strict=True):
            drawings[letter].draw(panel)
            if with_letters:
                label = panel.text(0.004, 0.995, letter, va="top", weight="bold", size=10)
                label.set_path_effects([Normal()])  # as an outline, so the PDF needs no bold font
    footer.text(0.995, 0.2, ORIGIN_STAMPS.get(origin, ""), ha="right", size=7, color="#A23B00")
    for axes in figure.axes:
        _speed_up_layout(axes)
    return figure


def _speed_up_layout(axes: Axes) -> None:
    """Stop Matplotlib from computing all ticks again to place each spine and each empty label."""
    for spine in axes.spines.values():
        spine.set_in_layout(False)
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)


def _set_fonts(figure: Figure) -> list[str]:
    """Give all texts fonts that have their characters, and return those that no font has."""
    texts = figure.findobj(Text)
    characters = "".join(text.get_text() for text in texts)
    if COMMON_CHARACTERS.issuperset(characters):
        for text in texts:
            if text.get_fontweight() == "normal" and text.get_fontstyle() == "normal":
                text.get_fontproperties().set_file(common_font())
        return []
    families, missing = fonts_for(characters)
    if families != [FAMILY]:
        for text in texts:
            text.set_fontfamily(families)
    return missing


def _write_files(figure: Figure, stem: Path) -> None:
    """Write the PNG and the PDF. The PDF reuses the PNG's layout, so texts are measured once."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine(None)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    dpi = (figure.dpi, figure.dpi)
    image.save(stem.with_suffix(".png"), dpi=dpi, compress_level=PNG_COMPRESSION)
    figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
