"""The base of the rank tests. With `between`, each of them becomes the Mann–Whitney test."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from erpbci.kinds.statistics._groups import SIZES, Grouped
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables

EXACT_P_GLOSSARY = {
    "p_exact": "Uncorrected p of the exact test. It is n/a with over 50 participants."
}
HODGES_LEHMANN_METHOD = (
    "the size of a difference is the Hodges–Lehmann estimate, with the 95 % interval of the exact "
    "test"
)
RANK_SUM = Layout(
    "Mann–Whitney tests between groups of participants.",
    values="n n_a n_b median_a median_b estimate ci_low ci_high u z p p_exact effect_r "
    "left_out apa",
    open_ended=True,
    glossary={
        **SIZES,
        **EXACT_P_GLOSSARY,
        "u": "The smaller Mann–Whitney U.",
        "z": "Positive if group a is higher.",
    },
)


class RankTest(Grouped):
    """A rank test within participants or, with `between`, between groups of participants."""

    @abstractmethod
    def sentence_within(self) -> str:
        """Return the Methods sentence for the test within participants."""

    @abstractmethod
    def run_within(self, tables: Tables, results: Results) -> None:
        """Run the test within participants, and add its rows to `results`."""

    def other_layout(self) -> Layout | None:
        return RANK_SUM if self.between else None

    def sentence(self, labels: Labels) -> str:
        if self.between:
            text = (
                f"Groups ({labels[self.between]}) were compared by two-sided, asymptotic "
                f"Mann–Whitney tests without continuity correction; {HODGES_LEHMANN_METHOD}"
            )
        else:
            text = self.sentence_within()
        if HODGES_LEHMANN_METHOD in text and any(n > 50 for n in self._sample_sizes):
            text += ". With over 50 participants, that interval was approximate"
        return text

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._comparisons import compare_groups, correct_table
        from erpbci.statistics.two_samples import rank_sum

        if self.between:
            compare_groups(tables, self, results, rank_sum, getattr(self, "against", None))
        else:
            self.run_within(tables, results)
        correct_table(results, self.correction)
