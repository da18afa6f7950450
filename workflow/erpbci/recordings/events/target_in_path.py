"""This module applies the placeholder {target} of `files`, which says what was attended to."""

import pandas as pd

from erpbci.recordings.events.meanings import column_of
from erpbci.recordings.markers import marker_text


def intended_by_path(trials: pd.DataFrame, text: str) -> pd.Series:
    """Return what was attended to at each stimulus, from the `text` that {target} matched.

    The text usually names one stimulus or symbol. Otherwise, if it has one character for each of
    the recording's selections, it is taken for the word that was spelt.
    """
    shown = {*column_of(trials, "stimulus").dropna(), *trials["value"].dropna()}
    names_stimulus = marker_text(text).upper() in {marker_text(name).upper() for name in shown}
    selections = column_of(trials, "selection").dropna().unique()
    if len(text) == len(selections) and not names_stimulus:
        return trials["selection"].map(dict(zip(selections, text, strict=True))).astype("str")
    return pd.Series(text, index=trials.index, dtype="str")
