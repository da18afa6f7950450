"""The statistic `count`: the number of participants who meet a criterion."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Texts
from erpbci.settings.rows import Criterion, Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Count(Rows, Statistic):
    """Counts the participants who have rows that meet a criterion."""

    kind: Literal["count"]
    having: dict[str, Criterion] = {}
    """This is the criterion that a row must meet. It is written like `where`."""
    over: Texts = []
    """These are keys whose levels are counted together. Any other key gets one count for each
    level."""
    only: str | None = None
    """This names a key. For each of its levels, also count the participants who meet the
    criterion at that level and at no other."""

    layouts: ClassVar = open_table("Counts.", "n n_any n_all n_rows n_only left_out")
    glossary: ClassVar = {
        "n_any": "Participants with a row that meets the criterion.",
        "n_all": "Participants whose every row meets the criterion.",
        "n_only": "Participants who meet the criterion at this level and at no other.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.having, *self.over, self.only]

    def sentence(self, labels: Labels) -> str:
        return "Participants who met a criterion were counted"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.levels import matches
        from erpbci.tables.selecting import select_rows

        selected = select_rows(tables, self).requiring(self.having)
        frame = selected.frame.assign(met=matches(selected.frame, self.having))
        if self.only:
            across_levels = frame.groupby(["subject", *selected.other_keys(self.only)])["met"]
            frame["met_alone"] = frame["met"] & (across_levels.transform("sum") == 1)
        selected.frame = frame
        for keys, part in cells(selected, selected.other_keys(*self.over), results):
            met = part.frame.groupby("subject")["met"]
            with results.at(**keys) as out:
                out.add(
                    n=len(met),
                    n_any=met.any().sum(),
                    n_all=met.all().sum(),
                    n_rows=part.frame["met"].sum(),
                    n_only=part.frame["met_alone"].sum() if self.only else None,
                    left_out=part.left_out(),
                )
