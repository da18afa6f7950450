"""Scalp maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from erpbci.kinds.panels.base import Grid
from erpbci.settings.rows import Input
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.kinds.panels._facets import Drawing
    from erpbci.recordings.channels.head import Directions
    from erpbci.tables.storage import Tables

DIRECTIONS = "electrode_directions"
MOST_LISTED = 8


class Topography(Grid):
    """Scalp maps of the mean over participants, from a table with a key `channel`."""

    kind: Literal["topography"]

    def packages_used(self) -> list[str]:
        return [*super().packages_used(), "mne"]

    def sentence(self, labels: Labels) -> str:
        return (
            "Scalp maps show means over participants at the electrodes' positions, with linear "
            "interpolation between neighbouring electrodes and none beyond them"
        )

    def dispensable_tables(self) -> list[str]:
        return [DIRECTIONS]

    def inputs(self) -> list[Input]:
        return [*super().inputs(), Input([DIRECTIONS], [])]

    def _places(self, tables: Tables, subjects: list[str]) -> tuple[Directions, str]:
        """The dataset's, or else the template's. The two are never mixed."""
        from erpbci.figures.scalp import mean_directions
        from erpbci.recordings.channels.head import standard_directions

        if DIRECTIONS in tables.names and len(rows := tables[DIRECTIONS].frame):
            own = rows[rows["subject"].isin(subjects)]
            return mean_directions(own), "the dataset's positions"
        names = tables[self.table[0]].frame["channel"].dropna().astype(str).unique()
        return standard_directions(names), "standard positions"

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        from erpbci.figures.scalp import colour_steps, draw_map, neighbourhoods
        from erpbci.figures.style import DIVERGING, ticks
        from erpbci.kinds.panels._facets import Drawing, Facets, Unplaced

        facets = Facets(tables, self, ["channel"])
        known, source = self._places(tables, facets.people)
        channels = facets.selected.levels("channel")
        placed = [name for name in channels if name in known]
        means = {
            place: part.across("channel").mean().reindex(placed).dropna()
            for place, part in facets.parts.items()
        }
        if any(mean.empty for mean in means.values()):
            raise Unplaced("a scalp map needs channels with standard names, or `positions`")
        reach = 1.001 * max(mean.abs().max() for mean in means.values()) or 1

        def draw(figure: SubFigure) -> None:
            colours, grid = ScalarMappable(Normalize(-reach, reach), DIVERGING), facets.axes(figure)
            said: set[str] = set()
            for place, axes in grid.items():
                draw_map(axes, means[place], known, colours, said)
            scale: dict[str, Any] = {
                "label": facets.value_label,
                "boundaries": colour_steps(colours),
                "ticks": ticks(self.height_in, 0.35),
            }
            figure.colorbar(colours, ax=[*grid.values()], shrink=0.8, panchor=False, **scale)

        notes = [
            facets.who,
            f"discs are the means at {len(placed)} electrode{'s' * (len(placed) > 1)}, at {source}",
        ]
        if any(neighbourhoods([known[name] for name in mean.index]) for mean in means.values()):
            notes.append("colour is interpolated only between neighbouring electrodes")
        if unplaced := [str(name) for name in channels if name not in placed]:
            which = f"{len(unplaced)} channels" if unplaced[MOST_LISTED:] else listed(unplaced)
            notes.append(f"no position is known for {which}")
        return Drawing(facets.height_in - 0.3, draw, "; ".join(notes))
