"""Dates and times of day, as loggers write them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings.reading.clock import Seconds

DAY_S = 86_400
ZONE_STEP_S = 900
MOMENT = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d([.,]\d+)? ?(Z|[-+]\d\d(:?\d\d)?)?")
"""ISO 8601, with or without its date."""


def seconds_of(cells: Iterable[str]) -> Seconds:
    """Since 1970; for times of day, since the first one's midnight. NaN for any other text."""
    texts = pd.Series(cells, dtype="str").str.strip().str.replace(",", ".")
    dated = texts.str.match(r"\d{4}-")
    texts = texts.where(dated, "1970-01-01 " + texts.str.replace(r"^(\d):", r"0\1:", regex=True))
    moments = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
    seconds = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(copy=True)
    if not dated.any():
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=DAY_S)
    return seconds


def on_clock(times: Seconds, first: float, last: float, notes: list[str]) -> Seconds:
    """The times on the day and in the time zone of a recording that runs from `first` to `last`."""
    known = times[np.isfinite(times)]
    if len(known) > 3 and not (known % 1).any():
        raise InputError("its times are whole seconds, too coarse for ERPs. Save their fractions.")
    middle = np.median(known)
    dateless = min(known[0], first) < DAY_S
    days_s = DAY_S * round(((first + last) / 2 - middle) / DAY_S) * dateless

    def share(shift_s: float) -> float:
        return float(
            ((known + days_s + shift_s >= first) & (known + days_s + shift_s <= last)).mean()
        )

    if share(0) > 0.5:
        return times + days_s
    zones = [step * ZONE_STEP_S for step in range(-56, 57) if share(step * ZONE_STEP_S) == 1]
    if len(zones) != 1:
        own, theirs = (pd.Timestamp(s, unit="s").strftime("%H:%M:%S") for s in (known[0], first))
        raise InputError(
            f"its times start at {own}, and the recording's at {theirs}; no one time zone puts "
            "them within it. Check that it is the right file, of the right day."
        )
    notes.append(f"The marker file's times are moved by {zones[0] / 3600:+g} h, as a time zone.")
    return times + days_s + zones[0]
