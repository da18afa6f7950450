"""Friedman's and Dunn's tests."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Friedman(Values, Statistic):
    """Friedman's test, then Dunn's pairwise tests with Bonferroni's correction."""

    kind: Literal["friedman"]
    compare: str = "condition"
    """The key whose levels are compared."""

    layouts: ClassVar = {
        **open_table("Friedman tests.", "n chi2 df p kendall_w ci_low ci_high left_out apa"),
        "_pairs": Layout(
            "Dunn's pairwise tests.",
            values="n median_a median_b estimate ci_low ci_high z p p_adjusted p_exact "
            "left_out apa",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        "kendall_w": "Kendall's W, the effect size of Friedman's test.",
        "p_adjusted": "p with Bonferroni's correction.",
        "p_exact": "Uncorrected p of Wilcoxon's exact test of the pair; n/a over 50 participants.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare]

    def sentence(self, labels: Labels) -> str:
        return (
            "Friedman tests were followed by Dunn's two-sided pairwise tests with Bonferroni's "
            "correction (with two levels, p is the exact sign test's); the size of a difference is "
            "the Hodges–Lehmann estimate, with an uncorrected 95 % interval"
        )

    def run(self, tables: Tables, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.statistics._cells import cells
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics import apa, ranks
        from erpbci.statistics.exact import signed_rank_p
        from erpbci.statistics.intervals import as_columns, concordance_interval, paired_shift
        from erpbci.statistics.samples import is_constant, require_signal
        from erpbci.tables.selecting import level_text, select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys(self.compare), results):
            with results.at(**keys) as out:
                wide = part.across(self.compare)
                if self.compare == "session":  # one without labels gives nobody a value
                    wide = wide.dropna(axis=1, how="all")
                wide = complete_cases(wide.rename(columns=level_text), out, part)
                if wide.shape[1] < 2:
                    raise NotComputable(f"not run: there is only one level of {self.compare}")
                require_signal(np.ptp(wide.to_numpy(), axis=1), measures_in(part))
                if all(map(is_constant, wide.to_numpy().T)):
                    raise NotComputable("all participants have the same values")
                result = ranks.friedman(wide.to_numpy())
                wording = apa.chi_squared(result["chi2"], result["df"], result["p"])
                means = wide.rank(axis=1).mean().sort_values(ascending=False, kind="stable")
                concordance = apa.proportion(result["kendall_w"])
                order = ", ".join(f"{level} {apa.number(rank)}" for level, rank in means.items())
                out.add(
                    n=len(wide),
                    **result,
                    **as_columns(
                        concordance_interval(result["kendall_w"], len(wide), result["df"])
                    ),
                    apa=f"{wording}, W = {concordance} (mean ranks: {order})",
                )
                for pair in ranks.dunn(wide.to_numpy()):
                    a, b = wide.columns[pair.pop("i")], wide.columns[pair.pop("j")]
                    wording = apa.z_test(pair["z"], pair["p_adjusted"], "adjusted p")
                    with out.at(a=a, b=b) as posthoc:
                        posthoc.add(
                            "_pairs",
                            n=len(wide),
                            median_a=wide[a].median(),
                            median_b=wide[b].median(),
                            **paired_shift(wide[a], wide[b]),
                            **pair,
                            p_exact=signed_rank_p(wide[a].to_numpy(), wide[b].to_numpy()),
                            **out.noted,
                            apa=f"{wording} ({apa.direction(a, b, pair['z'])})",
                        )
