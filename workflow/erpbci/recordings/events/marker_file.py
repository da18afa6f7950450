"""Markers in a file of their own, by sample, by seconds or by timestamp."""

import re
from datetime import UTC
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.text import read_text
from erpbci.recordings.columns.bids_tables import numbers_in
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.side_tables import rows_about
from erpbci.recordings.finding.recording_files import recording_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.markers.event_tables import markers_in
from erpbci.recordings.reading.text import wall_clock
from erpbci.settings.dataset import Dataset

Values = NDArray[np.float64]
_OF_EVENT = r"((event|marker|trigger|stim|stimulus)_?)?"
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
"""The kinds of column that say when, in the order in which they are preferred."""
_NAME_IT = "Call the column that says when `sample`, `onset` (seconds), `onset_ms` or `timestamp`."


def apply_marker_file(
    content: FileContent, dataset: Dataset, source: Source, project: Path
) -> None:
    """Replace the recording's markers by those of `events.file`, if that is set."""
    if dataset.events.file is None:
        return
    path = recording_table(dataset, source, project, dataset.events.file)
    table = _without_headings(path, content.first_sample, content.rate_hz)
    if table is None:
        table = rows_about(path, source, dataset)
    timed = {
        kind: names[0]
        for kind, heading in _HEADINGS.items()
        if (names := [name for name in table if re.fullmatch(f"{_OF_EVENT}({heading})", name)])
    }
    if not timed or len(table.columns) == len(timed):
        raise InputError(
            f"{path}: its columns are {', '.join(table)}, but one must say when and one what. "
            + _NAME_IT
        )
    said: list[str] = []
    dated = [
        name
        for name in timed.values()
        if any(wall_clock.MOMENT.fullmatch(cell.strip()) for cell in table[name].dropna()[:1])
    ]
    times = {
        kind: numbers_in(table, name, path).to_numpy()
        for kind, name in timed.items()
        if name not in dated
    }
    if not times:
        times = {"onset": _by_wall_clock(table[dated[0]], content, path, said)}
    for kind in {"sample", "latency", "index"} & set(times):
        if (back := (np.diff(times[kind]) < 0) & (times[kind][1:] % 1 > 0)).any():
            raise InputError(
                f"{path}: the sample {times[kind][1:][back][0]:g} follows a later one, as if its "
                "point marked thousands. Write samples without separators, and in order."
            )
    onsets = pd.Series(_onsets(times, content, path, said), index=table.index)
    durations = numbers_in(table, "duration", path).fillna(0) if "duration" in table else 0.0
    if "duration" in table and next(iter(timed)) not in ("onset", "time"):
        durations = 0.0  # its unit is anyone's guess
    table = table.drop(columns=[*timed.values(), "duration"], errors="ignore")
    content.markers = markers_in(table, onsets, durations, dataset, path, said)
    content.warnings += [warning for warning in said if warning not in content.warnings]


def _without_headings(path: Path, first_sample: int | None, rate_hz: float) -> pd.DataFrame | None:
    """Lines of time and marker; or, as MNE writes them, of sample, previous code and code."""
    lines = [line.strip() for line in read_text(path).split("\n") if line.strip(" \t,;")]
    separator = next((mark for mark in "\t;," if lines and mark in lines[0]), None)
    rows = [[cell.strip(' "') for cell in line.split(separator)] for line in lines]
    if {len(row) for row in rows} not in ({2}, {3}):
        return None
    if all(wall_clock.MOMENT.fullmatch(row[0]) for row in rows):
        return pd.DataFrame([(row[0], row[-1]) for row in rows], columns=["time", "value"])
    if not all(re.fullmatch(r"\d+([.,]\d*)?([eE][-+]?\d+)?", row[0]) for row in rows):
        return None
    whole = all(float(row[0].replace(",", ".")).is_integer() for row in rows)
    columns = {"sample" if whole else "time": [row[0] for row in rows]}
    table = pd.DataFrame(columns | {"value": [row[-1] for row in rows]}, dtype="str")
    if whole and first_sample is not None and all(row[2:] and row[1].isdigit() for row in rows):
        # MNE counts from the start of the acquisition, also in a recording that was cropped.
        onsets = (table.pop("sample").str.replace(",", ".").astype(float) - first_sample) / rate_hz
        table["onset"] = onsets.map(repr)
    return table


def _by_wall_clock(cells: pd.Series, content: FileContent, path: Path, said: list[str]) -> Values:
    """Onsets of dates or times of day, by the samples' timestamps or the recording's start."""
    times = wall_clock.seconds_of(cells)
    if (wrong := cells.notna() & np.isnan(times)).any():
        raise InputError(
            f"{path}, row {wrong.argmax() + 1}: `{cells[wrong].iloc[0]}` is not a time like "
            "14:03:07.250 or 2024-03-01T14:03:07.250. Correct it."
        )
    stamps, started = _stamps_s(content), content.started
    if stamps is None and started and started.microsecond and not any(content.breaks):
        start_s = started.replace(tzinfo=started.tzinfo or UTC).timestamp()
        stamps = start_s + np.arange(content.signal.shape[1]) / content.rate_hz
        said.append(
            "The marker file's times are counted from the start in the recording's header. If "
            "the two clocks differ or drift, so do all latencies."
        )
    try:
        if stamps is None:
            raise InputError(
                "it gives times of day, but the recording has neither timestamps nor one start "
                f"that is exact to less than a second. {_NAME_IT}"
            )
        times = wall_clock.on_clock(times, stamps.min(), stamps.max(), said)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _among_stamps(times, stamps, content)


def _onsets(times: dict[str, Values], content: FileContent, path: Path, said: list[str]) -> Values:
    """Seconds from the first sample, by the first column whose values lie within the recording."""
    length_s = content.signal.shape[1] / content.rate_hz
    for kind, values in times.items():
        notes: list[str] = []
        onsets = _placed(kind, values, content, notes)
        if _mostly_within(onsets, 0, length_s):
            said += notes
            # Seconds are often rounded. Beside them, it is plain from where samples count.
            lag = times.get("sample", np.nan) - onsets * content.rate_hz
            first = np.round(np.median(lag))
            if kind != "sample" and first in (0, 1) and np.abs(lag - first).max() < 5:
                return (times["sample"] - first) / content.rate_hz
            return onsets
    values = pd.Series(next(iter(times.values())))
    own = "has no timestamps"
    if content.timestamps is not None:
        own = f"has timestamps from {content.timestamps[0]:.12g} to {content.timestamps[-1]:.12g}"
    raise InputError(
        f"{path}: its times run from {values.min():.12g} to {values.max():.12g}, but the recording "
        f"lasts {length_s:.1f} s ({content.signal.shape[1]} samples) and {own}. Check that it is "
        f"the right file. {_NAME_IT}"
    )


def _mostly_within(values: Values, first: float, last: float) -> bool:
    return bool(((values >= first) & (values <= last)).sum() > np.isfinite(values).sum() / 2)


def _placed(kind: str, values: Values, content: FileContent, notes: list[str]) -> Values:
    length_s = content.signal.shape[1] / content.rate_hz
    if kind == "latency" and (values % 1 > 0).any() and np.nanmax(values) <= length_s:
        kind = "onset"
    if kind in ("sample", "latency", "index"):
        return _rows(values, 1 if kind == "latency" else 0, content, notes) / content.rate_hz
    seconds = values / 1000 if kind == "ms" else values
    if kind == "onset" and _mostly_within(seconds, 0, length_s):
        return seconds
    if (stamped := _by_clock(seconds, content, kind == "timestamp")) is not None:
        return stamped
    if kind == "timestamp":
        notes.append("The marker file's timestamps are taken for seconds from the first sample.")
    return seconds


def _rows(samples: Values, first: int, content: FileContent, notes: list[str]) -> Values:
    """Samples go by the recording's own counter, if it has one that never starts again."""
    counter = content.counter
    if counter is not None and len(counter) > 1 and (np.diff(counter) >= 0).all():
        if counter[0] not in (0, 1):
            notes.append(
                "The marker file's samples are taken for values of the recording's counter, "
                f"which starts at {counter[0]:.0f}."
            )
        beyond = np.minimum(samples - counter[0], 0) + np.maximum(samples - counter[-1], 0)
        return np.interp(samples, counter, np.arange(len(counter))) + beyond
    if (samples == 0).any():
        return samples
    other = f"{(1 if first else -1) * 1000 / content.rate_hz:.4g}"
    notes.append(
        f"The marker file is taken to give samples that count from {first}. If they count from "
        f"{1 - first}, add {other} to `events.delay_ms`."
    )
    return samples - first


def _by_clock(times: Values, content: FileContent, any_unit: bool) -> Values | None:
    """Onsets by the timestamps of the samples; None if the times are not on that clock."""
    if content.timestamps is None or (stamps := _stamps_s(content)) is None:
        return None
    ticks_per_s = 1000.0 ** round(np.log10(np.nanstd(content.timestamps) / stamps.std()) / 3)
    for per_s in (ticks_per_s, 1, 1e3, 1e6, 1e9) if any_unit else (1, ticks_per_s):
        if _mostly_within(seconds := times / per_s, stamps.min(), stamps.max()):
            return _among_stamps(seconds, stamps, content)
    return None


def _stamps_s(content: FileContent) -> Values | None:
    """Each sample's timestamp in seconds, if the recording has a clock."""
    stamps, rate_hz = content.timestamps, content.rate_hz
    if stamps is None or not (measured := clock.measured_rate(stamps)):
        return None
    known = np.flatnonzero(np.isfinite(stamps))
    stamps = np.interp(np.arange(len(stamps)), known, stamps[known])
    ticks_per_s = 1000.0 ** round(np.log10(rate_hz / measured) / 3)
    counts_samples = not 0.5 < measured * ticks_per_s / rate_hz < 2
    return None if counts_samples else stamps / ticks_per_s


def _among_stamps(seconds: Values, stamps: Values, content: FileContent) -> Values:
    rows = pd.Series(np.arange(len(stamps)), index=stamps)
    copied = rows[~rows.index.duplicated(keep=False)].reindex(seconds).to_numpy()
    if np.isfinite(copied).all():  # each is a sample's own stamp, jitter and all
        return copied / content.rate_hz
    smooth = clock.dejitter(stamps, content.rate_hz, content.breaks)
    return clock.place(seconds, smooth, content.rate_hz, content.breaks)
