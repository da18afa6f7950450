"""The statistic `t_test`: one-sample, paired and Welch's t tests."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.kinds.statistics._groups import D_INTERVAL, WELCH, Grouped
from erpbci.kinds.statistics.base import Comparison, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class TTest(Grouped, Comparison):
    """Runs a paired t test of the levels of `compare`, and reports Welch's unpaired test beside it.
    Without `compare`, it runs a one-sample t test. With `between`, it runs Welch's test between
    groups.
    """

    kind: Literal["t_test"]
    effect_interval: bool = False
    """Add the 95 % interval of Cohen's d. A test between groups always has it."""

    layouts: ClassVar = open_table(
        "t tests.",
        "n mean_a mean_b estimate ci_low ci_high t df p cohen_d welch_t welch_df welch_p "
        "left_out apa",
    )
    glossary: ClassVar = {
        "mean_a": "Mean of level a.",
        "mean_b": "Mean of level b.",
        "cohen_d": "Cohen's d of the paired differences.",
        "welch_t": "t of Welch's unpaired test.",
        "welch_df": "Degrees of freedom of Welch's unpaired test.",
        "welch_p": "p of Welch's unpaired test.",
    }

    def other_layout(self) -> Layout | None:
        if self.between:
            return WELCH
        if not self.effect_interval:
            return None
        values = self.layouts[""].values.replace("cohen_d", " ".join(["cohen_d", *D_INTERVAL]))
        return replace(self.layouts[""], values=values, glossary=self.glossary | D_INTERVAL)

    def sentence(self, labels: Labels) -> str:
        text = self._describe_test()
        if self.between or self.effect_interval:
            text += ". The 95 % interval of Cohen's d was from the noncentral t distribution"
        return text

    def particulars(self, labels: Labels) -> str:
        if key := self.between or self.compare:
            return f"by {labels[key]}"
        values = listed(labels[name] for name in self.value)
        if self.difference:
            values += " differences"
        return f"{values} against {self.null_value:g}"

    def _describe_test(self) -> str:
        if self.between:
            return "Groups were compared by two-sided Welch's t tests"
        if self.compare is None:
            return "Means were tested by two-sided one-sample t tests"
        return "Comparisons used two-sided paired t tests, with Welch's unpaired test beside them"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._comparisons import (
            compare_groups,
            compare_levels,
            correct_table,
        )
        from erpbci.statistics.two_samples import welch

        if self.between:
            compare_groups(tables, self, results, welch, self.against)
        else:
            compare_levels(tables, self, results, self._paired_test)
        correct_table(results, self.correction)

    def _paired_test(self, a: NDArray, b: NDArray) -> tuple[dict[str, Any], float]:
        """Run the paired t test, and add the further columns that the settings ask for."""
        from erpbci.statistics.effect_sizes import d_interval
        from erpbci.statistics.parametric import t_welch
        from erpbci.statistics.two_samples import paired_t

        row, sign = paired_t(a, b)
        if self.compare:
            unpaired = t_welch(a, b)
            row |= {f"welch_{name}": unpaired[name] for name in ("t", "df", "p")}
        if self.effect_interval:
            row |= d_interval(row["cohen_d"], len(a))
        return row, sign
