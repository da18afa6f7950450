"""The range of the intervals between stimuli."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Panel
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables

OVER_PARTICIPANTS = {"shortest_soa_ms": "min", "soa_ms": "mean", "longest_soa_ms": "max"}


class Intervals(Rows, Panel):
    """Each condition's shortest, mean and longest SOA, from the table of a `timing` measure."""

    kind: Literal["intervals"]

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *OVER_PARTICIPANTS]

    def sentence(self, labels: Labels) -> str:
        return "The ranges of intervals between stimuli are those recorded, over all participants"

    def draw(self, tables: Tables) -> Drawing:
        import pandas as pd

        from erpbci.figures.names import Names
        from erpbci.figures.style import COLOURS, WIDTH_IN, ticks
        from erpbci.kinds.panels._facets import Drawing, who_is_drawn
        from erpbci.tables.selecting import select_rows

        rows, names = select_rows(tables, self).requiring(OVER_PARTICIPANTS), Names(tables.labels)
        if rows.frame.empty:
            raise NotComputable(rows.why_empty())
        conditions = rows.levels("condition")
        ranges = pd.DataFrame(rows.frame.groupby("condition").agg(OVER_PARTICIPANTS), conditions)
        shortest, mean, longest = ranges.to_numpy().T

        def draw(figure: SubFigure) -> None:
            axes, y = figure.subplots(), range(len(conditions))
            axes.barh(y, longest - shortest, 0.6, shortest, color=COLOURS[0], alpha=0.35)
            axes.plot(mean, y, "|", color="k", ms=13, mew=1.4)
            for row, low, high in zip(y, shortest, longest, strict=True):
                text = "–".join(dict.fromkeys([f"{low:.0f}", f"{high:.0f}"]))
                axes.text(high, row, f"  {text} ms", va="center", size=7)
            axes.set_yticks(y, [names.level("condition", each) for each in conditions])
            axes.set(xlim=(0, 1.17 * longest.max()), ylim=(len(y) - 0.5, -0.7))
            axes.set_xlabel("From one stimulus to the next (ms)")
            axes.xaxis.set_major_locator(ticks(WIDTH_IN, 0.7))

        note = (
            f"{who_is_drawn(rows)}; bars span all recorded intervals, and strokes are their means"
        )
        return Drawing(0.3 * len(conditions) + 0.6, draw, note)
