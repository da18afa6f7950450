"""The panel `slopes`: each participant's change from one value to another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.panels.base import TestedGrid
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables


class Slopes(TestedGrid):
    """Draws a line for each participant across the `value` columns. A line is solid if the table's
    column `outcome` says that this participant's change is significant.
    """

    kind: Literal["slopes"]

    def sentence(self, labels: Labels) -> str:
        return (
            "Lines join each participant's values; where their change was tested, solid ones are "
            "significant"
        )

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.lines import Line2D

        from erpbci.figures.drawing import Drawing
        from erpbci.figures.legend import add_legend, legend_height_in
        from erpbci.figures.significance import Brackets, PlotItem
        from erpbci.figures.style import COLOURS
        from erpbci.kinds.panels._facets import Facets
        from erpbci.kinds.panels._marked_tests import find_marks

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
        items = []
        for axes_index, part in facets.parts.items():
            for levels, rows in part.split(["measure"]):
                x = measures.index(levels["measure"])
                items.append(PlotItem(axes_index, rows, x, rows.per_subject().max()))
        marks = find_marks(tables, self, items)
        brackets = Brackets(marks.tests, items)
        facets.space_above_in = brackets.height_in

        def draw(figure: SubFigure) -> None:
            grid = facets.axes(figure)
            for axes_index, axes in grid.items():
                frame = facets.parts[axes_index].frame
                values = facets.parts[axes_index].across("measure").reindex(columns=measures)
                outcome_of_subject = outcomes[frame.index].groupby(frame["subject"]).first()
                for outcome, lines in values.groupby(outcome_of_subject):
                    _, colour, dashes = styles[str(outcome)]
                    axes.plot(
                        lines.to_numpy().T,
                        color=colour,
                        ls=dashes if legend else "-",  # there is no legend if nobody was tested
                        lw=1,
                        marker="o",
                        ms=2.5,
                        zorder=3 if dashes == "-" else 2,
                    )
                brackets.draw(axes, axes_index)
                axes.set_xticks(range(len(ticks)), ticks)
            facets.align(grid, (-0.3, len(ticks) - 0.7), self.y_range)
            figure.supylabel(facets.value_label)
            add_legend(figure, legend, facets.panel_width_in)

        notes = [facets.participants_note, "each line is a participant"]
        if outcomes.isin(["decrease", "increase"]).any():
            notes.append("solid lines are changes that are significant within that participant")
        elif (outcomes == "none").any():
            notes.append("no change is significant within a participant")
        notes += facets.range_notes(self.y_range, [facets.selected.frame["value"]])
        height_in = facets.height_in + legend_height_in(legend, facets.panel_width_in)
        return Drawing(height_in, draw, notes + marks.notes + brackets.notes, marks.problems)
