"""The base classes of the panels."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, TypeAdapter

from erpbci.figures.surroundings import Surroundings
from erpbci.kinds.base import Kind
from erpbci.settings.base import Settings, Span, Texts
from erpbci.settings.rows import Criterion, Input, Values

if TYPE_CHECKING:
    from erpbci.figures.drawing import Drawing
    from erpbci.tables.storage import Tables

BANDS = {"sem": "bands are ± 1 standard error of the mean (SEM)", "sd": "bands are ± 1 SD"}
ReferenceLevel = float | Literal["chance"] | None
"""Where a horizontal line is drawn: at a value, at chance level, or nowhere."""
Glyphs = Annotated[
    dict[str, Annotated[str, Field(pattern=r"^[#.]{1,32}( [#.]{1,32}){0,31}$")]],
    Field(max_length=200),
]
"""Small pictures by name. Each is rows of `#` (ink) and `.` (blank), separated by spaces."""


class Panel(Kind):
    """A kind that draws one part of a figure from the results tables."""

    width_share: float = Field(default=1, ge=0.15, le=1)
    """The panel takes this share of the figure's width. It stands beside the panel before it, if
    there is room."""
    _surroundings: Surroundings = PrivateAttr(default_factory=Surroundings)

    part: ClassVar = "panels"

    def placed(self, surroundings: Surroundings) -> Self:
        """Return the panel as it is to be drawn in one figure of a study."""
        placed = self.model_copy()
        placed._surroundings = surroundings
        return placed

    @property
    def surroundings(self) -> Surroundings:
        """The panel's width, and the study's colours and measures."""
        return self._surroundings

    def shaded_by(self) -> list[str]:
        """Return the names of the measures whose windows it shades."""
        return []

    @abstractmethod
    def draw(self, tables: Tables) -> Drawing:
        """Return the panel's height in inches, a function that draws it, and a caption note."""

    def shows_results(self) -> bool:
        """Return False if it shows only the design of the experiment."""
        return True

    def packages_used(self) -> list[str]:
        return ["matplotlib"]


class Grid(Values, Panel):
    """A panel with a grid of axes. A key that is not placed anywhere else also makes columns."""

    rows: Texts = []
    """The levels of these keys run down the grid."""
    columns: Texts = []
    """The levels of these keys run across the grid."""
    label: str | None = None
    """This labels the values, and should include their unit. By default, it is made from the
    column's name."""
    examples: int | None = Field(default=None, ge=1, le=50)
    """This many participants, counted from the first, are each shown beside the mean of all."""
    height_in: float = Field(default=1.7, ge=0.1, le=20)
    """This is the height of one row of the grid."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.rows, *self.columns]


class Tests(Settings):
    """A panel marks the outcomes of these tests. A table's name alone is enough."""

    table: Texts = Field(min_length=1, max_length=50)
    """These tables hold the t tests, Wilcoxon tests, Dunn's pairs or clusters."""
    where: dict[str, Criterion] = {}
    """This picks among the rows of those tables, if they have a key that the panel lacks."""


def _as_tests(value: object) -> object:
    """Accept the name of a table, or a list of names, in place of `{table: ...}`."""
    return {"table": value} if isinstance(value, str | list) else value


class TestedGrid(Grid):
    """A grid that can mark the outcomes of tests."""

    tests: Annotated[Tests | None, BeforeValidator(_as_tests)] = None
    """These tests are marked, wherever their keys and levels match what is drawn."""
    y_range: Span | None = None
    """These are the limits of the y axis. By default, it covers all values."""

    def dispensable_tables(self) -> list[str]:
        return self.tests.table if self.tests else []

    def inputs(self) -> list[Input]:
        return [*super().inputs(), *(Input([name], []) for name in self.dispensable_tables())]


NamedSpans = Annotated[dict[str, Span], Field(max_length=50)]


def _measure_or_spans(value: object) -> object:
    """Validate a mapping as named windows here, so that a mistake gets one clear message."""
    if isinstance(value, str):
        return value
    if not isinstance(value, dict):
        raise ValueError("give the name of a measure, or windows such as `{late: [600, 800]}`")
    return TypeAdapter(NamedSpans).validate_python({str(name): value[name] for name in value})


class Curves(TestedGrid):
    """A grid whose axes hold curves."""

    x: str = "time_ms"
    """This key runs along the x axis."""
    x_label: str | None = None
    """This labels the x axis. By default, the label is made from the key's name."""
    x_value: str | None = None
    """Each level of `x` is placed at the mean of this column."""
    x_range: Span | None = None
    """Only this part of the x axis is shown."""
    colour: Texts = []
    """Each level of these keys gets a curve of its own colour."""
    band: Literal["sem", "sd", "none"] = "sem"
    """The band around a curve shows this spread across participants. For one participant, `sem`
    is the standard error over trials."""
    individuals: bool = False
    """If true, each participant's curve is drawn too. Without `colour`, a legend tells them
    apart."""
    marks: dict[str, Literal["circle", "diamond"]] = {}
    """On the participants' curves, the rows in which these columns are true are marked with the
    given shape."""
    beside: Texts = Field(default=[], max_length=10)
    """For each of these columns, a point is drawn to the right of the curve. It is the mean of
    the rows in which the column is true."""
    shade: Annotated[str | NamedSpans, BeforeValidator(_measure_or_spans)] = {}
    """The windows of this measure are shaded. Other stretches of the x axis can be given by name,
    as in `{late: [600, 800]}`."""
    reference: ReferenceLevel = 0.0
    """A horizontal line is drawn at this value. With `chance`, the line shows the chance level."""

    def shaded_by(self) -> list[str]:
        return [self.shade] if isinstance(self.shade, str) else []

    def columns_named(self) -> list[str | None]:
        flags = [*self.marks, *self.beside]
        return [*super().columns_named(), self.x, self.x_value, *self.colour, *flags]
