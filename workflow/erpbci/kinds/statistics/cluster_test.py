"""The statistic `cluster_test`: cluster-permutation tests over time, or time and frequency."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Window
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

THRESHOLD_P = 0.05
"""A sample joins a cluster if the p of its t test is below this."""
TIME_FREQUENCY_COLUMNS = {"frequency_hz", "time_ms", "effect_db"}
"""A table with these columns is tested over time and frequency together."""
NO_POINT = f"no point of the map passes the threshold of p = {THRESHOLD_P}"


class ClusterTest(Values, Statistic):
    """Tests a difference wave against zero by a cluster-permutation test, which flips the signs of
    participants. If sampling rates differ, the waves are interpolated to the most common rate. In
    the table of a `time_frequency` measure, clusters also extend over neighbouring frequencies.
    """

    kind: Literal["cluster_test"]
    window_ms: Window = (0, 800)
    """This is the time window that is tested."""
    permutations: int = Field(default=1000, ge=100, le=100_000)
    """This is the number of random sign flips. If fewer are possible, all of them are used."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """This is the seed of the random sign flips."""
    _tested_maps: bool = False

    layouts: ClassVar = open_table(
        "Clusters in difference waves.", "n start_ms end_ms mass p left_out"
    )
    glossary: ClassVar = {"mass": "Sum of t over the cluster."}

    def packages_used(self) -> list[str]:
        return ["mne"]

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        applied = super().as_applied(values_in)
        # A test that found no cluster has no frequencies, but its reason tells what was tested.
        applied._tested_maps = bool(values_in("low_hz")) or NO_POINT in values_in("reason")
        return applied

    def sentence(self, labels: Labels) -> str:
        tested, members = "Waves", "samples"
        if self._tested_maps:
            tested, members = "Time-frequency maps", "neighbouring times and frequencies"
        return (
            f"{tested} were tested against zero from {span(self.window_ms)} by two-sided "
            f"cluster-permutation tests (clusters of {members} with p < {THRESHOLD_P}, summed t, "
            f"up to {self.permutations:,} sign flips, seed {self.seed})"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        axes, test = ["time_ms"], self._test
        if set(tables[self.table[0]].frame) >= TIME_FREQUENCY_COLUMNS:
            axes, test = ["time_ms", "frequency_hz"], self._test_over_frequencies
        for keys, part in cells(selected, selected.other_keys(*axes), results):
            with results.at(**keys) as out:
                test(part, out)

    def _test_over_frequencies(self, part: Selected, out: Results) -> None:
        """Test the time-frequency maps of one cell, and add a row for each cluster."""
        import numpy as np
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases
        from erpbci.statistics.clusters import map_clusters

        waves = {
            levels["frequency_hz"]: one.across("time_ms").loc[:, slice(*self.window_ms)]
            for levels, one in part.split(["frequency_hz"])
            if not one.frame.empty
        }
        if all(wave.empty for wave in waves.values()):
            raise NotComputable("no sample lies within window_ms")
        maps = complete_cases(pd.concat(waves, axis=1), out, part)
        frequencies_hz, times_ms = (sorted(set(maps.columns.get_level_values(n))) for n in (0, 1))
        # The edges that a wavelet cannot reach become zeros, which join no cluster.
        grid = pd.MultiIndex.from_product([frequencies_hz, times_ms])
        values = maps.reindex(columns=grid, fill_value=0).to_numpy(float)
        values = values.reshape(len(maps), len(frequencies_hz), len(times_ms))
        clusters = map_clusters(values, self.permutations, self.seed, THRESHOLD_P)
        if not clusters:
            out.add(n=len(maps), reason=NO_POINT)
        for number, cluster in enumerate(clusters, 1):
            rows, columns = np.nonzero(cluster["members"])
            with out.at(start_ms=times_ms[columns.min()], cluster=number) as cluster_out:
                cluster_out.add(
                    n=len(maps),
                    end_ms=times_ms[columns.max()],
                    low_hz=frequencies_hz[rows.min()],
                    high_hz=frequencies_hz[rows.max()],
                    mass=cluster["mass"],
                    p=cluster["p"],
                    **out.noted,
                )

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
