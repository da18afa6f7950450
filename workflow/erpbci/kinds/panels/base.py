"""Figures, and the bases of the kinds in kinds/panels."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from erpbci.kinds.base import Kind
from erpbci.settings.base import Settings, Span, Texts
from erpbci.settings.rows import Criterion, Input, Values

if TYPE_CHECKING:
    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables

BANDS = {"sem": "bands are ± 1 standard error of the mean (SEM)", "sd": "bands are ± 1 SD"}
Reference = float | Literal["chance"] | None
Glyphs = Annotated[
    dict[str, Annotated[str, Field(pattern=r"^[#.]{1,32}( [#.]{1,32}){0,31}$")]],
    Field(max_length=200),
]


class Panel(Kind):
    """A part of a figure, drawn from results tables."""

    part: ClassVar = "panels"

    @abstractmethod
    def draw(self, tables: Tables) -> Drawing:
        """Its height, what draws it, and its note for the caption."""

    def shows_results(self) -> bool:
        """Return False if it shows only the design of the experiment."""
        return True

    def packages_used(self) -> list[str]:
        return ["matplotlib"]


class Grid(Values, Panel):
    """A grid of axes. Keys that are not placed anywhere become columns too."""

    rows: Texts = []
    """Keys whose levels run down the grid."""
    columns: Texts = []
    """Keys whose levels run across it."""
    label: str | None = None
    """Label of the values, with their unit; by default, from the column's name."""
    examples: int | None = Field(default=None, ge=1, le=50)
    """Show this many participants, the first ones, each beside the mean of all."""
    height_in: float = Field(default=1.7, ge=0.1, le=20)
    """Height of one row."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.rows, *self.columns]


class Tests(Settings):
    """The tests that a panel marks. A table's name alone will do."""

    table: Texts = Field(min_length=1, max_length=50)
    """Tables of t tests, Wilcoxon tests, Dunn's pairs or clusters."""
    where: dict[str, Criterion] = {}
    """Picks among their rows, where they have a key that the panel lacks."""


def _as_tests(value: object) -> object:
    return {"table": value} if isinstance(value, str | list) else value


class TestedGrid(Grid):
    """A grid that can mark the outcomes of tests."""

    tests: Annotated[Tests | None, BeforeValidator(_as_tests)] = None
    """Mark these tests, where their keys and levels are those of what is drawn."""

    def dispensable_tables(self) -> list[str]:
        return self.tests.table if self.tests else []

    def inputs(self) -> list[Input]:
        return [*super().inputs(), *(Input([name], []) for name in self.dispensable_tables())]


class Curves(TestedGrid):
    """What says how curves are drawn."""

    x: str = "time_ms"
    """The key along the x axis."""
    x_label: str | None = None
    """Label of that axis; by default, from the key's name."""
    x_value: str | None = None
    """Place each level of `x` at the mean of this column."""
    x_range: Span | None = None
    """The part of the axis to show."""
    colour: Texts = []
    """Keys whose levels get a curve each."""
    band: Literal["sem", "sd", "none"] = "sem"
    """The spread across participants."""
    individuals: bool = False
    """Draw each participant's curve too. Without `colour`, a legend tells them apart."""
    marks: dict[str, Literal["circle", "diamond"]] = {}
    """On those curves, mark the rows where these columns are true."""
    beside: Texts = Field(default=[], max_length=10)
    """For each of these columns, a point right of the curve: the mean of the rows where it is
    true."""
    shade: dict[str, Span] = Field(default={}, max_length=50)
    """Named stretches of the x axis to shade."""
    reference: Reference = 0.0
    """A horizontal line at this value, or a line at `chance`."""

    def columns_named(self) -> list[str | None]:
        flags = [*self.marks, *self.beside]
        return [*super().columns_named(), self.x, self.x_value, *self.colour, *flags]
