"""From a figure's settings to its PDF, its PNG and its whole caption."""

from collections.abc import Callable
from pathlib import Path
from string import ascii_uppercase

from matplotlib import rc_context
from matplotlib.figure import Figure as Canvas

from erpbci.errors import NotComputable
from erpbci.figures import bars, design, images, lines, residuals, slopes, topography
from erpbci.figures.grid import Drawing
from erpbci.figures.style import RC, WIDTH_IN
from erpbci.settings.figures import Figure
from erpbci.tables.storage import Tables

PANELS: dict[str, Callable[..., Drawing]] = {
    "lines": lines.lines,
    "image": images.image,
    "bars": bars.bars,
    "boxes": bars.bars,
    "slopes": slopes.slopes,
    "topography": topography.topography,
    "timeline": design.timeline,
    "font": design.font,
    "residuals": residuals.residuals,
}
STAMPS = {"simulated": "Simulated data", "printed": "From the paper's printed values"}
STAMP_IN = 0.16


def draw_figure(settings: Figure, tables: Tables, origin: str, stem: Path) -> str:
    """Save the panels that the data allow, and return the caption."""
    drawings, notes = {}, {}
    for letter, panel in zip(ascii_uppercase, settings.panels, strict=False):
        try:
            drawings[letter] = PANELS[panel.kind](tables, panel)
            notes[letter] = drawings[letter].note
        except NotComputable as reason:
            notes[letter] = str(reason)
    if not drawings:
        raise NotComputable(notes["A"])

    heights_in = [drawing.height_in for drawing in drawings.values()]
    with rc_context(RC):
        canvas = Canvas((WIDTH_IN, sum(heights_in) + STAMP_IN), layout="constrained")
        rows = canvas.add_gridspec(len(drawings) + 1, height_ratios=[*heights_in, STAMP_IN])
        *parts, foot = (canvas.add_subfigure(rows[row]) for row in range(rows.nrows))
        for part, (letter, drawing) in zip(parts, drawings.items(), strict=True):
            drawing.draw(part)
            if len(settings.panels) > 1:
                part.text(0.004, 0.995, letter, va="top", weight="bold", size=10)
        foot.text(0.995, 0.2, STAMPS.get(origin, ""), ha="right", size=7, color="#A23B00")
        # Laying out is most of the cost, so it is done once for both files.
        canvas.get_layout_engine().execute(canvas)  # type: ignore[union-attr]
        canvas.set_layout_engine(None)
        canvas.savefig(stem.with_suffix(".png"), metadata={"Software": None})
        canvas.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})

    if len(set(notes.values())) == 1:
        note = notes["A"] if notes["A"].startswith("n =") else notes["A"].capitalize()
    else:
        note = ". ".join(f"({letter}) {text}" for letter, text in notes.items())
    stamp = f"{STAMPS[origin]}." if origin in STAMPS else ""
    return " ".join(filter(None, [settings.caption.strip(), f"{note}.", stamp]))
