"""The time that spelling took, measured from the recorded onsets."""

import numpy as np
import pandas as pd

from erpbci.evaluation.spelling.selections import SELECTION_KEYS
from erpbci.measures.intervals import intervals_s


def repetition_duration_s(stimuli: pd.DataFrame) -> float:
    """Return the median time from the start of one repetition to the start of the next.

    If no selection has two repetitions, the duration is the number of stimuli in a repetition,
    multiplied by the mean interval between stimuli.
    """
    onsets = stimuli.groupby([*SELECTION_KEYS, "sequence"])["onset"]
    steps_s = onsets.min().groupby(SELECTION_KEYS).diff().dropna()
    if len(steps_s):
        return float(steps_s.median())
    return float(onsets.size().median() * intervals_s(stimuli).mean())


def recorded_pause_s(stimuli: pd.DataFrame, repetition_s: float) -> float | None:
    """Return the median time from the end of a selection's last repetition to the next selection.

    The result is None if no recording holds two selections in a row.
    """
    starts_s = stimuli.groupby([*SELECTION_KEYS, "sequence"])["onset"].min()
    # Each selection gets a row, with the starts of its first ("min") and last ("max") repetition.
    spans = starts_s.groupby(SELECTION_KEYS).agg(["min", "max"]).reset_index().sort_values("min")
    spans["number"] = pd.to_numeric(spans["selection"], errors="coerce")
    following = spans.groupby("recording")[["min", "number"]].shift(-1)
    # Where the numbers of two selections are not consecutive, others were spelt in between.
    skips_a_selection = following["number"] - spans["number"] > 1
    gaps_s = (following["min"] - spans["max"])[~skips_a_selection]
    if gaps_s.isna().all():
        return None
    return max(float(np.nanmedian(gaps_s)) - repetition_s, 0.0)
