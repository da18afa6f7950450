"""The statistic `describe`: descriptive statistics over participants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Texts
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

OCCASIONS = ("session", "recording", "run")
"""Keys that repeat the same measurement. Their levels are averaged within each participant."""


class Describe(Values, Statistic):
    """Gives the mean, SD, median and range over participants. It also tests for normality and
    counts outliers.
    """

    kind: Literal["describe"]
    over: Texts = []
    """These are keys whose levels are described together, and not one by one. The SD, median
    and range are then those of all `n_values` values. The mean, its
    standard error and the test of normality still count each participant once. Over `session`,
    `recording` or `run`, every number counts each participant once."""

    layouts: ClassVar = open_table(
        "Descriptive statistics.",
        "n n_values mean sd sem ci_low ci_high median min max range shapiro_w shapiro_p "
        "n_outliers left_out",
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
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self).requiring(self.over)
        split = cells_by_participant if "subject" in self.by else cells
        for keys, part in split(selected, selected.other_keys(*self.over), results):
            row = self._summarise(part)
            with results.at(**keys) as out:
                out.add(**row, left_out=part.left_out())

    def _summarise(self, part: Selected) -> dict[str, Any]:
        """Return the descriptive statistics of one cell."""
        from erpbci.kinds.statistics._cells import limits_of
        from erpbci.statistics.intervals import as_columns, mean_interval
        from erpbci.statistics.ranks import shapiro
        from erpbci.statistics.samples import require_signal
        from erpbci.statistics.screening import count_outliers

        values = part.frame.groupby(["subject", *self.over])["value"].mean()
        if "subject" in self.by:
            independent = values
        else:
            kept_apart = [key for key in self.over if key not in OCCASIONS]
            values = values.groupby(["subject", *kept_apart]).mean()
            independent = values.groupby("subject").mean()

        row: dict[str, Any] = {
            "n": part.frame["subject"].nunique(),
            "n_values": len(values),
            "sd": values.std(),
            "median": values.median(),
            "min": values.min(),
            "max": values.max(),
            "range": values.max() - values.min(),
            "mean": independent.mean(),
            "sem": independent.sem(),
            **as_columns(mean_interval(independent, limits_of(part))),
            "reason": None,
        }
        if len(independent) > 2:
            try:
                require_signal(independent, part.frame["measure"].unique())
                row["n_outliers"] = count_outliers(independent)
                normality = shapiro(independent.to_numpy())
                row |= {"shapiro_w": normality["w"], "shapiro_p": normality["p"]}
            except NotComputable as reason:
                row["reason"] = f"no test of normality: {reason}"
        return row
