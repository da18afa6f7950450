"""The statistic `mann_whitney`: rank tests of single trials, or of groups of participants."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._rank_test import RankTest
from erpbci.kinds.statistics.base import open_table

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class MannWhitney(RankTest):
    """Compares target with non-target trials within each participant, from a table of trials. With
    `between`, it compares groups of participants, from any table.
    """

    kind: Literal["mann_whitney"]
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """This is the significance level that decides each participant's `outcome`."""

    layouts: ClassVar = open_table(
        "Mann–Whitney tests within participants.",
        "n_target n_nontarget target_median nontarget_median median_effect u z p effect_r outcome "
        "target_shapiro_p nontarget_shapiro_p target_ks_p nontarget_ks_p "
        "target_outliers nontarget_outliers warnings left_out",
    )
    glossary: ClassVar = {
        "target_median": "Median of the target trials.",
        "nontarget_median": "Median of the non-target trials.",
        "median_effect": "Target median minus non-target median.",
        "target_shapiro_p": "Shapiro–Wilk p of the target trials; n/a under 3 or over 5000.",
        "nontarget_shapiro_p": "Shapiro–Wilk p of the non-target trials.",
        "target_ks_p": (
            "Kolmogorov–Smirnov p of the target trials, with Lilliefors's correction; n/a under 5."
        ),
        "nontarget_ks_p": "Kolmogorov–Smirnov p of the non-target trials.",
        "target_outliers": "Target trials over 1.5 box lengths beyond the box of a box plot.",
        "nontarget_outliers": "Non-target trials over 1.5 box lengths beyond the box.",
        "u": "Mann–Whitney U.",
        "outcome": (
            "decrease or increase if targets differ significantly from non-targets; otherwise none."
        ),
    }

    def sentence_within(self) -> str:
        return (
            "Within each participant, targets and non-targets were compared by two-sided, "
            f"asymptotic Mann–Whitney tests, at p < {self.alpha:g}; each class was also tested "
            "for normality (Shapiro–Wilk, and Kolmogorov–Smirnov with Lilliefors's correction) "
            "and its box-plot outliers were counted, but kept"
        )

    def treats_participants_apart(self) -> bool:
        return not self.between and not self.correction_method()

    def packages_used(self) -> list[str]:
        return [] if self.between else ["statsmodels"]

    def run(self, tables: Tables, results: Results) -> None:
        super().run(tables, results)
        # If p values were corrected, the outcome must follow the corrected p.
        for row in results.pieces[results.name]:
            if "outcome" in row and row.get("p_adjusted", 0) >= self.alpha:
                row["outcome"] = "none"

    def run_within(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells_by_participant
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self).requiring(["trial_type"])
        for keys, part in cells_by_participant(selected, selected.other_keys(), results):
            with results.at(**keys) as out:
                self._compare_classes(part, keys["measure"], out)

    def _compare_classes(self, part: Selected, measure: str, out: Results) -> None:
        """Add the row that compares one participant's target and non-target trials."""
        import numpy as np

        from erpbci.measures.places import place_warning
        from erpbci.statistics.ranks import mann_whitney
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.levels import matches

        out.note(left_out=part.left_out())
        trials = part.frame
        target = trials.loc[matches(trials, {"trial_type": "target"}), "value"].to_numpy()
        nontarget = trials.loc[matches(trials, {"trial_type": "nontarget"}), "value"].to_numpy()
        if not len(target) or not len(nontarget):
            raise NotComputable("a class has no trial")
        require_signal(trials["value"], [measure])
        result = mann_whitney(target, nontarget)
        direction = "increase" if result["z"] > 0 else "decrease"
        problem = place_warning(trials, trials["value"].to_numpy())
        out.add(
            warnings=[problem] if problem else [],
            n_target=len(target),
            n_nontarget=len(nontarget),
            target_median=np.median(target),
            nontarget_median=np.median(nontarget),
            median_effect=np.median(target) - np.median(nontarget),
            **result,
            outcome=direction if result["p"] < self.alpha else "none",
            **_screen("target", target),
            **_screen("nontarget", nontarget),
        )


def _screen(name: str, values: NDArray) -> dict[str, float]:
    """Return the outlier count and the tests of normality of one class, with `name` as prefix."""
    from erpbci.statistics.ranks import shapiro
    from erpbci.statistics.screening import count_outliers, lilliefors_p

    row: dict[str, float] = {f"{name}_outliers": count_outliers(values)}
    with suppress(NotComputable):
        row[f"{name}_shapiro_p"] = shapiro(values)["p"]
    with suppress(NotComputable):
        row[f"{name}_ks_p"] = lilliefors_p(values)
    return row
