"""The timing of the task."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.measures.base import Measure
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results

LEAD_IN_S = 10
LEAD_IN_EVENTS = 10


class Timing(Measure):
    """The task as it ran: the events about its first target, and the intervals between stimuli."""

    kind: Literal["timing"]
    n_stimuli: int = Field(default=10, ge=1, le=10_000)
    """How many stimuli the excerpt holds."""

    layouts: ClassVar = {
        "": Layout("Intervals between stimuli.", "", "soa_ms shortest_soa_ms longest_soa_ms"),
        "_events": Layout(
            "The first events that hold a target.",
            "event",
            "time_s trial_type stimulus symbols value block stimulus_type intended",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "shortest_soa_ms": "Shortest interval between stimuli.",
        "longest_soa_ms": "Longest interval between stimuli within a train.",
        "event": "Position of the event, from 1.",
        "time_s": "Time from the first event.",
    }

    def sentence(self, labels: Labels) -> str:
        return (
            "Intervals between stimuli were taken from the recorded onsets, without pauses (those "
            "over twice the median)"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.measures.behaviour import intervals_s
        from erpbci.recordings.recording import STIMULI

        stimuli = cell.events[cell.events["trial_type"].isin(STIMULI)]
        steps_ms = 1000 * intervals_s(stimuli)
        results.add(
            soa_ms=steps_ms.mean(), shortest_soa_ms=steps_ms.min(), longest_soa_ms=steps_ms.max()
        )
        excerpt = _excerpt(_with_cues(cell.events), self.n_stimuli)
        results.add(
            "_events",
            excerpt,
            event=excerpt.index + 1,
            time_s=excerpt["onset"] - excerpt["onset"].iloc[0],
        )


def _excerpt(events: pd.DataFrame, n_stimuli: int) -> pd.DataFrame:
    """The stimuli about the first target, from a train's start if it is near, and their lead-in."""
    import numpy as np

    from erpbci.recordings.recording import STIMULI

    stimuli = events[events["trial_type"].isin(STIMULI)]
    recording = stimuli["recording"].iloc[(stimuli["trial_type"] == "target").argmax()]
    events = events[events["recording"] == recording].reset_index(drop=True)
    stimuli = events[events["trial_type"].isin(STIMULI)]
    target = int((stimuli["trial_type"] == "target").argmax())
    trains = stimuli.reindex(columns=["selection", "sequence"]).fillna(0)
    starts = np.flatnonzero(trains.ne(trains.shift()).any(axis=1))
    near = starts[(starts <= target) & (starts > target - n_stimuli)]
    first = target - n_stimuli // 2
    if len(near):
        first = near[-1] if near[0] else 0
    shown = stimuli.index[first : first + n_stimuli]
    after = stimuli.index[first - 1] + 1 if first else 0
    excerpt = events.loc[max(after, shown[0] - LEAD_IN_EVENTS) : shown[-1]]
    return excerpt[excerpt["onset"] >= events["onset"][shown[0]] - LEAD_IN_S].reset_index(drop=True)


def _with_cues(events: pd.DataFrame) -> pd.DataFrame:
    """With `intended` on the markers that announce a symbol, and on no others but the stimuli.

    Such a marker comes before every selection of its symbol, and nowhere else.
    """
    from erpbci.recordings.recording import STIMULI

    if not {"selection", "intended", "value"} <= set(events):
        return events
    events = events.reset_index(drop=True)
    shown = events["trial_type"].isin(STIMULI)
    intended = events["intended"].where(shown)
    firsts = events[shown].dropna(subset="intended").drop_duplicates(["recording", "selection"])
    following = events.index.to_series().where(shown).groupby(events["recording"]).bfill()
    symbols = {frozenset(own.index): symbol for symbol, own in firsts.groupby("intended")}
    if len(symbols) > 1:
        for _, markers in following[~shown].groupby(events["value"]):
            if symbol := symbols.get(frozenset(markers)):
                intended[markers.index] = symbol
    return events.assign(intended=intended)
