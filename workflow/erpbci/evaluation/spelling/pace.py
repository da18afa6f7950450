"""The time that spelling took, measured from the recorded onsets."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from erpbci.evaluation.spelling.selections import rows_by_selection
from erpbci.measures.intervals import intervals_s


def repetition_duration_s(stimuli: pd.DataFrame) -> float:
    """Return the median time from the start of one repetition to the start of the next.

    If no selection has two repetitions, the duration is the number of stimuli in a repetition,
    multiplied by the mean interval between stimuli.
    """
    steps_s = [
        later - earlier
        for starts_s in _repetition_starts_s(stimuli).values()
        for earlier, later in pairwise(starts_s)
    ]
    if steps_s:
        return float(np.median(steps_s))
    interval_s = intervals_s(stimuli).mean()
    sizes = [len(rows) for rows in rows_by_selection(stimuli, "sequence").values()]
    return float(np.median(sizes) * interval_s)


def recorded_pause_s(stimuli: pd.DataFrame, repetition_s: float) -> float | None:
    """Return the median time from the end of a selection's last repetition to the next selection.

    The result is None if no recording holds two selections in a row.
    """
    starts_s = _repetition_starts_s(stimuli)
    in_order = sorted(starts_s, key=lambda key: (str(key[0]), min(starts_s[key])))
    numbers = pd.to_numeric([selection for _, selection in in_order], errors="coerce")
    # Where the numbers of two selections are not consecutive, others were spelt in between.
    skips = np.diff(np.asarray(numbers, float)) > 1
    gaps_s = [
        min(starts_s[following]) - max(starts_s[key])
        for (key, following), skips_a_selection in zip(pairwise(in_order), skips, strict=True)
        if following[0] == key[0] and not skips_a_selection
    ]
    return max(float(np.median(gaps_s)) - repetition_s, 0.0) if gaps_s else None


def _repetition_starts_s(stimuli: pd.DataFrame) -> dict[Any, list[float]]:
    """Return the start of each repetition, by number, for each (recording, selection)."""
    onsets_s = stimuli["onset"].to_numpy(float)
    repetitions = rows_by_selection(stimuli, "sequence")
    starts_s = defaultdict(list)
    for key in sorted(repetitions, key=lambda key: key[-1]):
        starts_s[key[:-1]].append(float(onsets_s[repetitions[key]].min()))
    return starts_s
