"""The statistic `reliability`: split-half and test–retest reliability."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.problems import Problem
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

HALF = " half"
"""The key that tells the two halves apart. Its space keeps it distinct from any table's keys."""
NEGATIVE = Problem(
    "negative_reliability",
    "A reliability is below zero: participants differ from each other no more than one "
    "participant's measurements do.",
    remedy="Read it as no reliability, whatever its size.",
)


class Reliability(Values, Statistic):
    """Estimates how reliably a measure tells participants apart, as an intraclass correlation. It
    compares odd with even trials, or a test with its retests.
    """

    kind: Literal["reliability"]
    compare: str | None = None
    """This names the key whose levels are the test and its retests, such as session. Without it,
    a table of trials is split in halves."""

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
        """The form of the intraclass correlation, as McGraw and Wong (1996) name it."""
        return "ICC(A,1)" if self.compare else "ICC(C,k)"

    def tables(self, name: str) -> dict[str, Layout]:
        meaning = {"estimate": f"The intraclass correlation {self.form}."}
        return {name: replace(super().tables(name)[name], glossary=self.glossary | meaning)}

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare or "trial"]

    def packages_used(self) -> list[str]:
        return ["pingouin"]

    def column_estimated(self, measure: str) -> str:
        return ""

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
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self) if self.compare else self._select_halves(tables)
        for keys, part in cells(selected, selected.other_keys(self.compare or HALF), results):
            with results.at(**keys) as out:
                self._add_reliability(part, out)

    def _select_halves(self, tables: Tables) -> Selected:
        """Select the values with the further key HALF, which alternates from trial to trial.

        Each participant's trials are split separately in each cell. Any `difference`, such as
        target minus non-target, is then taken within each half.
        """
        import numpy as np

        from erpbci.tables.selecting import select_values, with_differences

        trials = select_values(tables, self.model_copy(update={"difference": {}}))
        if "trial" not in trials.keys:
            raise NotComputable(
                "not run: halves take a table of trials. For a retest, give `compare`"
            )
        in_order = trials.frame.sort_values("trial", kind="stable")
        position = in_order.groupby(["subject", *trials.other_keys()]).cumcount()
        halves = replace(
            trials,
            frame=trials.frame.assign(**{HALF: position % 2}),
            lost=trials.lost.assign(**{HALF: np.nan}),
            keys=[*trials.keys, HALF],
        )
        for key, pairs in self.difference.items():
            halves = with_differences(halves, key, pairs).requiring(["value"])
        return halves

    def _add_reliability(self, part: Selected, out: Results) -> None:
        """Add the row with the intraclass correlation of one cell."""
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics import apa
        from erpbci.statistics.reliability import intraclass
        from erpbci.statistics.samples import require_signal

        # An occasion at which nobody has a value, such as a session without labels, is no retest.
        occasions = part.across(self.compare or HALF).dropna(axis=1, how="all")
        values = complete_cases(occasions, out, part).to_numpy()
        if values.shape[1] < 2:
            raise NotComputable(f"not run: there is only one {self.compare or 'half'}")
        require_signal(values, measures_in(part))
        row = intraclass(values, self.form)
        if not self.compare and row["pearson_r"] > -1:
            row["spearman_brown"] = 2 * row["pearson_r"] / (1 + row["pearson_r"])
        if row["estimate"] < 0:
            out.note(warnings=[NEGATIVE])
        icc, low, high = (apa.number(row[key]) for key in ("estimate", "ci_low", "ci_high"))
        out.add(n=len(values), **row, apa=f"{self.form} = {icc}, 95 % CI [{low}, {high}]")
