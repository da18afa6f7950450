"""Recovers the letters and the inquiries in a BIDS dataset that BciPy exported.

BciPy gives each stimulus two rows of events.tsv at one onset: one has its class as the trial type,
and the other has its letter. No row marks a prompt or a fixation cross.
"""

import re

import pandas as pd

from erpbci.problems import Problem
from erpbci.recordings.markers import resolve
from erpbci.recordings.recording import CLASSES
from erpbci.settings.events import Events

PAUSE_INTERVALS = 2
SHORTEST_PAUSE_S = 1.0
"""An inquiry ends at a pause that is longer than both this and PAUSE_INTERVALS usual intervals."""
SELECTIONS_INFERRED = Problem(
    "selections_inferred",
    "BciPy's export does not say where the selections of a copy phrase end. Consecutive inquiries "
    "with the same target are taken as one selection, so a doubled letter counts once.",
)


def with_letters(
    markers: pd.DataFrame, events: Events, task: str, warnings: list[Problem]
) -> pd.DataFrame:
    """Return the markers with one row for each stimulus, and with the columns of a speller.

    They are returned unchanged if they are not laid out as BciPy's are, or if `events` gives the
    letters' rows a meaning of its own.
    """
    if "trial_type" not in markers or {"stimulus", "sequence", "selection"} & set(markers):
        return markers
    stimuli = markers[markers["trial_type"].isin(CLASSES)].sort_values("onset")
    is_letter = (markers["trial_type"].str.len() == 1) & markers["onset"].isin(stimuli["onset"])
    letters = markers[is_letter].sort_values("onset")
    is_paired = list(letters["onset"]) == list(stimuli["onset"])
    if not is_paired or not letters["trial_type"].str.isalpha().any():
        return markers
    named = [marker for listed in events.classes.values() for marker in listed]
    typed = dict.fromkeys([*events.stimulus_markers(), *events.intended, *named], "")
    if resolve(typed, letters["value"].dropna()):
        return markers

    trials = pd.DataFrame({"stimulus": letters["trial_type"].set_axis(stimuli.index)})
    intervals_s = stimuli["onset"].diff()
    pause_s = max(SHORTEST_PAUSE_S, PAUSE_INTERVALS * intervals_s.median())
    sequences = 1 + (intervals_s > pause_s).cumsum()
    if not trials.assign(sequence=sequences).duplicated().any():  # No inquiry repeats a letter.
        trials["sequence"] = sequences
        is_copy_phrase = bool(re.search(r"(?i)copy.?phrase", task))
        _add_selections(trials, stimuli["trial_type"] == "target", is_copy_phrase)
        if is_copy_phrase:
            warnings.append(SELECTIONS_INFERRED)
    return markers[~is_letter].join(trials)


def _add_selections(trials: pd.DataFrame, is_target: pd.Series, is_copy_phrase: bool) -> None:
    """Add `selection` and `intended`. In a calibration, each inquiry is a selection of its own."""
    shown = trials.groupby("sequence")["stimulus"].agg("".join)
    intended = trials[is_target].groupby("sequence")["stimulus"].first().reindex(shown.index)
    selections = shown.index.to_series()
    if is_copy_phrase:
        # An inquiry without a target usually belongs to the next selection, since BciPy seldom
        # decides before it has shown the target. But if the inquiry shows that selection's letter
        # as a non-target, the previous selection is tried.
        for neighbour in (intended.bfill(), intended.ffill()):
            pairs = zip(neighbour.fillna(""), shown, strict=True)
            is_possible = [letter not in letters for letter, letters in pairs]
            intended = intended.fillna(neighbour.where(is_possible))
        selections = (intended != intended.shift()).cumsum()
    trials["selection"] = trials["sequence"].map(selections)
    trials["intended"] = trials["sequence"].map(intended).astype("str")
