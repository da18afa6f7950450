"""The Methods' sentences on files of epochs, and on choosing trials with the setting `where`."""

import pandas as pd

from erpbci.preprocessing import filtering
from erpbci.preprocessing.trial_selection import cause_for
from erpbci.settings.criteria import criteria_words
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.wording import Labels, listed
from erpbci.tables.storage import Table


def stored_epochs(recordings: pd.DataFrame) -> tuple[list[str], bool]:
    """Return a sentence on the recordings that were stored as epochs, and whether all were."""
    lengths_s = recordings.reindex(columns=["stored_epoch_s"])["stored_epoch_s"].dropna()
    if lengths_s.empty:
        return [], False
    are_all = len(lengths_s) == len(recordings)
    which = "The recordings" if are_all else f"Of the recordings, {len(lengths_s)}"
    length = listed(dict.fromkeys(f"{length_s:.2g}" for length_s in sorted(lengths_s)), "or")
    return [f"{which} had been stored as epochs of {length} s, each filtered by itself."], are_all


def short_stretches(name: str, recordings: Table) -> tuple[list[str], bool]:
    """Return a sentence on the stretches that were too short for the high-pass of a set of epochs.

    The second result says whether all stretches were too short.
    """
    problems = [
        problem
        for problem in recordings.problems
        if problem.code in (filtering.NO_HIGHPASS, filtering.PARTLY_NO_HIGHPASS)
        and problem.setting == f"epochs.{name}.filter.highpass_hz"
    ]
    if not problems:
        return [], False
    without = {problem.recording for problem in problems if problem.code == filtering.NO_HIGHPASS}
    frame = recordings.frame
    if len(without) >= (frame["n_target"] + frame["n_nontarget"] > 0).sum():
        return [
            "No high-pass was applied, because every unbroken stretch was shorter than one period "
            "of its cut-off. The mean of each stretch was removed instead."
        ], True
    return [
        "Stretches shorter than one period of the high-pass cut-off got no high-pass, and had "
        "their mean removed instead."
    ], False


def chosen_trials(settings: EpochSettings, losses: pd.DataFrame, labels: Labels) -> list[str]:
    """Return sentences on the trials that the setting `where` keeps.

    `losses` are the rows of the table `epoch_losses` for this set of epochs.
    """
    if not settings.where:
        return []
    # A lab's own column, such as `correct`, is seldom a noun that fits into a sentence.
    labels = Labels({**labels, **{key: f"value of “{labels[key]}”" for key in settings.where}})
    counts = losses.groupby("cause")["n_lost"].sum()
    parts = []
    for column in settings.where:
        for has_value, words in ((True, "because of the"), (False, "for lack of a")):
            if number := int(counts.get(cause_for(column, has_value), 0)):
                parts.append(f"{number:,} {words} {labels[column]}")
    return [
        f"Only trials in which {criteria_words(settings.where, labels)} were used.",
        f"Of all trials, this left out {listed(parts) or 'none'}.",
    ]
