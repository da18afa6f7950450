"""The statistic `wilcoxon`: rank tests of paired values, or of two groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.statistics._rank_test import EXACT_P_GLOSSARY, HODGES_LEHMANN_METHOD, RankTest
from erpbci.kinds.statistics.base import Comparison, open_table
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Wilcoxon(RankTest, Comparison):
    """Runs Wilcoxon's signed-rank test as SPSS does: asymptotic, without continuity correction.
    With `between`, it runs the Mann–Whitney test (Wilcoxon's rank-sum test) between groups.
    """

    kind: Literal["wilcoxon"]

    layouts: ClassVar = open_table(
        "Wilcoxon signed-rank tests.",
        "n n_equal median_a median_b estimate ci_low ci_high z p p_exact direction effect_r "
        "left_out apa",
    )
    glossary: ClassVar = {
        **EXACT_P_GLOSSARY,
        "direction": "Which level ranks higher.",
        "n_equal": "Participants whose two values are equal. They count in n and r, but not in z.",
    }

    def sentence_within(self) -> str:
        return (
            "Wilcoxon signed-rank tests were two-sided and asymptotic, without zero differences or "
            "continuity correction. Their Z is given as positive when the first level is higher; "
            f"{HODGES_LEHMANN_METHOD}"
        )

    def particulars(self, labels: Labels) -> str:
        if self.between or self.compare:
            return ""
        values = listed(labels[name] for name in self.value)
        if self.difference:
            values += " differences"
        return f"{values} against {self.null_value:g}"

    def run_within(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._comparisons import compare_levels
        from erpbci.statistics.two_samples import signed_rank

        compare_levels(tables, self, results, signed_rank)
