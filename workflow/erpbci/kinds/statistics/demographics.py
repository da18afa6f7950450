"""The table of participants."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.base import Name, Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Demographics(Statistic):
    """A table of participants: mean, SD and range of numbers, and counts of categories."""

    kind: Literal["demographics"]
    table: Name = "participants"
    """A table with one row per participant."""
    columns: Texts | None = None
    """Its columns to describe, where present; by default, all."""
    levels: dict[str, list[str]] = {}
    """Categories of a column to list even if nobody is in them."""

    layouts: ClassVar = {
        "": Layout("Participants.", "variable level", "n mean sd min max left_out")
    }
    glossary: ClassVar = {
        "variable": "Column of the participants table.",
        "level": "Category; `all` for a number.",
    }

    def sentence(self, labels: Labels) -> str:
        return "Participants' characteristics were given as mean, SD and range, or as counts"

    def run(self, tables: Tables, results: Results) -> None:
        import pandas as pd

        from erpbci.tables.selecting import Selected, cohort, level_text

        table = tables[self.table].frame
        people = Selected(table, [], {}, cohort(tables, table), table[:0], [])
        n = table["subject"].nunique()
        results.add(variable="participants", level="all", n=n, left_out=people.left_out())
        for name in self.columns or table.columns.drop("subject"):
            with results.at(variable=name) as out:
                if name not in table or table[name].isna().all():
                    raise NotComputable("not run: the dataset does not give it")
                given = people.requiring([name])
                out.note(left_out=given.left_out())
                values = given.frame[name]
                if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
                    values = given.per_subject(name)
                    row = values.agg(["mean", "std", "min", "max"]).rename({"std": "sd"})
                    out.add(level="all", n=len(values), **row.to_dict())
                else:
                    counts = (
                        given.frame["subject"].groupby(values.map(level_text)).nunique().to_dict()
                    )
                    found = {level.casefold() for level in counts}
                    expected = self.levels.get(name, [])
                    counts |= {level: 0 for level in expected if level.casefold() not in found}
                    for level, count in sorted(counts.items()):
                        out.add(level=level, n=count)
