"""t tests."""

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
    """The paired t test, with Welch's unpaired test beside it; with `between`, Welch's alone."""

    kind: Literal["t_test"]
    effect_interval: bool = False
    """Add the 95 % interval of Cohen's d, which a test between groups always has."""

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
        if self.between or not self.effect_interval:
            return WELCH if self.between else None
        values = self.layouts[""].values.replace("cohen_d", " ".join(["cohen_d", *D_INTERVAL]))
        return replace(self.layouts[""], values=values, glossary=self.glossary | D_INTERVAL)

    def sentence(self, labels: Labels) -> str:
        interval = ". The 95 % interval of Cohen's d was from the noncentral t distribution"
        has_interval = bool(self.between) or self.effect_interval
        return self._test_words() + interval * has_interval

    def particulars(self, labels: Labels) -> str:
        values = listed(labels[name] for name in self.value) + " differences" * bool(
            self.difference
        )
        if key := self.between or self.compare:
            return f"{values} by {labels[key]}"
        return f"{values} against {self.null_value:g}"

    def _test_words(self) -> str:
        if self.between:
            return "Groups were compared by two-sided Welch's t tests"
        if self.compare is None:
            return "Means were tested by two-sided one-sample t tests"
        return "Comparisons used two-sided paired t tests, with Welch's unpaired test beside them"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._comparisons import compare_levels
        from erpbci.statistics import apa, parametric
        from erpbci.statistics.corrections import correct_table
        from erpbci.statistics.effect_sizes import d_interval
        from erpbci.statistics.groups import compare_groups, welch
        from erpbci.statistics.intervals import as_columns, mean_interval

        def test(a: NDArray, b: NDArray) -> tuple[dict[str, Any], float]:
            result: dict[str, Any] = {"mean_a": a.mean(), "mean_b": b.mean()}
            result |= parametric.t_paired(a, b)
            result |= {"estimate": (a - b).mean(), **as_columns(mean_interval(a - b))}
            wording = apa.t_test(result["t"], result["df"], result["p"])
            result["apa"] = f"{wording}, d = {apa.number(result['cohen_d'])}"
            if self.compare:
                unpaired = parametric.t_welch(a, b)
                result |= {f"welch_{name}": unpaired[name] for name in ("t", "df", "p")}
            if self.effect_interval:
                result |= d_interval(result["cohen_d"], len(a))
            return result, result["t"]

        if self.between:
            compare_groups(tables, self, results, welch, self.against)
        else:
            compare_levels(tables, self, results, test)
        correct_table(results, self.correction)
