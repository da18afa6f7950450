"""Finds the sampling rate and the breaks of a table or a matrix, from its column of times.

Such files have no standard. The column may hold seconds, milliseconds, microseconds, nanoseconds
or sample numbers, and the rate may be stated in the file, in the dataset, or nowhere.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import checked_rate
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import LONGEST_UNBROKEN_LOSS_S, counter_breaks, counter_steps
from erpbci.settings.dataset import Dataset

TIME_NAME = re.compile(r"(?i)(t|(lsl|unix)?[ _]?time[ _]?(stamps?|s|secs?|ms)?|sec(ond)?s?)(\W.*)?")
COUNTER_NAME = re.compile(
    r"(?i)(eeg\.)?(counter|samples?"
    r"|(sample|packet|package|adc)[ _]?(index|count\w*|n[ouri]\w*|id|seq\w*))"
)
SHORTEST_GAP_S = 0.25
"""In timestamps that jitter, only a jump that is longer than this counts as a gap."""


def is_clock(values: NDArray[np.floating]) -> bool:
    """Return whether values rise by equal steps, as times and counters do and EEG never does."""
    steps = np.diff(values[:200].astype(float))
    return len(steps) > 5 and bool((np.abs(steps - steps.mean()) < 0.5 * steps.mean()).all())


def rate_and_breaks(
    stated_hz: float | None,
    stamps: NDArray[Any] | None,
    dataset: Dataset,
    path: Path,
    warnings: list[Problem],
) -> tuple[float, list[int]]:
    """Return the sampling rate in Hz, and the first sample after each jump of the timestamps.

    The rate is the one that the file or the dataset states, and it is checked against the
    timestamps. If neither states one, it is measured from the timestamps.
    """
    if stamps is not None:
        stamps = clock.without_missing(np.asarray(stamps, dtype=float))
        if stamps is None and stated_hz is None and dataset.sampling_rate is None:
            raise InputError(
                f"{path}: most of its timestamps are empty, so they do not give the sampling rate.",
                remedy="Set `sampling_rate`.",
                code="sampling_rate_missing",
                setting="sampling_rate",
            )
    if stamps is None:
        return checked_rate(stated_hz, dataset, path), []
    is_ms_at_500_hz = np.median(np.diff(stamps[:200])) == 2 and stamps.max() > 1000
    if not is_ms_at_500_hz and counter_steps(stamps) is not None:
        # The column counts samples, or milliseconds at 1000 Hz.
        rate_hz = checked_rate(stated_hz, dataset, path)
        return rate_hz, counter_breaks(stamps, rate_hz, warnings)
    stamps, restarts = _without_restarts(stamps, warnings)
    rate_hz, gaps = _rate_and_gaps(stated_hz, stamps, dataset, path)
    warnings += clock.describe_gaps(gaps)
    return rate_hz, [*restarts, *(sample for sample, _ in gaps)]


def _without_restarts(
    stamps: clock.Seconds, warnings: list[Problem]
) -> tuple[clock.Seconds, list[int]]:
    """Return the timestamps without their restarts, and the sample at which each restart was.

    Timestamps start again where epochs or files were pasted one under the other.
    """
    restarts = np.flatnonzero((stamps[1:] == stamps[0]) & (stamps[1:] < stamps[:-1]))
    if not len(restarts) or restarts[0] <= 20:
        return stamps, []
    steps = np.diff(stamps)
    steps[restarts] = np.median(steps)
    message = f"The timestamps start again {len(restarts)} times; each is a break."
    warnings.append(Problem("timestamps_restart", message))
    return np.append(0, np.cumsum(steps)), (restarts + 1).tolist()


def _rate_and_gaps(
    stated_hz: float | None, stamps: clock.Seconds, dataset: Dataset, path: Path
) -> tuple[float, list[clock.Gap]]:
    """Return the rate in Hz and the gaps, for timestamps in s, ms, µs or ns."""
    per_tick = clock.measured_rate(stamps)
    if per_tick is None or abs(per_tick - 1) < 1e-9:
        return checked_rate(stated_hz, dataset, path), []
    if stated_hz is None and dataset.sampling_rate is None and per_tick > 20:  # Ticks are seconds.
        is_nearly_whole = abs(per_tick / round(per_tick) - 1) < 2e-3
        stated_hz = round(per_tick) if is_nearly_whole else per_tick
    rate_hz = checked_rate(stated_hz, dataset, path)
    ticks_per_s = 1000.0 ** round(np.log10(rate_hz / per_tick) / 3)
    estimates = [clock.measured_rate(stamps, parts) or 0 for parts in (2, 20, 200)]
    error = min(abs(estimate * ticks_per_s / rate_hz - 1) for estimate in estimates)
    if error > 0.02 and len(stamps) > 5 * rate_hz:
        measured_hz = per_tick * ticks_per_s
        if ticks_per_s >= 1 and 0.1 < measured_hz / rate_hz < 10:
            raise InputError(
                f"{path}: its timestamps advance at {measured_hz:.1f} Hz, not at {rate_hz:g} Hz.",
                remedy="Correct `sampling_rate`.",
                code="sampling_rate_conflict",
                setting="sampling_rate",
            )
        return rate_hz, []  # The column is in no unit of time that we know.
    if _is_steady(stamps, ticks_per_s, rate_hz):
        shortest_s = max(LONGEST_UNBROKEN_LOSS_S, 1.5 / rate_hz)
    else:
        shortest_s = SHORTEST_GAP_S
    stamps_s = stamps if ticks_per_s == 1 else stamps / ticks_per_s
    return rate_hz, clock.find_gaps(stamps_s, rate_hz, shortest_s)


def _is_steady(stamps: clock.Seconds, ticks_per_s: float, rate_hz: float) -> bool:
    """Return whether the timestamps always rise, and nearly always by about one sample."""
    steps = np.diff(stamps) / ticks_per_s * rate_hz
    return bool(((steps > 0.5) & (steps < 1.5)).mean() > 0.999 and steps.min() > 0)
