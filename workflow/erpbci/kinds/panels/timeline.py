"""The panel `timeline`: the timing of the task, as the trial table records it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from erpbci.kinds.panels.base import Panel
from erpbci.settings.base import Name
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables

CHARACTER_IN = 0.055
MAX_ROTATED_CHARACTERS = 10
"""The longest text that fits the height of a row when it is rotated."""


class Timeline(Panel):
    """Draws the first stretch of events with a target in each condition, on one time axis."""

    kind: Literal["timeline"]
    table: Name
    """This names the events table of a `timing` measure."""
    max_conditions: int = Field(default=6, ge=1, le=100)
    """Show no more conditions than this."""

    def shows_results(self) -> bool:
        return False

    def sentence(self, labels: Labels) -> str:
        return "The timeline shows one participant's events about a target, as they were recorded"

    def draw(self, tables: Tables) -> Drawing:
        import pandas as pd
        from matplotlib.patches import Patch

        from erpbci.figures.drawing import Drawing
        from erpbci.figures.excerpts import CLASSES, excerpts
        from erpbci.figures.legend import add_legend
        from erpbci.figures.names import Names
        from erpbci.figures.palette import class_colours
        from erpbci.figures.style import COLOURS, ticks

        rows, note = excerpts(tables, self.table, self.max_conditions)
        events = pd.concat(excerpt.events.assign(row=row) for row, excerpt in enumerate(rows))
        others = [kind for kind in events["kind"].unique() if kind not in CLASSES]
        of_class = class_colours(self.surroundings)
        colours = {kind: of_class[kind] for kind in CLASSES if kind in set(events["kind"])}
        other_colours = [*COLOURS[2:6], COLOURS[7]]
        colours |= {
            kind: other_colours[number % len(other_colours)] for number, kind in enumerate(others)
        }
        end_s = (events["time_s"] + events["length_s"]).max()
        inches_per_s = (
            self.surroundings.width_in - 0.3 - CHARACTER_IN * max(len(row.name) for row in rows)
        ) / end_s

        def draw(figure: SubFigure) -> None:
            axes = figure.subplots()
            options = {"color": events["kind"].map(colours), "alpha": 0.55, "ec": "w", "lw": 0.5}
            axes.barh(events["row"], events["length_s"], 0.8, events["time_s"], **options)
            shown = events[["row", "time_s", "length_s", "text"]]
            for row, start_s, length_s, text in shown.itertuples(index=False):
                n_fitting = length_s * inches_per_s / CHARACTER_IN
                _label_event(axes, start_s + length_s / 2, row, text, n_fitting)
            axes.set_yticks(range(len(rows)), [row.name for row in rows])
            axes.set(xlim=(0, end_s), ylim=(len(rows) - 0.5, -0.5), xlabel="Time (s)")
            axes.xaxis.set_major_locator(ticks(self.surroundings.width_in, 0.6))
            axes.spines["left"].set_visible(False)
            axes.tick_params(axis="y", length=0)
            names = Names(tables.labels)
            legend = [
                (names.tick("", kind), Patch(fc=colour, alpha=0.55))
                for kind, colour in colours.items()
            ]
            add_legend(figure, legend, self.surroundings.width_in)

        row_in = 0.8 if events["text"].str.len().max() > 3 else 0.4
        lengths = (
            "each event is drawn until the next one starts, but a stimulus before a pause is drawn "
            "with the usual length"
        )
        return Drawing(row_in * len(rows) + 0.7, draw, [note, lengths])


def _label_event(axes: Axes, x: float, y: int, text: str, n_fitting: float) -> None:
    """Write a text on an event that is `n_fitting` characters wide.

    The text is rotated if it is too long, and left out if it does not fit even then.
    """
    is_upright = len(text) == 1 or len(text) + 1 < n_fitting
    if is_upright:
        fits = n_fitting > 0.8
    else:
        fits = n_fitting > 1.4 and len(text) <= MAX_ROTATED_CHARACTERS
    if text and fits:
        size, rotation = 6.5 if n_fitting > 1.5 else 5, 0 if is_upright else 90
        axes.text(
            x, y, text, size=size, rotation=rotation, ha="center", va="center", in_layout=False
        )
