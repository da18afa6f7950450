"""The panel `screens`: what the participant saw, stimulus by stimulus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from pydantic import Field

from erpbci.kinds.panels.base import Glyphs, Panel
from erpbci.settings.base import Name
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.figures.excerpts import Excerpt
    from erpbci.figures.names import Names
    from erpbci.tables.storage import Tables

N_SCREENS = 10
SIDE = 0.9
"""The side length of a screen. The centres of neighbouring screens are 1 apart."""
CENTRED: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}


class _ScreenRow(NamedTuple):
    """One row of the panel, which shows one block of one condition."""

    title: str
    stimuli: pd.DataFrame
    matrix: list[str]
    """The rows of the speller matrix. It is empty if there is no matrix."""


class Screens(Panel):
    """Draws ten successive stimuli of each condition and block. Each screen shows a symbol, a
    segment, or the matrix with its flashed row or column.
    """

    kind: Literal["screens"]
    table: Name
    """This names the events table of a `timing` measure."""
    max_conditions: int = Field(default=6, ge=1, le=100)
    """Show no more conditions than this."""
    glyphs: Glyphs = {}
    """This is the shape of each segment, by its name: rows of `#` and `.`, separated by spaces."""

    def sentence(self, labels: Labels) -> str:
        return "The displays were redrawn from one participant's recorded stimuli"

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.patches import Patch, Rectangle

        from erpbci.figures import glyphs
        from erpbci.figures.drawing import Drawing
        from erpbci.figures.excerpts import CLASSES, excerpts
        from erpbci.figures.legend import add_legend
        from erpbci.figures.names import Names
        from erpbci.figures.palette import class_colours

        colour = class_colours(self.surroundings)["target"]
        found, note = excerpts(tables, self.table, self.max_conditions)
        rows = _screen_rows(found, Names(tables.labels))
        frames: dict[str, dict[str, Any]] = {
            "target": {"ec": colour, "lw": 1.8, "fill": False},
            "nontarget": {"ec": "0.6", "lw": 0.6, "fill": False},
        }

        def draw(figure: SubFigure) -> None:
            axes = figure.subplots()
            for y, row in enumerate(rows):
                event: Any
                for x, event in enumerate(row.stimuli.itertuples()):
                    corner = (x - SIDE / 2, y - SIDE / 2)
                    axes.add_artist(Rectangle(corner, SIDE, SIDE, **frames[event.kind]))
                    self._draw_stimulus(axes, x, y, row.matrix, event, colour)
            axes.set(xlim=(-0.5, N_SCREENS - 0.5), ylim=(len(rows) - 0.5, -0.5), aspect="equal")
            axes.set_yticks(range(len(rows)), [row.title for row in rows])
            axes.set_xticks([])
            axes.tick_params(length=0)
            axes.spines[:].set_visible(False)
            names = Names(tables.labels)
            legend = [(names.words(kind), Patch(**frames[kind])) for kind in CLASSES]
            add_legend(figure, legend, self.surroundings.width_in)

        notes = [note, "time runs to the right"]
        if any(row.matrix for row in rows):
            notes.append("the flashed row or column is dark")
        if any(self._glyph(event) for row in rows for event in row.stimuli.itertuples()):
            notes.append(glyphs.NOTE)
        return Drawing(0.66 * len(rows) + 0.35, draw, notes)

    def _glyph(self, event: Any) -> str | None:
        """Return the shape of a segment, or None for any other stimulus or an unknown shape."""
        return self.glyphs.get(event.stimulus) if event.stimulus_type == "segment" else None

    def _draw_stimulus(
        self, axes: Axes, x: int, y: int, matrix: list[str], event: Any, colour: str
    ) -> None:
        """Draw the content of the screen whose centre is at (x, y). `colour` is that of targets."""
        from erpbci.figures.glyphs import draw_glyph

        if glyph := self._glyph(event):
            draw_glyph(axes, glyph, (x, y - 0.07), 0.66, "k")
            axes.text(x, y + 0.35, event.text, size=5, **CENTRED)
        elif matrix and event.symbols:
            _draw_matrix(axes, x, y, matrix, event, colour)
        else:
            _draw_name(axes, x, y, event)


def _screen_rows(excerpts: list[Excerpt], names: Names) -> list[_ScreenRow]:
    """Return one row of screens for each block of each excerpt."""
    from erpbci.figures.excerpts import CLASSES

    rows = []
    for excerpt in excerpts:
        all_stimuli = excerpt.events[excerpt.events["kind"].isin(CLASSES)]
        for block, stimuli in all_stimuli.groupby("block", sort=False):
            lines = [excerpt.name] if excerpt.name else []
            if block:
                lines.append(names.level("block", block))
            if intended := stimuli["intended"].iloc[0]:
                lines.append(f"spelling {intended}")
            rows.append(_ScreenRow("\n".join(lines), _around_first_target(stimuli), excerpt.matrix))
    return rows


def _around_first_target(stimuli: pd.DataFrame) -> pd.DataFrame:
    """Return N_SCREENS successive stimuli that include the first target."""
    target = int((stimuli["kind"] == "target").argmax())
    first = 0 if target < N_SCREENS else min(target - N_SCREENS // 2, len(stimuli) - N_SCREENS)
    return stimuli[first : first + N_SCREENS]


def _draw_matrix(axes: Axes, x: int, y: int, matrix: list[str], event: Any, colour: str) -> None:
    """Draw the speller matrix, with the flashed symbols dark and the intended one in colour."""
    from matplotlib.patches import Rectangle

    pitch = 0.84 / max(len(matrix), len(matrix[0]))
    for down, row in enumerate(matrix):
        for across, symbol in enumerate(row):
            left, top = x + pitch * (across - len(row) / 2), y + pitch * (down - len(matrix) / 2)
            is_intended = symbol == event.intended
            ink = colour if is_intended else "0.5"
            if symbol in event.symbols:
                ink, fill = "w", colour if is_intended else "0.15"
                axes.add_artist(Rectangle((left, top), pitch, pitch, fc=fill, ec=fill, lw=0.2))
            axes.text(
                left + pitch / 2, top + pitch * 0.55, symbol, size=34 * pitch, c=ink, **CENTRED
            )


def _draw_name(axes: Axes, x: int, y: int, event: Any) -> None:
    """Write a symbol, or write the name of a stimulus above the symbols that it stands for."""
    from textwrap import wrap

    lines = wrap(event.text, 11, max_lines=2, placeholder="…")
    if event.symbols not in ("", event.text):
        lines += wrap(event.symbols, 8, max_lines=3, placeholder="…")
    axes.text(x, y, "\n".join(lines), size=16 if lines == [event.text[:1]] else 6, **CENTRED)
