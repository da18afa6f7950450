"""Split-half and test–retest reliability."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables

NEGATIVE = (
    "a reliability is below zero: participants differ no more than their own measurements do. "
    "Read it as none, whatever its size"
)


class Reliability(Values, Statistic):
    """How well a measure tells participants apart: in odd against even trials, or on a retest."""

    kind: Literal["reliability"]
    compare: str | None = None
    """The key whose levels are the test and its retests, such as session. Without it, a table
    of trials is split in halves."""

    layouts: ClassVar = open_table(
        "Reliability over participants.",
        "n estimate ci_low ci_high pearson_r spearman_brown warnings left_out apa",
    )
    glossary: ClassVar = {
        "pearson_r": "Pearson's correlation of the halves, or of two occasions.",
        "spearman_brown": "The halves' correlation, stepped up to all trials: 2r / (1 + r).",
    }

    @property
    def form(self) -> str:
        return "ICC(A,1)" if self.compare else "ICC(C,k)"

    def tables(self, name: str) -> dict[str, Layout]:
        meaning = {"estimate": f"The intraclass correlation {self.form}."}
        return {name: replace(super().tables(name)[name], glossary=self.glossary | meaning)}

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare or "trial"]

    def packages_used(self) -> list[str]:
        return ["pingouin"]

    def sentence(self, labels: Labels) -> str:
        what = "Split-half reliability, of odd and even trials, was the consistency of their mean"
        if self.compare:
            what = (
                f"Test–retest reliability over {labels[self.compare]} was the absolute agreement "
                "of single measurements"
            )
        return f"{what}, {self.form}, with its 95 % interval (pingouin)"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics import apa
        from erpbci.statistics.reliability import HALF, in_halves, intraclass
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.selecting import select_values, with_differences

        if self.compare:
            selected = select_values(tables, self)
        else:  # a difference of classes is taken within each half
            selected = in_halves(select_values(tables, self.model_copy(update={"difference": {}})))
            for key, pairs in self.difference.items():
                selected = with_differences(selected, key, pairs).requiring(["value"])
        over = self.compare or HALF
        for keys, part in cells(selected, selected.other_keys(over), results):
            with results.at(**keys) as out:
                # A session without labels, say, has no value for anyone: it is no retest.
                occasions = part.across(over).dropna(axis=1, how="all")
                values = complete_cases(occasions, out, part).to_numpy()
                if values.shape[1] < 2:
                    raise NotComputable(f"not run: there is only one {over.strip()}")
                require_signal(values, measures_in(part))
                row = intraclass(values, self.form)
                if not self.compare and row["pearson_r"] > -1:
                    row["spearman_brown"] = 2 * row["pearson_r"] / (1 + row["pearson_r"])
                if row["estimate"] < 0:
                    out.note(warnings=NEGATIVE)
                icc, low, high = (apa.number(row[key]) for key in ("estimate", "ci_low", "ci_high"))
                out.add(n=len(values), **row, apa=f"{self.form} = {icc}, 95 % CI [{low}, {high}]")
