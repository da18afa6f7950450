"""This module tells stimuli from responses, cues and block markers, by their steady rhythm."""

import re

import numpy as np
import pandas as pd

FEWEST_PER_RECORDING = 3
"""A marker that comes less often than this, in the recordings that have it, is not a stimulus."""
_NOT_STIMULUS = re.compile(
    r"(?i)^R\d+$|^$|^(rt|bad.*)$|new segment|impedance|boundary"
    r"|(?<![a-z])(resp(onse)?s?|button|btn|key\w*|press\w*|click|start\w*|stop\w*|begin\w*|end\w*"
    r"|pause|break|rest|fix\w*|cue|prompt|feedback|sync\w*|ignore|off(set)?|blink)(?![a-z])"
)


def with_intervals(markers: pd.DataFrame) -> pd.DataFrame:
    """Return the markers in order of time, with the intervals to their neighbours.

    `markers` has the columns `recording`, `onset` and `value`. Three columns are added: `before` is
    the seconds since the previous marker, `after` is the seconds until the next one, and `previous`
    is the previous marker's value.
    """
    ordered = markers.sort_values(["recording", "onset"], kind="stable")
    recordings = ordered.groupby("recording")
    return ordered.assign(
        before=recordings["onset"].diff(),
        after=-recordings["onset"].diff(-1),
        previous=recordings["value"].shift(),
    )


def stimulus_markers(markers: pd.DataFrame) -> list[str]:
    """Return the marker values that are stimuli, with the commonest first."""
    counts = markers["value"].value_counts()
    per_recording = counts / markers.groupby("value")["recording"].nunique()
    kept = [
        value
        for value, count in counts.items()
        if per_recording[value] >= FEWEST_PER_RECORDING
        and count >= 0.005 * counts.iloc[0]
        and not _NOT_STIMULUS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", value))
    ]
    while len(kept) > 2:
        table = with_intervals(markers[markers["value"].isin(kept)])
        not_stimuli = (
            _with_every_stimulus(table, kept[0]) or _followers(table) or _out_of_rhythm(table)
        )
        if not not_stimuli or len(not_stimuli) == len(kept):
            break
        kept = [value for value in kept if value not in not_stimuli]
    return kept


def _with_every_stimulus(table: pd.DataFrame, commonest: str) -> list[str]:
    """Return the commonest marker if it comes once with every stimulus, as a fixation does."""
    rows = table[table["value"] == commonest]
    steps = rows.groupby("recording")["onset"].diff().dropna()
    steps = steps / steps.median()
    never_twice = (rows["previous"] == commonest).mean() < 0.1
    never_skipped = steps.between(1.6, 3.5).mean() < 0.04 and len(rows) > len(table) / 5
    has_partners = len(table) - len(rows) >= 0.9 * len(rows)
    take_turns = table["value"].value_counts().min() > 0.9 * len(rows)
    return [commonest] if never_twice and never_skipped and has_partners and not take_turns else []


def _followers(table: pd.DataFrame) -> list[str]:
    """Return the markers that nearly always come soon after the same marker, as responses do."""
    waits = table.groupby("value")["before"].median()
    found = []
    for value, rows in table.groupby("value"):
        leaders = rows["previous"].value_counts()
        has_one_leader = (
            len(leaders) and leaders.index[0] != value and leaders.iloc[0] >= 0.85 * len(rows)
        )
        if has_one_leader and waits[value] < 0.7 * waits[leaders.index[0]]:
            found.append(str(value))
    return found


def _out_of_rhythm(table: pd.DataFrame) -> list[str]:
    """Return the markers that do not keep the pace of the commonest marker.

    If some marker comes between two stimuli, only the one with the shortest intervals is returned.
    Otherwise the markers that come next to pauses are returned.
    """
    counts = table["value"].value_counts()
    span = (table["before"] + table["after"]).groupby(table["value"]).median()
    usual = span[counts.index[0]]
    if span.min() < 0.7 * usual:
        return [str(span.idxmin())]
    limit = np.where(counts[span.index] < 0.1 * counts.iloc[0], 1.5, 3.0) * usual
    return list(span.index[span > limit])
