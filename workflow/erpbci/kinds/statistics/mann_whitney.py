"""Mann–Whitney tests within participants, or between groups of them."""

from __future__ import annotations

import logging
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._rank_test import RankTest
from erpbci.kinds.statistics.base import open_table

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class MannWhitney(RankTest):
    """Targets against non-targets within each participant, from a table of trials; or with
    `between`, groups of participants, from any table."""

    kind: Literal["mann_whitney"]
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """Level of significance."""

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
        "nontarget_shapiro_p": "The same of the non-target trials.",
        "target_ks_p": (
            "Kolmogorov–Smirnov p of the target trials, with Lilliefors's correction; n/a under 5."
        ),
        "nontarget_ks_p": "The same of the non-target trials.",
        "target_outliers": "Target trials over 1.5 box lengths beyond the box of a box plot.",
        "nontarget_outliers": "The same of the non-target trials.",
        "u": "Mann–Whitney U.",
        "outcome": (
            "decrease or increase if targets differ significantly from non-targets; otherwise none."
        ),
    }

    def words_within(self) -> str:
        return (
            "Within each participant, targets and non-targets were compared by two-sided, "
            f"asymptotic Mann–Whitney tests, at p < {self.alpha:g}; each class was also tested "
            "for normality (Shapiro–Wilk, and Kolmogorov–Smirnov with Lilliefors's correction) "
            "and its box-plot outliers were counted, but kept"
        )

    def run(self, tables: Tables, results: Results) -> None:
        super().run(tables, results)
        for row in results.pieces[results.name]:
            if "outcome" in row and row.get("p_adjusted", 0) >= self.alpha:
                row["outcome"] = "none"

    def run_within(self, tables: Tables, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.statistics._cells import cells_by_participant
        from erpbci.measures.places import place_warning
        from erpbci.statistics.ranks import mann_whitney
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.selecting import matches, select_values

        selected = select_values(tables, self).requiring(["trial_type"])
        for keys, part in cells_by_participant(selected, selected.other_keys(), results):
            with results.at(**keys) as out:
                out.note(left_out=part.left_out())
                target, nontarget = (
                    part.frame.loc[matches(part.frame, {"trial_type": name}), "value"].to_numpy()
                    for name in ("target", "nontarget")
                )
                if not len(target) or not len(nontarget):
                    raise NotComputable("a class has no trial")
                require_signal(part.frame["value"], [keys["measure"]])
                result = mann_whitney(target, nontarget)
                direction = "increase" if result["z"] > 0 else "decrease"
                if warning := place_warning(part.frame, part.frame["value"].to_numpy()):
                    logging.warning("%s: %s", results.name, warning)
                out.add(
                    warnings=warning,
                    n_target=len(target),
                    n_nontarget=len(nontarget),
                    target_median=np.median(target),
                    nontarget_median=np.median(nontarget),
                    median_effect=np.median(target) - np.median(nontarget),
                    **result,
                    outcome=direction if result["p"] < self.alpha else "none",
                    **_screened("target", target),
                    **_screened("nontarget", nontarget),
                )


def _screened(name: str, values: NDArray) -> dict[str, float]:
    from erpbci.statistics.ranks import shapiro
    from erpbci.statistics.screening import count_outliers, lilliefors_p

    row: dict[str, float] = {f"{name}_outliers": count_outliers(values)}
    with suppress(NotComputable):
        row[f"{name}_shapiro_p"] = shapiro(values)["p"]
    with suppress(NotComputable):
        row[f"{name}_ks_p"] = lilliefors_p(values)
    return row
