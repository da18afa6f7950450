"""The statistic `friedman`: a rank test of several conditions within participants."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class Friedman(Values, Statistic):
    """Runs Friedman's test, and then Dunn's pairwise tests with Bonferroni's correction."""

    kind: Literal["friedman"]
    compare: str = "condition"
    """This names the key whose levels are compared."""
    _had_two_levels: bool = False

    layouts: ClassVar = {
        **open_table(
            "Friedman tests.", "n chi2 df p kendall_w ci_low ci_high mean_ranks left_out apa"
        ),
        "_pairs": Layout(
            "Dunn's pairwise tests.",
            values="n median_a median_b estimate ci_low ci_high z p p_adjusted n_pairs "
            "p_exact left_out apa",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        "kendall_w": "Kendall's W, the effect size of Friedman's test. If there is an effect, its "
        "interval is wider than it needs to be.",
        "mean_ranks": "Each level with its mean rank, from the highest to the lowest.",
        "p_adjusted": "p with Bonferroni's correction.",
        "p_exact": "Uncorrected p of Wilcoxon's exact test of the pair; n/a over 50 participants.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare]

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        applied = self.model_copy()
        applied._had_two_levels = 1 in values_in("df")
        return applied

    def sentence(self, labels: Labels) -> str:
        text = (
            "Friedman tests were followed by Dunn's two-sided pairwise tests with Bonferroni's "
            "correction; the size of a difference is the Hodges–Lehmann estimate, with an "
            "uncorrected 95 % interval"
        )
        if self._had_two_levels:
            text += ". With only two levels, p was that of the exact sign test"
        return text

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys(self.compare), results):
            with results.at(**keys) as out:
                wide = self._complete_values(part, out)
                _add_friedman_test(wide, out)
                _add_dunn_tests(wide, out)

    def _complete_values(self, part: Selected, out: Results) -> pd.DataFrame:
        """Return the (participants, levels) values to test, or raise NotComputable."""
        import numpy as np

        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.samples import is_constant, require_signal
        from erpbci.tables.levels import level_text

        wide = part.across(self.compare)
        if self.compare == "session":  # a session without target labels gives nobody a value
            wide = wide.dropna(axis=1, how="all")
        wide = complete_cases(wide.rename(columns=level_text), out, part)
        if wide.shape[1] < 2:
            raise NotComputable(f"not run: there is only one level of {self.compare}")
        require_signal(np.ptp(wide.to_numpy(), axis=1), measures_in(part))
        if all(is_constant(column) for column in wide.to_numpy().T):
            raise NotComputable("all participants have the same values")
        return wide


def _add_friedman_test(wide: pd.DataFrame, out: Results) -> None:
    """Add the row of Friedman's test. Its APA text lists the levels from the highest mean rank."""
    from erpbci.statistics import apa, ranks
    from erpbci.statistics.intervals import as_columns, concordance_interval

    result = ranks.friedman(wide.to_numpy())
    interval = concordance_interval(result["kendall_w"], len(wide), result["df"])
    mean_ranks = wide.rank(axis=1).mean().sort_values(ascending=False, kind="stable")
    order = ", ".join(f"{level} {apa.number(rank)}" for level, rank in mean_ranks.items())
    test_text = apa.chi_squared(result["chi2"], result["df"], result["p"])
    out.add(
        n=len(wide),
        **result,
        **as_columns(interval),
        mean_ranks=order,
        apa=f"{test_text}, W = {apa.proportion(result['kendall_w'])} (mean ranks: {order})",
    )


def _add_dunn_tests(wide: pd.DataFrame, out: Results) -> None:
    """Add a row to the table of pairs for Dunn's test of each pair of levels."""
    from erpbci.statistics import apa, ranks
    from erpbci.statistics.exact import signed_rank_p
    from erpbci.statistics.intervals import paired_shift

    pairs = ranks.dunn(wide.to_numpy())
    for pair in pairs:
        a, b = wide.columns[pair.pop("i")], wide.columns[pair.pop("j")]
        test_text = apa.z_test(pair["z"], pair["p_adjusted"], "adjusted p")
        with out.at(a=a, b=b) as pair_out:
            pair_out.add(
                "_pairs",
                n=len(wide),
                median_a=wide[a].median(),
                median_b=wide[b].median(),
                **paired_shift(wide[a], wide[b]),
                **pair,
                n_pairs=len(pairs),
                p_exact=signed_rank_p(wide[a].to_numpy(), wide[b].to_numpy()),
                **out.noted,
                apa=f"{test_text} ({apa.direction(a, b, pair['z'])})",
            )
