"""What the participant saw, stimulus by stimulus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from erpbci.kinds.panels.base import Glyphs, Panel
from erpbci.settings.base import Name
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables

N_SCREENS = 10
SIDE = 0.9
"""Of a screen, where neighbours are 1 apart."""
CENTRED: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}


class Screens(Panel):
    """Ten successive stimuli of each condition and block: a symbol, a segment, or the matrix
    with its flash."""

    kind: Literal["screens"]
    table: Name
    """The events table of a `timing` measure."""
    max_conditions: int = Field(default=6, ge=1, le=100)
    """Show no more conditions than this."""
    glyphs: Glyphs = {}
    """Segments' shapes, by name: rows of `#` and `.`, with spaces between the rows."""

    def sentence(self, labels: Labels) -> str:
        return "The displays were redrawn from one participant's recorded stimuli"

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.patches import Patch, Rectangle

        from erpbci.figures import glyphs
        from erpbci.figures.excerpts import CLASSES, excerpts
        from erpbci.figures.names import Names
        from erpbci.figures.style import CLASS_COLOURS
        from erpbci.kinds.panels._facets import Drawing, add_legend

        found, note = excerpts(tables, self.table, self.max_conditions)
        names, rows = Names(tables.labels), []
        for excerpt in found:
            stimuli = excerpt.events[excerpt.events["kind"].isin(CLASSES)]
            for block, own in stimuli.groupby("block", sort=False):
                title = [excerpt.name, names.level("block", block) if block else ""]
                title += [f"spelling {symbol}" for symbol in own["intended"][:1] if symbol]
                rows.append(("\n".join(filter(None, title)), _about_target(own), excerpt.matrix))
        frames: dict[str, dict[str, Any]] = {
            "target": {"ec": CLASS_COLOURS["target"], "lw": 1.8, "fill": False},
            "nontarget": {"ec": "0.6", "lw": 0.6, "fill": False},
        }

        def draw(figure: SubFigure) -> None:
            axes = figure.subplots()
            for y, (_, events, matrix) in enumerate(rows):
                event: Any
                for x, event in enumerate(events.itertuples()):
                    corner = (x - SIDE / 2, y - SIDE / 2)
                    axes.add_artist(Rectangle(corner, SIDE, SIDE, **frames[event.kind]))
                    if glyph := self._glyph(event):
                        glyphs.draw_glyph(axes, glyph, (x, y - 0.07), 0.66, "k")
                        axes.text(x, y + 0.35, event.text, size=5, **CENTRED)
                    elif matrix and event.symbols:
                        _matrix(axes, x, y, matrix, event)
                    else:
                        _words(axes, x, y, event)
            axes.set(xlim=(-0.5, N_SCREENS - 0.5), ylim=(len(rows) - 0.5, -0.5), aspect="equal")
            axes.set_yticks(range(len(rows)), [title for title, *_ in rows])
            axes.set_xticks([])
            axes.tick_params(length=0)
            axes.spines[:].set_visible(False)
            add_legend(figure, [(names.words(kind), Patch(**frames[kind])) for kind in CLASSES])

        notes = [note, "time runs to the right"]
        if any(matrix for *_, matrix in rows):
            notes.append("the flashed row or column is dark")
        if any(self._glyph(event) for _, events, _ in rows for event in events.itertuples()):
            notes.append(glyphs.NOTE)
        return Drawing(0.66 * len(rows) + 0.35, draw, "; ".join(notes))

    def _glyph(self, event: Any) -> str | None:
        return self.glyphs.get(event.stimulus) if event.stimulus_type == "segment" else None


def _about_target(stimuli: pd.DataFrame) -> pd.DataFrame:
    target = int((stimuli["kind"] == "target").argmax())
    first = 0 if target < N_SCREENS else min(target - N_SCREENS // 2, len(stimuli) - N_SCREENS)
    return stimuli[first : first + N_SCREENS]


def _matrix(axes: Axes, x: int, y: int, matrix: list[str], event: Any) -> None:
    from matplotlib.patches import Rectangle

    from erpbci.figures.style import CLASS_COLOURS

    pitch = 0.84 / max(len(matrix), len(matrix[0]))
    for down, row in enumerate(matrix):
        for across, symbol in enumerate(row):
            left, top = x + pitch * (across - len(row) / 2), y + pitch * (down - len(matrix) / 2)
            lit, wanted = symbol in event.symbols, symbol == event.intended
            if lit:
                fill = CLASS_COLOURS["target"] if wanted else "0.15"
                axes.add_artist(Rectangle((left, top), pitch, pitch, fc=fill, ec=fill, lw=0.2))
            ink = "w" if lit else CLASS_COLOURS["target"] if wanted else "0.5"
            axes.text(
                left + pitch / 2, top + pitch * 0.55, symbol, size=34 * pitch, c=ink, **CENTRED
            )


def _words(axes: Axes, x: int, y: int, event: Any) -> None:
    """A symbol; or a stimulus's name, over the symbols that it stands for."""
    from textwrap import wrap

    lines = wrap(event.text, 11, max_lines=2, placeholder="…")
    if event.symbols not in ("", event.text):
        lines += wrap(event.symbols, 8, max_lines=3, placeholder="…")
    axes.text(x, y, "\n".join(lines), size=16 if lines == [event.text[:1]] else 6, **CENTRED)
