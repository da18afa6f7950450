"""This module turns a marker file's samples, seconds or timestamps into onsets.

An onset is in seconds from the recording's first sample.
"""

import re
from dataclasses import replace
from datetime import UTC
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import numbers_in
from erpbci.recordings.content import FileContent
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.text import wall_clock

Values = NDArray[np.float64]
NAME_THE_COLUMN = (
    "Call the column that says when `sample`, `onset` (seconds), `onset_ms` or `timestamp`."
)
_PREFIX = r"((event|marker|trigger|stim|stimulus)_?)?"
_HEADINGS = {
    "timestamp": r"(lsl|unix)?_?time_?stamps?(_(s|sec|ms|us|ns))?|(lsl|unix)_?time"
    r"|date_?time|(clock|wall)_?time|time_of_day",
    "ms": r"(onset|time|latency|t)_?(ms|msec|milliseconds)|ms",
    "onset": r"onsets?(_?time)?(_?(s|secs?|seconds))?|latency_(s|secs?|seconds)",
    "time": r"(times?|t)(_(s|secs?|seconds))?|sec(ond)?s?",
    "sample": r"((onset|latency)_)?samples?(_?(index|idx|number|num|nr|no))?",
    "latency": r"latency|position|pos",
    "index": r"index|idx",
}
"""The headings of each kind of time column, with the preferred kinds first."""
_SAMPLE_KINDS = ("sample", "latency", "index")


def time_columns(table: pd.DataFrame) -> dict[str, str]:
    """Return the name of the table's first time column of each kind, preferred kinds first."""
    columns = {}
    for kind, heading in _HEADINGS.items():
        names = [name for name in table if re.fullmatch(f"{_PREFIX}({heading})", name)]
        if names:
            columns[kind] = names[0]
    return columns


def onsets_of(
    table: pd.DataFrame,
    columns: dict[str, str],
    content: FileContent,
    path: Path,
    warnings: list[Problem],
) -> Values:
    """Return each row's onset, by the first of the time `columns` that falls within the recording.

    A column of dates or times of day is used only if no column holds numbers.
    """
    times = {
        kind: numbers_in(table, name, path).to_numpy()
        for kind, name in columns.items()
        if not _holds_times_of_day(table[name])
    }
    if not times:
        first_column = table[next(iter(columns.values()))]
        times = {"onset": _from_times_of_day(first_column, content, path, warnings)}
    for kind in _SAMPLE_KINDS:
        if kind in times:
            _refuse_thousands_separators(times[kind], path)
    for kind, values in times.items():
        assumptions: list[Problem] = []
        onsets = _from_numbers(kind, values, content, assumptions)
        if _mostly_within(onsets, 0, _length_s(content)):
            warnings += assumptions
            if kind != "sample" and "sample" in times:
                return _made_exact(onsets, times["sample"], content.rate_hz)
            return onsets
    raise _outside_the_recording(next(iter(times.values())), content, path)


def _length_s(content: FileContent) -> float:
    """Return how long the recording lasts, in seconds."""
    return content.signal.shape[1] / content.rate_hz


def _mostly_within(values: Values, first: float, last: float) -> bool:
    """Return whether more than half of the finite values lie from `first` to `last`."""
    return bool(((values >= first) & (values <= last)).sum() > np.isfinite(values).sum() / 2)


def _holds_times_of_day(cells: pd.Series) -> bool:
    """Return whether the first filled cell is a date with a time, or a time of day."""
    filled = cells.dropna()
    return len(filled) > 0 and wall_clock.MOMENT.fullmatch(filled.iloc[0].strip()) is not None


def _refuse_thousands_separators(samples: Values, path: Path) -> None:
    """Refuse samples such as 1.250 after 980, in which the point separates thousands."""
    is_suspect = (np.diff(samples) < 0) & (samples[1:] % 1 > 0)
    if is_suspect.any():
        raise InputError(
            f"{path}: the sample {samples[1:][is_suspect][0]:g} follows a later one, as if its "
            "point marked thousands.",
            remedy="Write samples without separators, and in order.",
            code="thousands_separator",
            setting="events.file",
        )


def _made_exact(onsets: Values, samples: Values, rate_hz: float) -> Values:
    """Return onsets computed from `samples` if they agree with `onsets`, and else `onsets`.

    The samples are preferred because seconds are often rounded. The seconds then serve only to show
    whether the samples count from 0 or from 1.
    """
    lag = samples - onsets * rate_hz
    first = np.round(np.median(lag))
    if first in (0, 1) and np.abs(lag - first).max() < 5:
        return (samples - first) / rate_hz
    return onsets


def _outside_the_recording(times: Values, content: FileContent, path: Path) -> InputError:
    """Return the error for a marker file whose times do not fall within the recording."""
    stamps = "has no timestamps"
    if content.timestamps is not None:
        stamps = (
            f"has timestamps from {content.timestamps[0]:.12g} to {content.timestamps[-1]:.12g}"
        )
    first, last = pd.Series(times).agg(["min", "max"])
    return InputError(
        f"{path}: its times run from {first:.12g} to {last:.12g}, but the recording lasts "
        f"{_length_s(content):.1f} s ({content.signal.shape[1]} samples) and {stamps}.",
        remedy=f"Check that it is the right file. {NAME_THE_COLUMN}",
        code="markers_outside_signal",
        setting="events.file",
    )


def _from_times_of_day(
    cells: pd.Series, content: FileContent, path: Path, warnings: list[Problem]
) -> Values:
    """Return the onsets of dates or times of day, by the samples' timestamps or the start time."""
    times = wall_clock.seconds_of(cells)
    wrong = cells.notna() & np.isnan(times)
    if wrong.any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{cells[wrong].iloc[0]}` is not a time like "
            "14:03:07.250 or 2024-03-01T14:03:07.250.",
            remedy="Correct it.",
            code="not_a_time",
            setting="events.file",
        )
    stamps = _timestamps_s(content)
    if stamps is None:
        stamps = _timestamps_from_start(content, path)
        warnings.append(
            Problem(
                "markers_by_header_start",
                "The marker file's times are counted from the start in the recording's header. If "
                "the two clocks differ or drift, so do all latencies.",
                severity="serious",
                setting="events.file",
            )
        )
    try:
        times = wall_clock.on_clock(times, stamps.min(), stamps.max(), warnings)
    except InputError as error:
        raise InputError.of(replace(error.problem, setting="events.file"), path) from None
    return _place_among_timestamps(times, stamps, content)


def _timestamps_from_start(content: FileContent, path: Path) -> Values:
    """Return each sample's Unix time in seconds, counted from the start in the file's header."""
    started = content.started
    if not started or not started.microsecond or any(content.breaks):
        raise InputError(
            f"{path}: it gives times of day, but the recording has neither timestamps nor one "
            "start that is exact to less than a second.",
            remedy=NAME_THE_COLUMN,
            code="recording_has_no_clock",
            setting="events.file",
        )
    start_s = started.replace(tzinfo=started.tzinfo or UTC).timestamp()
    return start_s + np.arange(content.signal.shape[1]) / content.rate_hz


def _from_numbers(
    kind: str, values: Values, content: FileContent, assumptions: list[Problem]
) -> Values:
    """Return the onsets that a column of this kind gives, and list what had to be assumed."""
    length_s = _length_s(content)
    if kind == "latency" and (values % 1 > 0).any() and np.nanmax(values) <= length_s:
        kind = "onset"  # These are seconds, and not samples as in EEGLAB.
    if kind in _SAMPLE_KINDS:
        first = 1 if kind == "latency" else 0
        return _counted_from_zero(values, first, content, assumptions) / content.rate_hz
    seconds = values / 1000 if kind == "ms" else values
    if kind == "onset" and _mostly_within(seconds, 0, length_s):
        return seconds
    onsets = _from_timestamps(seconds, content, any_unit=kind == "timestamp")
    if onsets is not None:
        return onsets
    if kind == "timestamp":
        assumptions.append(
            Problem(
                "timestamps_taken_for_onsets",
                "The marker file's timestamps are taken for seconds from the first sample.",
                "If that is right, call the column `onset`.",
                "serious",
                "events.file",
            )
        )
    return seconds


def _counted_from_zero(
    samples: Values, first: int, content: FileContent, assumptions: list[Problem]
) -> Values:
    """Return a marker file's sample numbers as places in the signal, counted from 0.

    The numbers are read on the recording's own counter, if it has one that never starts again.
    Otherwise they are assumed to count from `first`, unless one of them is 0.
    """
    counter = content.counter
    if counter is not None and len(counter) > 1 and (np.diff(counter) >= 0).all():
        if counter[0] not in (0, 1):
            message = (
                "The marker file's samples are taken for values of the recording's counter, "
                f"which starts at {counter[0]:.0f}."
            )
            assumptions.append(
                Problem("samples_by_counter", message, severity="serious", setting="events.file")
            )
        beyond = np.minimum(samples - counter[0], 0) + np.maximum(samples - counter[-1], 0)
        return np.interp(samples, counter, np.arange(len(counter))) + beyond
    if (samples == 0).any():
        return samples
    correction_ms = (1 if first else -1) * 1000 / content.rate_hz
    assumptions.append(
        Problem(
            "first_sample_assumed",
            f"The marker file is taken to give samples that count from {first}.",
            f"If they count from {1 - first}, add {correction_ms:.4g} to `events.delay_ms`.",
            setting="events.file",
        )
    )
    return samples - first


def _from_timestamps(times: Values, content: FileContent, any_unit: bool) -> Values | None:
    """Return onsets by the samples' timestamps, or None if the times are not on that clock.

    The times may be in seconds or in the clock's own unit; with `any_unit`, also in ms, µs or ns.
    """
    stamps = _timestamps_s(content)
    if content.timestamps is None or stamps is None:
        return None
    clock_unit = 1000.0 ** round(np.log10(np.nanstd(content.timestamps) / stamps.std()) / 3)
    units = (clock_unit, 1, 1e3, 1e6, 1e9) if any_unit else (1, clock_unit)
    for ticks_per_s in units:
        seconds = times / ticks_per_s
        if _mostly_within(seconds, stamps.min(), stamps.max()):
            return _place_among_timestamps(seconds, stamps, content)
    return None


def _timestamps_s(content: FileContent) -> Values | None:
    """Return each sample's timestamp in seconds, or None if the recording has no clock."""
    stamps, rate_hz = content.timestamps, content.rate_hz
    if stamps is None:
        return None
    samples_per_tick = clock.measured_rate(stamps)
    if not samples_per_tick:
        return None
    ticks_per_s = 1000.0 ** round(np.log10(rate_hz / samples_per_tick) / 3)
    if not 0.5 < samples_per_tick * ticks_per_s / rate_hz < 2:
        return None  # The column counts samples, and is no clock.
    known = np.flatnonzero(np.isfinite(stamps))
    return np.interp(np.arange(len(stamps)), known, stamps[known]) / ticks_per_s


def _place_among_timestamps(seconds: Values, stamps: Values, content: FileContent) -> Values:
    """Return the onsets of times that are on the same clock as the samples' timestamps."""
    sample_at = pd.Series(np.arange(len(stamps)), index=stamps)
    exact = sample_at[~sample_at.index.duplicated(keep=False)].reindex(seconds).to_numpy()
    if np.isfinite(exact).all():  # Each time is a copy of one sample's timestamp, with its jitter.
        return exact / content.rate_hz
    smooth = clock.dejitter(stamps, content.rate_hz, content.breaks)
    return clock.place(seconds, smooth, content.rate_hz, content.breaks)
