"""The base classes of the statistics."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from erpbci.kinds.base import Analysis, Stage
from erpbci.kinds.registry import ByKind
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.kinds.base import StudyParts
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Statistic(Analysis):
    """A kind that computes new tables from the results tables."""

    part: ClassVar = "statistics"
    _sample_sizes: frozenset[float] = frozenset()
    """The numbers of participants in its results, once `as_applied` has filled them in."""

    @abstractmethod
    def run(self, tables: Tables, results: Results) -> None:
        """Read `tables`, and add the rows of its own tables to `results`."""

    def stage(self) -> Stage:
        return "statistics"

    def pools_datasets(self) -> bool:
        """Return whether this statistic runs once over all of a study's `datasets` together."""
        return False

    def treats_participants_apart(self) -> bool:
        """Return whether each row of the statistic's tables depends on only one participant."""
        return False

    def model_sentence(self, title: str, labels: Labels) -> str:
        """Return a sentence for the Methods that states the model of the entry called `title`.

        The sentence also says which rows were used. It is empty if the kind fits no model.
        """
        return ""

    def correction_method(self) -> str | None:
        """Return the name of the method that adjusts its p values, or None if none does."""
        return None

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        applied = self.model_copy()
        applied._sample_sizes = frozenset(n for n in values_in("n") if not isinstance(n, str))
        return applied

    def column_estimated(self, measure: str) -> str:
        """Return the name of the column from which the estimate for `measure` takes its unit.

        The name is empty if the estimate has no unit.
        """
        return measure

    def terms(self) -> list[str]:
        """Return the names of a model's variables, with which the levels of `term` begin.

        The list is empty if the statistic's tables have no key `term`.
        """
        return []

    def trial_columns_needed(self, study: StudyParts) -> list[str]:
        """Return the columns of the trial table that it reads through a table of single trials."""
        return []


AnyStatistic = Annotated[Statistic, ByKind(Statistic)]


def open_table(description: str, values: str) -> dict[str, Layout]:
    """Return the layouts of a statistic that writes one table, with the keys of its input."""
    return {"": Layout(description, values=values, open_ended=True)}


class Comparison(Values, Statistic):
    """A test between the levels of one key, in which values are paired by participant."""

    compare: str | None = None
    """The levels of this key are compared two by two. Without it, the values are tested against
    `null_value`."""
    against: str | None = None
    """Every other level is compared with this level only."""
    null_value: float = 0
    """This is the value that is expected by chance."""

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare]
