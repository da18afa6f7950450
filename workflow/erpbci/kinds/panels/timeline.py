"""The task, drawn from the trial table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from erpbci.kinds.panels.base import Panel
from erpbci.settings.base import Name
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables

LETTER_IN = 0.055
UPENDED = 10
"""The most letters that fit the height of a row."""


class Timeline(Panel):
    """Each condition's first events that hold a target, on one time scale."""

    kind: Literal["timeline"]
    table: Name
    """The events table of a `timing` measure."""
    max_conditions: int = Field(default=6, ge=1, le=100)
    """Show no more conditions than this."""

    def shows_results(self) -> bool:
        return False

    def sentence(self, labels: Labels) -> str:
        return "The timeline shows one participant's events about a target, as they were recorded"

    def draw(self, tables: Tables) -> Drawing:
        import pandas as pd
        from matplotlib.patches import Patch

        from erpbci.figures.excerpts import CLASSES, excerpts
        from erpbci.figures.names import Names
        from erpbci.figures.style import CLASS_COLOURS, COLOURS, WIDTH_IN, ticks
        from erpbci.kinds.panels._facets import Drawing, add_legend

        rows, note = excerpts(tables, self.table, self.max_conditions)
        events = pd.concat(each.events.assign(row=row) for row, each in enumerate(rows))
        others = [kind for kind in events["kind"].unique() if kind not in CLASSES]
        colours = {kind: CLASS_COLOURS[kind] for kind in CLASSES if kind in set(events["kind"])}
        spare = [*COLOURS[2:6], COLOURS[7]]
        colours |= {kind: spare[number % len(spare)] for number, kind in enumerate(others)}
        end_s = (events["time_s"] + events["length_s"]).max()
        inches_a_second = (WIDTH_IN - 0.3 - LETTER_IN * max(len(row.name) for row in rows)) / end_s

        def draw(figure: SubFigure) -> None:
            axes = figure.subplots()
            look = {"color": events["kind"].map(colours), "alpha": 0.55, "ec": "w", "lw": 0.5}
            axes.barh(events["row"], events["length_s"], 0.8, events["time_s"], **look)
            shown = events[["row", "time_s", "length_s", "text"]]
            for row, start_s, length_s, text in shown.itertuples(index=False):
                room = length_s * inches_a_second / LETTER_IN
                upright = len(text) == 1 or len(text) + 1 < room
                if text and (room > 0.8 if upright else room > 1.4 and len(text) <= UPENDED):
                    where: dict[str, Any] = {
                        "ha": "center",
                        "va": "center",
                        "rotation": 0 if upright else 90,
                    }
                    size = 6.5 if room > 1.5 else 5
                    axes.text(
                        start_s + length_s / 2, row, text, size=size, in_layout=False, **where
                    )
            axes.set_yticks(range(len(rows)), [row.name for row in rows])
            axes.set(xlim=(0, end_s), ylim=(len(rows) - 0.5, -0.5), xlabel="Time (s)")
            axes.xaxis.set_major_locator(ticks(WIDTH_IN, 0.6))
            axes.spines["left"].set_visible(False)
            axes.tick_params(axis="y", length=0)
            names = Names(tables.labels)
            legend = [
                (names.tick("", kind), Patch(fc=c, alpha=0.55)) for kind, c in colours.items()
            ]
            add_legend(figure, legend)

        row_in = 0.8 if events["text"].str.len().max() > 3 else 0.4
        lengths = "each event is drawn up to the next or, before a pause, for the usual interval"
        return Drawing(row_in * len(rows) + 0.7, draw, f"{note}; {lengths}")
