"""The time that spelling took, from the recorded onsets."""

import numpy as np
import pandas as pd

from erpbci.evaluation.spelling.selections import SELECTION
from erpbci.measures.intervals import intervals_s


def repetition_s(stimuli: pd.DataFrame) -> float:
    """From the start of one repetition to the next; with only one, its stimuli times the SOA."""
    repetitions = stimuli.groupby([*SELECTION, "sequence"])["onset"]
    steps = repetitions.min().groupby(SELECTION).diff().dropna()
    if len(steps):
        return float(steps.median())
    return float(repetitions.size().median() * intervals_s(stimuli).mean())


def recorded_pause_s(stimuli: pd.DataFrame, each_s: float) -> float | None:
    """The median time from the end of a selection's last repetition to the next selection.

    None if no recording holds two selections in a row.
    """
    starts = stimuli.groupby([*SELECTION, "sequence"])["onset"].min()
    spans = starts.groupby(SELECTION).agg(["min", "max"]).reset_index().sort_values("min")
    # Between selections that are not numbered in a row, others were spelt.
    spans["number"] = pd.to_numeric(spans["selection"], errors="coerce")
    following = spans.groupby("recording")[["min", "number"]].shift(-1)
    pauses = (following["min"] - spans["max"])[~(following["number"] - spans["number"] > 1)]
    return max(float(np.nanmedian(pauses)) - each_s, 0.0) if pauses.notna().any() else None
