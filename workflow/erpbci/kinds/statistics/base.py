"""The bases of the kinds in kinds/statistics, and how they pick rows of the results tables."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar

from erpbci.kinds.base import Analysis, Stage
from erpbci.kinds.registry import ByKind
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values

if TYPE_CHECKING:
    from erpbci.kinds.base import StudyParts
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Statistic(Analysis):
    """Something computed from results tables."""

    part: ClassVar = "statistics"

    @abstractmethod
    def run(self, tables: Tables, results: Results) -> None:
        """Add the rows of its tables."""

    def stage(self) -> Stage:
        return "statistics"

    def terms(self) -> list[str]:
        """If its tables have a key `term`: the names with which that key's levels begin."""
        return []

    def trial_columns_needed(self, study: StudyParts) -> list[str]:
        """Columns that the trial table must have, since they reach it through a table of trials."""
        return []


AnyStatistic = Annotated[Statistic, ByKind(Statistic)]


def open_table(description: str, values: str) -> dict[str, Layout]:
    """The layouts of a statistic with one table, whose keys are those of what it reads."""
    return {"": Layout(description, values=values, open_ended=True)}


class Comparison(Values, Statistic):
    """A test between the levels of one key, paired by participant."""

    compare: str | None = None
    """The key whose levels are compared two by two. Without it, values are tested against
    `null_value`."""
    against: str | None = None
    """Compare each other level with this one only."""
    null_value: float = 0
    """The value expected by chance."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare]
