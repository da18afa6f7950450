"""From a figure's settings to its PDF, its PNG and its whole caption."""

import logging
import warnings
from pathlib import Path
from string import ascii_uppercase

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from PIL import Image

from erpbci.errors import NotComputable
from erpbci.figures.captions import joined_notes
from erpbci.figures.fonts import COMMON, FAMILY, common_font, fonts_for
from erpbci.figures.style import RC, WIDTH_IN
from erpbci.kinds.panels._facets import Drawing, Unplaced
from erpbci.kinds.panels.base import Panel
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Tables

STAMPS = {"simulated": "Simulated data", "printed": "From the paper's printed values"}
STAMP_IN = 0.16
MAX_HEIGHT_IN = 200
PNG_EFFORT = 3
"""zlib's level. Without an alpha channel, files are no larger than with one at the usual 6."""


def _canvas(drawings: dict[str, Drawing], lettered: bool, origin: str) -> Canvas:
    heights_in = [drawing.height_in for drawing in drawings.values()]
    if sum(heights_in) > MAX_HEIGHT_IN:
        raise NotComputable(f"it would be over {MAX_HEIGHT_IN} inches high; split it")
    canvas = Canvas((WIDTH_IN, sum(heights_in) + STAMP_IN), layout="constrained")
    rows = canvas.add_gridspec(len(drawings) + 1, height_ratios=[*heights_in, STAMP_IN])
    *parts, foot = (canvas.add_subfigure(rows[row]) for row in range(rows.nrows))
    for part, (letter, drawing) in zip(parts, drawings.items(), strict=True):
        drawing.draw(part)
        if lettered:  # as an outline, or the PDF would embed a second font for it
            bold = part.text(0.004, 0.995, letter, va="top", weight="bold", size=10)
            bold.set_path_effects([Normal()])
    foot.text(0.995, 0.2, STAMPS.get(origin, ""), ha="right", size=7, color="#A23B00")
    for axes in canvas.axes:
        _spare_measuring(axes)
    return canvas


def _spare_measuring(axes: Axes) -> None:
    """Matplotlib works out all the ticks again to place each spine, and each empty label."""
    for spine in axes.spines.values():
        spine.set_in_layout(False)
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)


def _set_fonts(canvas: Canvas, name: str) -> str:
    """Give the texts fonts that have their characters. Returns a warning, if there are none."""
    texts = canvas.findobj(Text)
    written = "".join(text.get_text() for text in texts)
    if COMMON.issuperset(written):
        for text in texts:
            if text.get_fontweight() == "normal" and text.get_fontstyle() == "normal":
                text.get_fontproperties().set_file(common_font())
        return ""
    families, lacking = fonts_for(written)
    if families != [FAMILY]:
        for text in texts:
            text.set_fontfamily(families)
    if not lacking:
        return ""
    warning = (
        f"No font on this machine has {' '.join(lacking[:10])}, so boxes stand in their place."
    )
    logging.warning(
        "Figure %s: %s Give other `labels`, or install a font such as Noto Sans CJK and run "
        "with `--forcerun figures`.",
        name,
        warning,
    )
    return warning


def _save(canvas: Canvas, stem: Path) -> None:
    """Laid out once for both files, by the PNG's own renderer, which so measures each text once."""
    pixels = FigureCanvasAgg(canvas)
    pixels.draw()
    canvas.set_layout_engine(None)
    image = Image.fromarray(np.asarray(pixels.buffer_rgba())).convert("RGB")
    image.save(stem.with_suffix(".png"), dpi=(canvas.dpi, canvas.dpi), compress_level=PNG_EFFORT)
    canvas.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})


def _has_results(panel: Panel, tables: Tables) -> bool:
    """If not, its analysis does not apply to these data, and the panel is no loss."""
    names = [name for each in panel.inputs()[:1] for name in each.tables]
    frames = [tables[name].frame for name in names if name in tables or name in tables.names]
    return any(each["reason"].isna().any() if "reason" in each else len(each) for each in frames)


def draw_figure(settings: Figure, tables: Tables, origin: str, stem: Path) -> str:
    """Save the panels that the data allow, and return the caption."""
    drawings, reasons = {}, {}
    for letter, panel in zip(ascii_uppercase, settings.panels, strict=False):
        try:
            drawings[letter] = Drawing(*panel.draw(tables))  # a plugin gives a plain tuple
        except NotComputable as reason:
            reasons[letter] = str(reason)
            if not isinstance(reason, Unplaced) and _has_results(panel, tables):
                logging.warning("Figure %s, panel %s is not drawn: %s.", stem.name, letter, reason)
    if not drawings:
        raise NotComputable(reasons["A"])

    with rc_context(RC | {"font.family": FAMILY}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        canvas = _canvas(drawings, len(settings.panels) > 1, origin)
        warning = _set_fonts(canvas, stem.name)
        _save(canvas, stem)

    note = joined_notes({letter: each.note for letter, each in drawings.items()}, reasons)
    stamp = f"{STAMPS[origin]}." if origin in STAMPS else ""
    return " ".join(filter(None, [settings.caption.strip(), note, stamp, warning]))
