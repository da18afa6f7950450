"""Cluster-permutation tests."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Span
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class ClusterTest(Values, Statistic):
    """Cluster-permutation test of a difference wave against zero, flipping participants' signs.
    Waves sampled at other rates are interpolated to the commonest."""

    kind: Literal["cluster_test"]
    window_ms: Span = (0, 800)
    """The times tested."""
    permutations: int = Field(default=1000, ge=100, le=100_000)
    """Number of sign flips; all of them if there are fewer."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds the flips."""

    layouts: ClassVar = open_table(
        "Clusters in difference waves.", "n start_ms end_ms mass p left_out"
    )
    glossary: ClassVar = {"mass": "Sum of t over the cluster."}

    def packages_used(self) -> list[str]:
        return ["mne"]

    def sentence(self, labels: Labels) -> str:
        return (
            f"Waves were tested against zero from {span(self.window_ms)} by two-sided "
            "cluster-permutation tests (clusters of samples with p < 0.05, summed t, up to "
            f"{self.permutations:,} sign flips, seed {self.seed})"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.clusters import cluster_test
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys("time_ms"), results):
            with results.at(**keys) as group:
                waves = part.across("time_ms").loc[:, slice(*self.window_ms)]
                if waves.empty:
                    raise NotComputable("no sample lies within window_ms")
                waves = complete_cases(waves, group, part)
                require_signal(waves.to_numpy(), measures_in(part))
                clusters = cluster_test(waves.to_numpy(), self.permutations, self.seed)
                if not clusters:
                    group.add(n=len(waves), reason="no sample passes the threshold of p = 0.05")
                for cluster in clusters:
                    with group.at(start_ms=waves.columns[cluster["start"]]) as out:
                        out.add(
                            n=len(waves),
                            end_ms=waves.columns[cluster["stop"] - 1],
                            mass=cluster["mass"],
                            p=cluster["p"],
                            **group.noted,
                        )
