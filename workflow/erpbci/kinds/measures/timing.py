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
"""The excerpt also shows up to this many events, within `LEAD_IN_S`, before its first stimulus."""


class Timing(Measure):
    """Reports the intervals between stimuli, and an excerpt of the events at the first target."""

    kind: Literal["timing"]
    n_stimuli: int = Field(default=10, ge=1, le=10_000)
    """This says how many stimuli the excerpt holds."""

    layouts: ClassVar = {
        "": Layout("Intervals between stimuli.", "", "soa_ms shortest_soa_ms longest_soa_ms"),
        "_events": Layout(
            "The events around the first target.",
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
        from erpbci.measures.intervals import intervals_s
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
    """Return `n_stimuli` stimuli around the first target, with the events that lead up to them.

    The excerpt begins at the start of a train, if one starts shortly before the target.
    """
    import numpy as np

    from erpbci.recordings.recording import STIMULI

    stimuli = events[events["trial_type"].isin(STIMULI)]
    recording = stimuli["recording"].iloc[(stimuli["trial_type"] == "target").argmax()]
    events = events[events["recording"] == recording].reset_index(drop=True)
    stimuli = events[events["trial_type"].isin(STIMULI)]
    target = int((stimuli["trial_type"] == "target").argmax())
    trains = stimuli.reindex(columns=["selection", "sequence"]).fillna(0)
    starts = np.flatnonzero(trains.ne(trains.shift()).any(axis=1))
    near_starts = starts[(starts <= target) & (starts > target - n_stimuli)]
    first = target - n_stimuli // 2
    if len(near_starts):
        first = near_starts[-1] if near_starts[0] else 0
    shown = stimuli.index[first : first + n_stimuli]
    after_previous = stimuli.index[first - 1] + 1 if first else 0
    excerpt = events.loc[max(after_previous, shown[0] - LEAD_IN_EVENTS) : shown[-1]]
    return excerpt[excerpt["onset"] >= events["onset"][shown[0]] - LEAD_IN_S].reset_index(drop=True)


def _with_cues(events: pd.DataFrame) -> pd.DataFrame:
    """Return the events with `intended` set only on the stimuli and on the cues.

    A cue is a marker that announces a symbol. It comes before every selection of that symbol, and
    nowhere else.
    """
    from erpbci.recordings.recording import STIMULI

    if not {"selection", "intended", "value"} <= set(events):
        return events
    events = events.reset_index(drop=True)
    is_stimulus = events["trial_type"].isin(STIMULI)
    intended = events["intended"].where(is_stimulus)
    firsts = (
        events[is_stimulus].dropna(subset="intended").drop_duplicates(["recording", "selection"])
    )
    # A marker value is a cue if it leads to exactly the first stimuli of one symbol's selections.
    next_stimulus = events.index.to_series().where(is_stimulus).groupby(events["recording"]).bfill()
    symbols = {frozenset(rows.index): symbol for symbol, rows in firsts.groupby("intended")}
    if len(symbols) > 1:
        for _, markers in next_stimulus[~is_stimulus].groupby(events["value"]):
            if symbol := symbols.get(frozenset(markers)):
                intended[markers.index] = symbol
    return events.assign(intended=intended)
