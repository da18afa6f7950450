"""Each participant's change from one value to another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from erpbci.kinds.panels.base import TestedGrid
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables


class Slopes(TestedGrid):
    """A line per participant across the `value` columns; solid where `outcome` is significant."""

    kind: Literal["slopes"]

    def sentence(self, labels: Labels) -> str:
        return (
            "Lines join each participant's values; where their change was tested, solid ones are "
            "significant"
        )

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.lines import Line2D

        from erpbci.figures.style import COLOURS
        from erpbci.kinds.panels._facets import Drawing, Facets, add_legend
        from erpbci.kinds.panels._marked_tests import Brackets, Spot, tests_of

        styles = {
            "decrease": ("significant decrease", COLOURS[0], "-"),
            "increase": ("significant increase", COLOURS[1], "-"),
            "none": ("not significant", "0.55", "--"),
            "": ("not tested", "0.55", ":"),
        }
        facets = Facets(tables, self, ["measure"])
        measures = facets.selected.levels("measure")
        ticks = [facets.names.tick("measure", name.removesuffix("_median")) for name in measures]
        outcomes = facets.selected.frame.reindex(columns=["outcome"])["outcome"]
        outcomes = outcomes.astype(object).where(outcomes.isin(styles), "")
        legend = [
            (text, Line2D([], [], color=colour, ls=dashes))
            for outcome, (text, colour, dashes) in styles.items()
            if outcomes.any() and (outcomes == outcome).any()
        ]
        spots = [
            Spot(place, rows, measures.index(own["measure"]), rows.per_subject().max())
            for place, part in facets.parts.items()
            for own, rows in part.split(["measure"])
        ]
        brackets = Brackets(tests_of(tables, self, spots), spots)
        facets.room_in = brackets.height_in

        def draw(figure: SubFigure) -> None:
            grid = facets.axes(figure)
            for place, axes in grid.items():
                frame = facets.parts[place].frame
                values = facets.parts[place].across("measure").reindex(columns=measures)
                own = outcomes[frame.index].groupby(frame["subject"]).first()
                for outcome, rows in values.groupby(own):
                    _, colour, dashes = styles[str(outcome)]
                    look: dict[str, Any] = {
                        "color": colour,
                        "ls": dashes if legend else "-",
                        "lw": 1,
                        "ms": 2.5,
                    }
                    axes.plot(rows.to_numpy().T, marker="o", zorder=2 + (dashes == "-"), **look)
                brackets.draw(axes, place)
                axes.set_xticks(range(len(ticks)), ticks)
            facets.align(grid, (-0.3, len(ticks) - 0.7))
            figure.supylabel(facets.value_label)
            add_legend(figure, legend)

        notes = [facets.who, "each line is a participant"]
        if outcomes.isin(["decrease", "increase"]).any():
            notes.append("solid lines are changes that are significant within that participant")
        elif (outcomes == "none").any():
            notes.append("no change is significant within a participant")
        return Drawing(facets.height_in, draw, "; ".join([*notes, *brackets.notes]))
