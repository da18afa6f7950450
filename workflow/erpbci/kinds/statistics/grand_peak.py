"""The statistic `grand_peak`: peaks of the grand-average waveform."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.measures.base import Component
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class GrandPeak(Values, Statistic):
    """Finds the peak of each component in the mean waveform of all participants."""

    kind: Literal["grand_peak"]
    components: dict[str, Component] = Field(min_length=1, max_length=50)
    """These are the time window and the polarity of each component, by its name."""

    layouts: ClassVar = open_table(
        "Peaks of the grand average.", "n latency_ms peak_uv peak left_out"
    )

    def sentence(self, labels: Labels) -> str:
        windows = listed(
            f"{name} in {span(component.window_ms)}" for name, component in self.components.items()
        )
        return f"Peaks were found in the grand average ({windows})"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.measures.peaks import find_peak
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        for keys, part in cells(selected, selected.other_keys("time_ms"), results):
            waves = part.across("time_ms").dropna()
            wave, times_ms = waves.mean().to_numpy(), waves.columns.to_numpy(float)
            for name, component in self.components.items():
                with results.at(**keys, component=name) as out:
                    out.note(left_out=part.left_out(waves.index))
                    peak, is_local = find_peak(component.sign * wave, times_ms, component.window_ms)
                    peak_type = "local" if is_local else "edge"
                    out.add(
                        n=len(waves), latency_ms=times_ms[peak], peak_uv=wave[peak], peak=peak_type
                    )
