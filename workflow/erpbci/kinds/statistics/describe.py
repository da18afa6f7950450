"""Descriptive statistics."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Texts
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables

OCCASIONS = ("session", "recording", "run")


class Describe(Values, Statistic):
    """Mean, SD, median and range over participants, a test of normality, and outliers."""

    kind: Literal["describe"]
    over: Texts = []
    """Keys whose levels' values are described together, in place of level by level. The mean,
    its standard error and normality still count each participant once; over `session`, all do."""

    layouts: ClassVar = open_table(
        "Descriptive statistics.",
        "n mean sd sem ci_low ci_high median min max range shapiro_w shapiro_p n_outliers left_out",
    )
    glossary: ClassVar = {
        "sem": "Standard error of the mean.",
        "range": "Largest minus smallest value.",
        "shapiro_w": "Shapiro–Wilk statistic.",
        "shapiro_p": "p of the Shapiro–Wilk test of normality.",
        "n_outliers": "Participants over 1.5 box lengths beyond the box of a box plot.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.over]

    def sentence(self, labels: Labels) -> str:
        return (
            "Results were summarised by their mean with its 95 % interval, SD, median and range, "
            "with the Shapiro–Wilk test of normality and a count of box-plot outliers, which were "
            "kept"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells, cells_by_participant
        from erpbci.statistics.intervals import as_columns, mean_interval
        from erpbci.statistics.ranks import shapiro
        from erpbci.statistics.samples import require_signal
        from erpbci.statistics.screening import count_outliers
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self).requiring(self.over)
        within = "subject" in self.by
        pooled = [key for key in self.over if within or key not in OCCASIONS]
        each = cells_by_participant if within else cells
        for keys, part in each(selected, selected.other_keys(*self.over), results):
            values = part.frame.groupby(["subject", *self.over])["value"].mean()
            values = values.groupby(["subject", *pooled]).mean()
            units = values if within else values.groupby("subject").mean()
            row = values.agg(["std", "median", "min", "max"]).rename({"std": "sd"}).to_dict()
            row |= {"mean": units.mean(), "sem": units.sem(), "range": row["max"] - row["min"]}
            row |= as_columns(mean_interval(units))
            reason = None
            try:
                if len(units) > 2:
                    require_signal(units, part.frame["measure"].unique())
                    row["n_outliers"] = count_outliers(units)
                    row |= {f"shapiro_{k}": v for k, v in shapiro(units.to_numpy()).items()}
            except NotComputable as why:
                reason = f"no test of normality: {why}"
            with results.at(**keys) as out:
                out.add(n=len(values), **row, left_out=part.left_out(), reason=reason)
