"""Reads dates and times of day, as logging programs write them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.reading.clock import Seconds

DAY_S = 86_400
TIME_ZONE_SHIFTS_S = range(-14 * 3600, 14 * 3600 + 1, 900)
MOMENT = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d([.,]\d+)? ?(Z|[-+]\d\d(:?\d\d)?)?")
"""Matches a time in ISO 8601, with or without its date."""


def seconds_of(cells: Iterable[str]) -> Seconds:
    """Return each date and time as seconds since 1970, and NaN for any other text.

    Times without a date count from the midnight before the first, and run on past the next one.
    """
    texts = pd.Series(cells, dtype="str").str.strip().str.replace(",", ".")
    has_date = texts.str.match(r"\d{4}-")
    texts = texts.where(has_date, "1970-01-01 " + texts.str.replace(r"^(\d):", r"0\1:", regex=True))
    moments = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
    seconds = (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(copy=True)
    if not has_date.any():
        is_known = np.isfinite(seconds)
        seconds[is_known] = np.unwrap(seconds[is_known], period=DAY_S)
    return seconds


def on_clock(times: Seconds, first: float, last: float, warnings: list[Problem]) -> Seconds:
    """Move a marker file's times to the day and the time zone of the recording.

    The recording runs from `first` to `last`. All values are as `seconds_of` returns them. If most
    times lie outside the recording, exactly one shift of time zone must bring them all inside it.
    """
    known = times[np.isfinite(times)]
    if len(known) > 3 and not (known % 1).any():
        raise InputError(
            "its times are whole seconds, too coarse for ERPs.",
            remedy="Save the times with their fractions of a second.",
            code="marker_times_too_coarse",
            setting="events.file",
        )
    days_s = 0
    if min(known[0], first) < DAY_S:  # One of the two clocks has no date.
        days_s = DAY_S * round(((first + last) / 2 - np.median(known)) / DAY_S)

    def share_inside(shift_s: float) -> float:
        shifted = known + days_s + shift_s
        return float(((shifted >= first) & (shifted <= last)).mean())

    if share_inside(0) > 0.5:
        return times + days_s
    shifts_s = [shift_s for shift_s in TIME_ZONE_SHIFTS_S if share_inside(shift_s) == 1]
    if len(shifts_s) != 1:
        raise InputError(
            f"its times start at {_time_of_day(known[0])}, and the recording's at "
            f"{_time_of_day(first)}; no one time zone puts them within it.",
            remedy="Check that it is the right file, of the right day.",
            code="marker_times_outside_recording",
            setting="events.file",
        )
    warnings.append(
        Problem(
            "marker_times_shifted",
            f"The marker file's times are moved by {shifts_s[0] / 3600:+g} h, because they seem "
            "to be in another time zone.",
            setting="events.file",
        )
    )
    return times + days_s + shifts_s[0]


def _time_of_day(seconds: float) -> str:
    return pd.Timestamp(seconds, unit="s").strftime("%H:%M:%S")
