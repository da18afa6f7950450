"""The panel `font`: the font of a segment speller, as the trial table records it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Glyphs, Panel
from erpbci.settings.base import Name
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables


class Font(Panel):
    """Shows which letters contain which segments. It also shows in how many letters each segment
    occurs (frequency), and how many segments each letter has (complexity).
    """

    kind: Literal["font"]
    table: Name
    """This names a table of trials, with `stimulus`, `symbols` and `stimulus_type`."""
    glyphs: Glyphs = {}
    """This is the shape of each segment, by its name: rows of `#` and `.`, separated by spaces."""

    def shows_results(self) -> bool:
        return False

    def sentence(self, labels: Labels) -> str:
        return "The font was read from the trial table's segments and the letters that held them"

    def draw(self, tables: Tables) -> Drawing:
        from erpbci.figures import glyphs
        from erpbci.figures.drawing import Drawing
        from erpbci.tables.selecting import select_rows

        segment_rows = Rows(table=[self.table], where={"stimulus_type": "segment"})
        font = _read_font(select_rows(tables, segment_rows).frame)
        shapes = {name: self.glyphs[name] for name in font.index if name in self.glyphs}

        def draw(figure: SubFigure) -> None:
            if shapes:
                rows = figure.add_gridspec(2, height_ratios=(1, 3.2))
                top, figure = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
                _draw_shapes(top, shapes)
            _draw_font(figure, font)

        notes = [
            f"{len(font)} segments and {font.shape[1]} letters",
            "n is the number of letters that have the same number of segments",
        ]
        if shapes:
            notes.append(glyphs.NOTE)
        return Drawing(4.2 if shapes else 3.2, draw, notes)


def _read_font(trials: pd.DataFrame) -> pd.DataFrame:
    """Return whether each segment (row) is in each letter (column), with simple letters first."""
    import pandas as pd

    from erpbci.tables.levels import level_text

    if "symbols" not in trials:
        raise NotComputable("the trial table has no column symbols")
    letters_of = trials.groupby("stimulus")["symbols"].first().rename(index=level_text)
    font = pd.DataFrame(index=letters_of.index)
    for letter in sorted(set("".join(letters_of))):
        font[letter] = [letter in letters for letters in letters_of]
    return font[font.sum().sort_values(kind="stable").index]


def _draw_shapes(figure: SubFigure, shapes: dict[str, str]) -> None:
    """Draw the segments' shapes in a row."""
    from erpbci.figures.glyphs import draw_glyph
    from erpbci.figures.style import COLOURS

    axes = figure.subplots()
    for x, (name, shape) in enumerate(shapes.items()):
        draw_glyph(axes, shape, (x, 0), 0.9, COLOURS[0])
        axes.text(x, -0.5, f"segment {name}", ha="center", va="bottom", size=6.5)
    axes.set(xlim=(-0.5, len(shapes) - 0.5), ylim=(0.5, -0.75), aspect="equal")
    axes.set_axis_off()


def _draw_font(figure: SubFigure, font: pd.DataFrame) -> None:
    """Draw segments against letters, with bars for the sum of each row and of each column."""
    import numpy as np

    from erpbci.figures.style import COLOURS

    (grid, frequency), (complexity, unused) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=(6, 1), height_ratios=(3, 1)
    )
    segments, letters = np.nonzero(font.to_numpy())
    grid.plot(letters, segments, "s", color=COLOURS[0], ms=8)
    grid.set_yticks(range(len(font)), font.index)
    grid.set_ylabel("Segment")
    grid.invert_yaxis()
    grid.grid(color="0.9", lw=0.5)

    bars = frequency.barh(range(len(font)), font.sum(axis=1), color="0.6")
    frequency.bar_label(bars, padding=2, size=7)
    frequency.set_xticks([])
    frequency.spines["bottom"].set_visible(False)
    frequency.set_title("Frequency (letters)")

    n_segments = font.sum().to_numpy()
    complexity.bar(range(len(n_segments)), n_segments, color="0.6")
    complexity.set_xticks(range(len(n_segments)), font.columns)
    complexity.set(xlabel="Letter", ylabel="Complexity\n(segments)")
    complexity.locator_params("y", integer=True, nbins=4, min_n_ticks=3)
    for count in np.unique(n_segments):
        x = np.flatnonzero(n_segments == count)
        complexity.text(x.mean(), count, f"n = {len(x)}", ha="center", va="bottom", size=6)
    complexity.margins(y=0.25)
    unused.set_axis_off()
