"""Wilcoxon's signed-rank test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.kinds.statistics._rank_test import EXACT, SHIFT_WORDS, RankTest
from erpbci.kinds.statistics.base import Comparison, open_table
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Wilcoxon(RankTest, Comparison):
    """Wilcoxon's signed-rank test, as in SPSS: asymptotic, without continuity correction.
    With `between`, his rank-sum test, which is Mann and Whitney's."""

    kind: Literal["wilcoxon"]

    layouts: ClassVar = open_table(
        "Wilcoxon signed-rank tests.",
        "n median_a median_b estimate ci_low ci_high z p p_exact direction effect_r left_out apa",
    )
    glossary: ClassVar = {**EXACT, "direction": "Which level ranks higher."}

    def words_within(self) -> str:
        return (
            "Wilcoxon signed-rank tests were two-sided and asymptotic, without zero differences or "
            "continuity correction. Their Z is given as positive when the first level is higher; "
            f"{SHIFT_WORDS}"
        )

    def particulars(self, labels: Labels) -> str:
        if self.between or self.compare:
            return ""
        values = listed(labels[name] for name in self.value)
        return f"{values}{' differences' * bool(self.difference)} against {self.null_value:g}"

    def run_within(self, tables: Tables, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.statistics._comparisons import compare_levels
        from erpbci.statistics import apa, ranks
        from erpbci.statistics.exact import signed_rank_p
        from erpbci.statistics.intervals import paired_shift

        def test(a: NDArray, b: NDArray) -> tuple[dict[str, Any], float]:
            result = ranks.wilcoxon(a, b) | paired_shift(a, b) | {"p_exact": signed_rank_p(a, b)}
            r = result["effect_r"]
            wording = (
                f"{apa.z_test(np.copysign(result['z'], r), result['p'])}, r = {apa.proportion(r)}"
            )
            return {"median_a": np.median(a), "median_b": np.median(b), **result, "apa": wording}, r

        compare_levels(tables, self, results, test)
