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
    import pandas as pd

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
NO_ONSETS = Problem(
    "halves_may_overlap",
    "The table does not say when its trials took place, so odd trials were compared with even "
    "ones. If their epochs overlap, the reliability is far too high.",
    remedy="Give the table the columns `recording` and `onset` of the trial table.",
    severity="serious",
)


class Reliability(Values, Statistic):
    """Estimates how reliably a measure tells participants apart, as an intraclass correlation. It
    compares two halves of the trials, or a test with its retests.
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
        from erpbci.statistics.halves import APART_S, BLOCK_S

        what = (
            f"Trains of stimuli, or blocks of about {BLOCK_S} s of a long train, were dealt "
            f"alternately into two halves, which were kept at least {APART_S} s apart. Split-half "
            "reliability was the consistency of the halves' mean"
        )
        if self.compare:
            what = (
                f"Test–retest reliability over {labels[self.compare]} was the absolute agreement "
                "of single measurements"
            )
        return f"{what}, {self.form}, with its 95 % interval (pingouin)"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = (
            select_values(tables, self) if self.compare else self._select_halves(tables, results)
        )
        for keys, part in cells(selected, selected.other_keys(self.compare or HALF), results):
            with results.at(**keys) as out:
                self._add_reliability(part, out)

    def _select_halves(self, tables: Tables, results: Results) -> Selected:
        """Select the values, and add the key HALF, which says in which half each trial lies.

        Any `difference`, such as target minus non-target, is taken within each half.
        """
        import numpy as np

        from erpbci.tables.selecting import select_values, with_differences

        trials = select_values(tables, self.model_copy(update={"difference": {}}))
        if "trial" not in trials.keys:
            raise NotComputable(
                "not run: halves take a table of trials. For a retest, give `compare`"
            )
        if {"recording", "onset"} <= set(trials.frame):
            trials = trials.requiring(["onset"])
            half = _halves_apart(trials)
        else:
            results.warn(replace(NO_ONSETS, setting=f"statistics.{results.name}.table"))
            in_order = trials.frame.sort_values("trial", kind="stable")
            half = in_order.groupby(["subject", *trials.other_keys()]).cumcount() % 2
        halves = replace(
            trials,
            frame=trials.frame.assign(**{HALF: half}),
            lost=trials.lost.assign(**{HALF: np.nan}),
            keys=[*trials.keys, HALF],
        ).requiring([HALF])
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


def _halves_apart(trials: Selected) -> pd.Series:
    """Return the half of each row. It is NaN for a trial that is too close to the other half."""
    import pandas as pd

    from erpbci.statistics.halves import split_in_halves

    halves = []
    for _, rows in trials.frame.groupby("subject"):
        cell = rows.groupby(trials.other_keys()).ngroup().to_numpy()
        half = split_in_halves(rows["recording"].to_numpy(), rows["onset"].to_numpy(float), cell)
        halves.append(pd.Series(half, rows.index))
    return pd.concat(halves)
