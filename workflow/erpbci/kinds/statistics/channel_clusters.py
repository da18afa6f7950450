"""The statistic `channel_clusters`: cluster-permutation tests over channels and time."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Window
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

THRESHOLD_P = 0.05
"""A sample joins a cluster if the p of its t test is below this."""


class ChannelClusters(Values, Statistic):
    """Tests waves against zero by MNE's cluster-permutation test, over time and neighbouring
    electrodes. Each region in the table must have the name of an electrode of the 10–05 system.
    """

    kind: Literal["channel_clusters"]
    window_ms: Window = (0, 800)
    """This is the time window that is tested."""
    permutations: int = Field(default=1000, ge=100, le=100_000)
    """This is the number of random sign flips. If fewer are possible, all of them are used."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """This is the seed of the random sign flips."""

    layouts: ClassVar = {
        **open_table(
            "Clusters over channels and time.",
            "n start_ms cluster end_ms electrodes mass p left_out",
        ),
        "_neighbours": Layout(
            "The electrodes over which a cluster can spread.", "roi", "neighbours", open_ended=True
        ),
    }
    glossary: ClassVar = {
        "electrodes": "The electrodes that belong to the cluster at any time.",
        "mass": "Sum of t over the cluster.",
        "neighbours": "The electrode's neighbours, or n/a if it has none.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), "roi", "time_ms"]

    def packages_used(self) -> list[str]:
        return ["mne"]

    def sentence(self, labels: Labels) -> str:
        from erpbci.statistics.clusters import MAX_NEIGHBOUR_CM

        return (
            f"Waves were tested against zero from {span(self.window_ms)} by two-sided "
            "cluster-permutation tests over time and neighbouring electrodes (MNE's triangulation "
            f"of their standard positions, up to {MAX_NEIGHBOUR_CM} cm apart; clusters of samples "
            f"with p < {THRESHOLD_P}, summed t, "
            f"up to {self.permutations:,} sign flips, seed {self.seed})"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys("roi", "time_ms"), results):
            with results.at(**keys) as out:
                self._test(part, out)

    def _test(self, part: Selected, out: Results) -> None:
        """Test the waveforms of one cell, and add a row for each cluster."""
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.clusters import channel_clusters, neighbours
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.axes import on_one_axis

        channels = part.levels("roi", empty=True)
        adjacent = neighbours([*map(str, channels)])
        for channel, is_neighbour in zip(channels, adjacent, strict=True):
            names = ", ".join(pd.Index(channels)[is_neighbour])
            with out.at(roi=channel) as channel_out:
                channel_out.add("_neighbours", neighbours=names or None)
        means = part.frame.groupby(["subject", "roi", "time_ms"])["value"].mean().unstack()
        waves = on_one_axis(means).loc[:, slice(*self.window_ms)]
        if waves.empty:
            raise NotComputable("no sample lies within window_ms")
        times = waves.columns
        wide = waves.unstack("roi").reindex(columns=pd.MultiIndex.from_product([times, channels]))
        values = complete_cases(wide, out, part).to_numpy().reshape(-1, len(times), len(channels))
        require_signal(values, measures_in(part))
        clusters = channel_clusters(values, adjacent, self.permutations, self.seed, THRESHOLD_P)
        if not clusters:
            out.add(n=len(values), reason=f"no sample passes the threshold of p = {THRESHOLD_P}")
        for number, cluster in enumerate(clusters, 1):
            members = cluster.pop("members")
            cluster_times = times[members.any(axis=1)]
            electrodes = pd.Index(channels)[members.any(axis=0)]
            with out.at(start_ms=cluster_times[0], cluster=number) as cluster_out:
                cluster_out.add(
                    n=len(values),
                    end_ms=cluster_times[-1],
                    electrodes=", ".join(electrodes),
                    **cluster,
                    **out.noted,
                )
