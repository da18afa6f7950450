"""Cluster-permutation tests over channels and time."""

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
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables


class ChannelClusters(Values, Statistic):
    """Cluster-permutation test of waves against zero, over time and neighbouring electrodes, by
    MNE. Each region of the table must be named for an electrode of the 10–05 system."""

    kind: Literal["channel_clusters"]
    window_ms: Span = (0, 800)
    """The times tested."""
    permutations: int = Field(default=1000, ge=100, le=100_000)
    """Number of sign flips; all of them if there are fewer."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds the flips."""

    layouts: ClassVar = open_table(
        "Clusters over channels and time.", "n start_ms cluster end_ms electrodes mass p left_out"
    )
    glossary: ClassVar = {
        "cluster": "The cluster's number, in the order of time.",
        "electrodes": "Those that belong to the cluster at any time.",
        "mass": "Sum of t over the cluster.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), "roi", "time_ms"]

    def packages_used(self) -> list[str]:
        return ["mne"]

    def sentence(self, labels: Labels) -> str:
        return (
            f"Waves were tested against zero from {span(self.window_ms)} by two-sided "
            "cluster-permutation tests over time and neighbouring electrodes (the Gabriel graph "
            "of their standard positions; clusters of samples with p < 0.05, summed t, up to "
            f"{self.permutations:,} sign flips, seed {self.seed})"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys("roi", "time_ms"), results):
            with results.at(**keys) as out:
                self._test(part, out)

    def _test(self, part: Selected, out: Results) -> None:
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.channel_clusters import channel_clusters, neighbours
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.axes import on_one_axis

        channels = part.levels("roi", empty=True)
        adjacent = neighbours([*map(str, channels)])
        means = part.frame.groupby(["subject", "roi", "time_ms"])["value"].mean().unstack()
        waves = on_one_axis(means).loc[:, slice(*self.window_ms)]
        if waves.empty:
            raise NotComputable("no sample lies within window_ms")
        times = waves.columns
        wide = waves.unstack("roi").reindex(columns=pd.MultiIndex.from_product([times, channels]))
        values = complete_cases(wide, out, part).to_numpy().reshape(-1, len(times), len(channels))
        require_signal(values, measures_in(part))
        clusters = channel_clusters(values, adjacent, self.permutations, self.seed)
        if not clusters:
            out.add(n=len(values), reason="no sample passes the threshold of p = 0.05")
        for number, cluster in enumerate(clusters, 1):
            members = cluster.pop("members")
            during, names = times[members.any(axis=1)], pd.Index(channels)[members.any(axis=0)]
            with out.at(start_ms=during[0], cluster=number) as line:
                extent = {"end_ms": during[-1], "electrodes": ", ".join(names)}
                line.add(n=len(values), **extent, **cluster, **out.noted)
