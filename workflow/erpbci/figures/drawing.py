"""Stacks panels into one figure, and saves it as PDF and PNG."""

import warnings
from collections.abc import Callable, Sequence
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
from erpbci.figures.style import RC, WIDTH_IN
from erpbci.problems import Problem

ORIGIN_STAMPS = {"simulated": "Simulated data", "printed": "From the paper's printed values"}
"""The text at the bottom of a figure whose data were not recorded."""
STAMP_HEIGHT_IN = 0.16
MAX_HEIGHT_IN = 200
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
    drawings: dict[str, Drawing], stem: Path, origin: str, with_letters: bool
) -> list[str]:
    """Draw the panels, which are given by their letters, and save `stem`.pdf and `stem`.png.

    Returns the characters that no font on this machine can draw.
    """
    with rc_context(RC | {"font.family": FAMILY}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = _stack_panels(drawings, origin, with_letters)
        missing_characters = _set_fonts(figure)
        _write_files(figure, stem)
    return missing_characters


def _stack_panels(drawings: dict[str, Drawing], origin: str, with_letters: bool) -> Figure:
    """Return a figure with the panels from top to bottom, and the stamp of its origin below."""
    heights_in = [drawing.height_in for drawing in drawings.values()]
    if sum(heights_in) > MAX_HEIGHT_IN:
        raise NotComputable(f"it would be over {MAX_HEIGHT_IN} inches high; split it")
    figure = Figure((WIDTH_IN, sum(heights_in) + STAMP_HEIGHT_IN), layout="constrained")
    rows = figure.add_gridspec(len(drawings) + 1, height_ratios=[*heights_in, STAMP_HEIGHT_IN])
    *panels, footer = (figure.add_subfigure(rows[row]) for row in range(rows.nrows))
    for panel, (letter, drawing) in zip(panels, drawings.items(), strict=True):
        drawing.draw(panel)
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
