"""The base of the rank tests that, given `between`, become Mann and Whitney's test of groups."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from erpbci.kinds.statistics._groups import SIZES, Grouped
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables

EXACT = {"p_exact": "p of the exact test, not corrected; n/a for over 50 participants."}
SHIFT_WORDS = (
    "the size of a difference is the Hodges–Lehmann estimate, with the 95 % interval of the exact "
    "test (approximate for over 50 participants)"
)
RANK_SUM = Layout(
    "Mann–Whitney tests between groups of participants.",
    values="n n_a n_b median_a median_b estimate ci_low ci_high u z p p_exact effect_r "
    "left_out apa",
    open_ended=True,
    glossary={
        **SIZES,
        **EXACT,
        "u": "The smaller Mann–Whitney U.",
        "z": "Positive if group a is higher.",
    },
)


class RankTest(Grouped):
    """A rank test within participants, or between groups of them."""

    @abstractmethod
    def words_within(self) -> str:
        """Its sentence without `between`."""

    @abstractmethod
    def run_within(self, tables: Tables, results: Results) -> None:
        """Its work without `between`."""

    def other_layout(self) -> Layout | None:
        return RANK_SUM if self.between else None

    def sentence(self, labels: Labels) -> str:
        if not self.between:
            return self.words_within()
        return (
            f"Groups ({labels[self.between]}) were compared by two-sided, asymptotic Mann–Whitney "
            f"tests without continuity correction; {SHIFT_WORDS}"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.statistics.corrections import correct_table
        from erpbci.statistics.groups import compare_groups, rank_sum

        if self.between:
            compare_groups(tables, self, results, rank_sum, getattr(self, "against", None))
        else:
            self.run_within(tables, results)
        correct_table(results, self.correction)
