"""The statistic `cluster_test`: cluster-permutation tests over time."""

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
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

THRESHOLD_P = 0.05
"""A sample joins a cluster if the p of its t test is below this."""


class ClusterTest(Values, Statistic):
    """Tests a difference wave against zero by a cluster-permutation test, which flips the signs of
    participants. If sampling rates differ, the waves are interpolated to the most common rate.
    """

    kind: Literal["cluster_test"]
    window_ms: Span = (0, 800)
    """This is the time window that is tested."""
    permutations: int = Field(default=1000, ge=100, le=100_000)
    """This is the number of random sign flips. If fewer are possible, all of them are used."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """This is the seed of the random sign flips."""

    layouts: ClassVar = open_table(
        "Clusters in difference waves.", "n start_ms end_ms mass p left_out"
    )
    glossary: ClassVar = {"mass": "Sum of t over the cluster."}

    def packages_used(self) -> list[str]:
        return ["mne"]

    def sentence(self, labels: Labels) -> str:
        return (
            f"Waves were tested against zero from {span(self.window_ms)} by two-sided "
            f"cluster-permutation tests (clusters of samples with p < {THRESHOLD_P}, summed t, "
            f"up to {self.permutations:,} sign flips, seed {self.seed})"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys("time_ms"), results):
            with results.at(**keys) as out:
                self._test(part, out)

    def _test(self, part: Selected, out: Results) -> None:
        """Test the waveforms of one cell, and add a row for each cluster."""
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.clusters import cluster_test
        from erpbci.statistics.samples import require_signal

        waves = part.across("time_ms").loc[:, slice(*self.window_ms)]
        if waves.empty:
            raise NotComputable("no sample lies within window_ms")
        waves = complete_cases(waves, out, part)
        require_signal(waves.to_numpy(), measures_in(part))
        clusters = cluster_test(waves.to_numpy(), self.permutations, self.seed, THRESHOLD_P)
        if not clusters:
            out.add(n=len(waves), reason=f"no sample passes the threshold of p = {THRESHOLD_P}")
        for cluster in clusters:
            with out.at(start_ms=waves.columns[cluster["start"]]) as cluster_out:
                cluster_out.add(
                    n=len(waves),
                    end_ms=waves.columns[cluster["stop"] - 1],
                    mass=cluster["mass"],
                    p=cluster["p"],
                    **out.noted,
                )
