"""The panel `intervals`: the range of the intervals between stimuli."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Panel
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables

AGGREGATES = {"shortest_soa_ms": "min", "soa_ms": "mean", "longest_soa_ms": "max"}
"""How each column of the table is combined over participants."""


class Intervals(Rows, Panel):
    """Shows the shortest, mean and longest stimulus onset asynchrony (SOA) of each condition, from
    the table of a `timing` measure.
    """

    kind: Literal["intervals"]

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *AGGREGATES]

    def sentence(self, labels: Labels) -> str:
        return "The ranges of intervals between stimuli are those recorded, over all participants"

    def draw(self, tables: Tables) -> Drawing:
        import pandas as pd

        from erpbci.figures.drawing import Drawing
        from erpbci.figures.names import Names
        from erpbci.figures.style import COLOURS, ticks
        from erpbci.kinds.panels._facets import participants_note
        from erpbci.tables.selecting import select_rows

        rows, names = select_rows(tables, self).requiring(AGGREGATES), Names(tables.labels)
        if rows.frame.empty:
            raise NotComputable(rows.why_empty())
        conditions = rows.levels("condition")
        ranges = pd.DataFrame(rows.frame.groupby("condition").agg(AGGREGATES), conditions)
        shortest, mean, longest = ranges.to_numpy().T

        def draw(figure: SubFigure) -> None:
            axes, y = figure.subplots(), range(len(conditions))
            axes.barh(y, longest - shortest, 0.6, shortest, color=COLOURS[0], alpha=0.35)
            axes.plot(mean, y, "|", color="k", ms=13, mew=1.4)
            for row, low, high in zip(y, shortest, longest, strict=True):
                text = "–".join(dict.fromkeys([f"{low:.0f}", f"{high:.0f}"]))
                axes.text(high, row, f"  {text} ms", va="center", size=7)
            axes.set_yticks(y, [names.level("condition", level) for level in conditions])
            axes.set(xlim=(0, 1.17 * longest.max()), ylim=(len(y) - 0.5, -0.7))
            axes.set_xlabel("From one stimulus to the next (ms)")
            axes.xaxis.set_major_locator(ticks(self.surroundings.width_in, 0.7))

        notes = [
            participants_note(rows),
            "bars span all recorded intervals, and vertical lines mark their means",
        ]
        return Drawing(0.3 * len(conditions) + 0.6, draw, notes)
