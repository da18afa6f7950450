"""The panel `topography`: scalp maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import PositiveFloat

from erpbci.kinds.panels.base import Grid
from erpbci.settings.rows import Input
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.recordings.channels.head import Directions
    from erpbci.tables.storage import Tables

DIRECTIONS = "electrode_directions"
MAX_LISTED = 8
"""The caption names at most this many channels that have no position, and counts more."""


class Topography(Grid):
    """Draws scalp maps of the mean over participants, from a table that has the key `channel`."""

    kind: Literal["topography"]
    colour_limit: PositiveFloat | None = None
    """The colour scale ends this far above and below zero. By default, it covers all values."""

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

    def _positions(self, tables: Tables, subjects: list[str]) -> tuple[Directions, str]:
        """Return the electrodes' positions, and words that say where they came from.

        They are the dataset's own if it has any, and otherwise standard ones. The two are never
        mixed.
        """
        from erpbci.figures.scalp import mean_directions
        from erpbci.recordings.channels.head import standard_directions

        if DIRECTIONS in tables.names and len(rows := tables[DIRECTIONS].frame):
            recorded = rows[rows["subject"].isin(subjects)]
            return mean_directions(recorded), "the dataset's positions"
        names = tables[self.table[0]].frame["channel"].dropna().astype(str).unique()
        return standard_directions(names), "standard positions"

    def draw(self, tables: Tables) -> Drawing:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        from erpbci.figures.captions import counted
        from erpbci.figures.drawing import Drawing
        from erpbci.figures.scalp import NoPositions, colour_steps, draw_map, neighbourhoods
        from erpbci.figures.style import DIVERGING, ticks
        from erpbci.kinds.panels._facets import Facets

        facets = Facets(tables, self, ["channel"])
        known, source = self._positions(tables, facets.subjects)
        channels = facets.selected.levels("channel")
        placed = [name for name in channels if name in known]
        means = {
            axes_index: part.across("channel").mean().reindex(placed).dropna()
            for axes_index, part in facets.parts.items()
        }
        if any(mean.empty for mean in means.values()):
            raise NoPositions("a scalp map needs channels with standard names, or `positions`")
        limit = 1.001 * max(mean.abs().max() for mean in means.values()) or 1
        is_cut_off = (self.colour_limit or limit) * 1.001 < limit
        if self.colour_limit:
            limit = self.colour_limit
            means = {key: mean.clip(-limit / 1.001, limit / 1.001) for key, mean in means.items()}

        def draw(figure: SubFigure) -> None:
            colours, grid = ScalarMappable(Normalize(-limit, limit), DIVERGING), facets.axes(figure)
            already_named: set[str] = set()
            for axes_index, axes in grid.items():
                draw_map(axes, means[axes_index], known, colours, already_named)
            scale: dict[str, Any] = {
                "label": facets.value_label,
                "boundaries": colour_steps(colours),
                "ticks": ticks(self.height_in, 0.35),
            }
            figure.colorbar(colours, ax=[*grid.values()], shrink=0.8, panchor=False, **scale)

        notes = [
            facets.participants_note,
            f"discs show the means at {counted(len(placed), 'electrode')}, drawn at {source}",
        ]
        if any(neighbourhoods([known[name] for name in mean.index]) for mean in means.values()):
            notes.append("colour is interpolated only between neighbouring electrodes")
        if is_cut_off:
            notes.append("some values lie beyond the ends of the colour scale")
        if unplaced := [str(name) for name in channels if name not in placed]:
            which = f"{len(unplaced)} channels" if len(unplaced) > MAX_LISTED else listed(unplaced)
            notes.append(f"no position is known for {which}")
        return Drawing(facets.height_in - 0.3, draw, notes)
