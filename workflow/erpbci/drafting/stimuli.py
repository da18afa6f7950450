"""Which markers are stimuli: those that keep the beat, unlike responses, cues and block marks."""

import re

import numpy as np
import pandas as pd

FEWEST = 3
"""A marker that comes less often in the recordings that have it is no stimulus."""
_NOT_STIMULUS = re.compile(
    r"(?i)^R\d+$|^$|^(rt|bad.*)$|new segment|impedance|boundary"
    r"|(?<![a-z])(resp(onse)?s?|button|btn|key\w*|press\w*|click|start\w*|stop\w*|begin\w*|end\w*"
    r"|pause|break|rest|fix\w*|cue|prompt|feedback|sync\w*|ignore|off(set)?|blink)(?![a-z])"
)


def with_intervals(markers: pd.DataFrame) -> pd.DataFrame:
    """Markers with `recording`, `onset` and `value`, and the seconds `before` and `after` each."""
    ordered = markers.sort_values(["recording", "onset"], kind="stable")
    own = ordered.groupby("recording")
    return ordered.assign(
        before=own["onset"].diff(), after=-own["onset"].diff(-1), last=own["value"].shift()
    )


def stimulus_markers(markers: pd.DataFrame) -> list[str]:
    """The values that are stimuli, the commonest first."""
    counts = markers["value"].value_counts()
    per_recording = counts / markers.groupby("value")["recording"].nunique()
    kept = [
        value
        for value, count in counts.items()
        if per_recording[value] >= FEWEST
        and count >= 0.005 * counts.iloc[0]
        and not _NOT_STIMULUS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", value))
    ]
    while len(kept) > 2:
        table = with_intervals(markers[markers["value"].isin(kept)])
        out = _metronome(table, kept[0]) or _followers(table) or _off_beat(table)
        if not out or len(out) == len(kept):
            break
        kept = [value for value in kept if value not in out]
    return kept


def _metronome(table: pd.DataFrame, commonest: str) -> list[str]:
    """A marker that comes once with every stimulus: a fixation, an offset, a response."""
    own = table[table["value"] == commonest]
    steps = own.groupby("recording")["onset"].diff().dropna()
    steps = steps / steps.median()
    alone = (own["last"] == commonest).mean() < 0.1
    regular = steps.between(1.6, 3.5).mean() < 0.04 and len(own) > len(table) / 5
    others = len(table) - len(own) >= 0.9 * len(own)
    equals = table["value"].value_counts().min() > 0.9 * len(own)  # codes that take turns
    return [commonest] if alone and regular and others and not equals else []


def _followers(table: pd.DataFrame) -> list[str]:
    """Markers that come soon after one other, as a response or an offset does."""
    waits = table.groupby("value")["before"].median()
    found = []
    for value, own in table.groupby("value"):
        leaders = own["last"].value_counts()
        tied = len(leaders) and leaders.index[0] != value and leaders.iloc[0] >= 0.85 * len(own)
        if tied and waits[value] < 0.7 * waits[leaders.index[0]]:
            found.append(str(value))
    return found


def _off_beat(table: pd.DataFrame) -> list[str]:
    """The marker that falls between two beats; else those that stand beside pauses."""
    counts = table["value"].value_counts()
    room = (table["before"] + table["after"]).groupby(table["value"]).median()
    usual = room[counts.index[0]]
    if room.min() < 0.7 * usual:
        return [str(room.idxmin())]
    limit = np.where(counts[room.index] < 0.1 * counts.iloc[0], 1.5, 3.0) * usual
    return list(room.index[room > limit])
