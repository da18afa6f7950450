"""Single-trial amplitudes, with the distance to the previous target."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.measures.base import WHERE, EpochMeasure
from erpbci.settings.base import Texts, Window
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class MeanAmplitude(EpochMeasure):
    """Gives each trial's mean amplitude with its trial columns, as input for mixed models."""

    kind: Literal["mean_amplitude"]
    window_ms: Window
    """This is the window over which the amplitude is averaged."""
    distance_within: Texts = []
    """`target_distance` is counted separately within these trial columns, such as [selection,
    block]."""
    max_distance: int = Field(default=3, ge=1, le=1_000_000)
    """Longer distances to the previous target count as this."""

    layouts: ClassVar = {
        "": Layout(
            "Single-trial mean amplitudes.",
            "roi trial",
            f"amplitude_uv target_distance {WHERE}",
            open_ended=True,
            detail=True,
        )
    }
    glossary: ClassVar = {
        "target_distance": (
            "Stimuli since the previous target: 1 for a target straight after another."
        ),
    }

    def columns_needed(self) -> list[str]:
        return self.distance_within

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.window_ms]

    def facts(self, name: str) -> MeasureFacts:
        return MeasureFacts(windows={name: self.window_ms})

    def sentence(self, labels: Labels) -> str:
        text = f"Single-trial amplitudes were means over {span(self.window_ms)}"
        if self.distance_within:
            text += (
                ". A trial's target distance was the number of stimuli since the previous target "
                f"of its {listed(labels[column] for column in self.distance_within)}, "
                f"counted up to {self.max_distance}"
            )
        return text

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import measured_on, region_signal, regions
        from erpbci.preprocessing.epoch_set import within

        for roi in regions(cell, self):
            with results.at(roi=roi) as out:
                epochs, signal_uv = region_signal(cell, self, roi)
                distances = target_distances(cell.stimuli, self.distance_within)
                window = within(epochs.times_ms, self.window_ms)
                distances = epochs.trials["trial"].map(distances)
                out.add(
                    "",
                    epochs.trial_columns,
                    amplitude_uv=signal_uv[:, window].mean(axis=1),
                    target_distance=distances.clip(upper=self.max_distance),
                    **measured_on(epochs, cell.rois[roi]),
                )


def target_distances(stimuli: pd.DataFrame, bounded_by: list[str]) -> pd.Series:
    """Return the number of stimuli since the previous target, indexed by trial number.

    The count starts again in each recording and in each group of `bounded_by`, and it is NaN until
    there has been a target. Pass every stimulus, since one with a rejected epoch was still seen.
    """
    stretch = [stimuli[column] for column in ("recording", *bounded_by)]
    position = stimuli.groupby(stretch, dropna=False).cumcount()
    at_target = position.where(stimuli["trial_type"] == "target")
    latest = at_target.groupby(stretch, dropna=False).ffill()
    previous = latest.groupby(stretch, dropna=False).shift()
    return (position - previous).set_axis(stimuli["trial"].astype(int))
