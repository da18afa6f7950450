"""The statistic `demographics`: the table that describes the participants."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.base import Name, Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class Demographics(Statistic):
    """Describes the participants. Numeric columns get their mean, SD and range, and other columns
    get a count for each category.
    """

    kind: Literal["demographics"]
    table: Name = "participants"
    """This names a table with one row per participant."""
    columns: Texts | None = None
    """These are the columns to describe. By default, all columns are described."""
    levels: dict[str, list[str]] = {}
    """For each column, these categories are listed even if nobody is in them."""

    layouts: ClassVar = {
        "": Layout("Participants.", "variable level", "n mean sd min max left_out")
    }
    glossary: ClassVar = {
        "variable": "Column of the participants table.",
        "level": "The category. It is `all` for a numeric column.",
    }

    def sentence(self, labels: Labels) -> str:
        return "Participants' characteristics were given as mean, SD and range, or as counts"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.tables.selected import Selected
        from erpbci.tables.selecting import cohort

        table = tables[self.table].frame
        participants = Selected(table, [], {}, cohort(tables, table), table[:0], [])
        n = table["subject"].nunique()
        results.add(variable="participants", level="all", n=n, left_out=participants.left_out())
        for name in self.columns or table.columns.drop("subject"):
            with results.at(variable=name) as out:
                if name not in table or table[name].isna().all():
                    raise NotComputable("not run: the dataset does not give it")
                self._describe(participants.requiring([name]), name, out)

    def _describe(self, participants: Selected, column: str, out: Results) -> None:
        """Add one row for a numeric column, or one row for each category of any other column."""
        from pandas.api.types import is_bool_dtype, is_numeric_dtype

        from erpbci.tables.levels import level_text

        out.note(left_out=participants.left_out())
        values = participants.frame[column]
        if is_numeric_dtype(values) and not is_bool_dtype(values):
            values = participants.per_subject(column)
            summary = values.agg(["mean", "std", "min", "max"]).rename({"std": "sd"})
            out.add(level="all", n=len(values), **summary.to_dict())
            return
        counts = participants.frame["subject"].groupby(values.map(level_text)).nunique().to_dict()
        found = {level.casefold() for level in counts}
        for level in self.levels.get(column, []):
            if level.casefold() not in found:
                counts[level] = 0
        for level, count in sorted(counts.items()):
            out.add(level=level, n=count)
