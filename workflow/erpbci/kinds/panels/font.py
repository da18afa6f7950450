"""A segment speller's font, drawn from the trial table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Glyphs, Panel
from erpbci.settings.base import Name
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables


class Font(Panel):
    """Which letters hold which segments, with segment frequency and letter complexity."""

    kind: Literal["font"]
    table: Name
    """A table of trials, with `stimulus`, `symbols` and `stimulus_type`."""
    glyphs: Glyphs = {}
    """Segments' shapes, by name: rows of `#` and `.`, with spaces between the rows."""

    def shows_results(self) -> bool:
        return False

    def sentence(self, labels: Labels) -> str:
        return "The font was read from the trial table's segments and the letters that held them"

    def draw(self, tables: Tables) -> Drawing:
        import numpy as np

        from erpbci.figures import glyphs
        from erpbci.figures.style import COLOURS
        from erpbci.kinds.panels._facets import Drawing
        from erpbci.tables.selecting import level_text, select_rows

        rows = Rows(table=[self.table], where={"stimulus_type": "segment"})
        trials = select_rows(tables, rows).frame
        if "symbols" not in trials:
            raise NotComputable("the trial table has no column symbols")
        holders = trials.groupby("stimulus")["symbols"].first()
        complexity = {
            letter: sum(letter in each for each in holders)
            for letter in sorted(set("".join(holders)))
        }
        letters = sorted(complexity, key=complexity.__getitem__)
        holds = np.array([[letter in each for letter in letters] for each in holders])
        shapes = {
            name: self.glyphs[name]
            for name in map(level_text, holders.index)
            if name in self.glyphs
        }

        def draw(figure: SubFigure) -> None:
            if shapes:
                halves = figure.add_gridspec(2, height_ratios=(1, 3.2))
                top, figure = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
                strip = top.subplots()
                for x, (name, shape) in enumerate(shapes.items()):
                    glyphs.draw_glyph(strip, shape, (x, 0), 0.9, COLOURS[0])
                    strip.text(x, -0.5, f"segment {name}", ha="center", va="bottom", size=6.5)
                strip.set(xlim=(-0.5, len(shapes) - 0.5), ylim=(0.5, -0.75), aspect="equal")
                strip.set_axis_off()
            (grid, frequency), (sizes, spare) = figure.subplots(
                2, 2, sharex="col", sharey="row", width_ratios=(6, 1), height_ratios=(3, 1)
            )
            grid.plot(*np.nonzero(holds)[::-1], "s", color=COLOURS[0], ms=8)
            grid.set_yticks(range(len(holders)), map(level_text, holders.index))
            grid.set_ylabel("Segment")
            grid.invert_yaxis()
            grid.grid(color="0.9", lw=0.5)
            counts = frequency.barh(range(len(holders)), holds.sum(axis=1), color="0.6")
            frequency.bar_label(counts, padding=2, size=7)
            frequency.set_xticks([])
            frequency.spines["bottom"].set_visible(False)
            frequency.set_title("Frequency (letters)")
            sizes.bar(range(len(letters)), holds.sum(axis=0), color="0.6")
            sizes.set_xticks(range(len(letters)), letters)
            sizes.set(xlabel="Letter", ylabel="Complexity\n(segments)")
            sizes.locator_params("y", integer=True, nbins=4, min_n_ticks=3)
            for size in set(complexity.values()):
                own = [x for x, letter in enumerate(letters) if complexity[letter] == size]
                sizes.text(np.mean(own), size, f"n = {len(own)}", ha="center", va="bottom", size=6)
            sizes.margins(y=0.25)
            spare.set_axis_off()

        notes = [
            f"{len(holders)} segments and {len(letters)} letters",
            "each n counts the letters of one complexity",
            *[glyphs.NOTE] * bool(shapes),
        ]
        return Drawing(3.2 + bool(shapes), draw, "; ".join(notes))
