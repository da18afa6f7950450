"""Places BciPy's triggers among the samples, by the column `lsl_timestamp`.

Triggers are timed by the computer's clock. That clock runs on while samples are lost, and it never
has exactly the amplifier's pace, so a trigger's time alone does not give its sample.
"""

import numpy as np

from erpbci.problems import Problem
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import LONGEST_UNBROKEN_LOSS_S

LARGEST_RATE_ERROR = 0.02
"""An amplifier's true rate differs from its nominal rate by less than this share."""
RESET_S = 1.0
"""A clock that steps back by more than this has been reset."""
_LOOK_AHEAD_S = 3
_ROUNDING_S = 1e-5
_LSL_UPTIME_S = 60
_SAME_CLOCK_S = 10
"""LSL counts from the start of the computer. So two readings that are over _LSL_UPTIME_S, and are
this close together, come from the same clock."""


def place_triggers(
    times_s: clock.Seconds,
    start_s: float,
    stamps: clock.Seconds,
    rate_hz: float,
    warnings: list[Problem],
) -> tuple[clock.Seconds, list[int]]:
    """Return the triggers' onsets in seconds of recorded signal, and the breaks in the signal.

    `times_s` count from the first sample, which triggers.txt puts at `start_s` on the triggers'
    clock. A trigger that came during a break gets the onset NaN.
    """
    filled = clock.without_missing(stamps)
    if filled is not None and np.ptp(filled - np.arange(len(filled)) / rate_hz) < 0.1 / rate_hz:
        _check_start(start_s, filled[0], warnings)
        return times_s, []  # The timestamps say nothing that the nominal rate does not.
    measured_hz = None if filled is None else clock.measured_rate(filled)
    if filled is None or not measured_hz or not 0.5 < measured_hz / rate_hz < 2:
        message = (
            "The column lsl_timestamp does not hold the samples' times in seconds. Triggers are "
            "placed by the nominal rate, so lost samples would not be noticed."
        )
        warnings.append(Problem("timestamps_unusable", message))
        return times_s, []
    _check_rate(filled, rate_hz, warnings)

    gaps = clock.find_gaps(filled, measured_hz, 1.5 / rate_hz)
    gaps = sorted(gaps + _gaps_within_jitter(filled, measured_hz, gaps))
    warnings += clock.describe_gaps(gaps)
    filled = _without_resets(filled, gaps, warnings)
    smooth = _smoothed(filled, rate_hz, [sample for sample, _ in gaps])
    # BciPy 2 uses the first timestamp, with its jitter, as the start. If the start equals that
    # timestamp, the triggers are on the samples' clock already, and are not shifted.
    if abs(start_s - filled[0]) > _ROUNDING_S:
        first_second = slice(round(rate_hz))
        jitter_s = np.ptp(filled[first_second] - smooth[first_second])
        if abs(start_s - filled[0]) > 2 * jitter_s:
            _check_start(start_s, filled[0], warnings)
        start_s = smooth[0]
    breaks = [sample for sample, lost_s in gaps if abs(lost_s) > LONGEST_UNBROKEN_LOSS_S]
    return clock.place(start_s + times_s, smooth, rate_hz, breaks), breaks


def _gaps_within_jitter(
    stamps: clock.Seconds, rate_hz: float, known: list[clock.Gap]
) -> list[clock.Gap]:
    """Return the short gaps that the jitter of the timestamps hides from the usual search.

    A wireless headset's samples arrive in bursts, so most of them are stamped late. The smallest
    delay within the next few seconds is far steadier, and it rises only where samples were lost.
    """
    from scipy.ndimage import minimum_filter1d

    nominal_s = np.arange(len(stamps)) / rate_hz
    half = round(_LOOK_AHEAD_S * rate_hz / 2)
    least_delay_s = minimum_filter1d(stamps - nominal_s, 2 * half + 1, origin=-half, mode="nearest")
    steady = (nominal_s + least_delay_s)[: -2 * half]
    if len(steady) < 2 * rate_hz:
        return []
    return [
        (sample, lost_s)
        for sample, lost_s in clock.find_gaps(steady, rate_hz, LONGEST_UNBROKEN_LOSS_S)
        if 0 < lost_s < clock.LONG_STALL_S
        and all(abs(sample - other) > rate_hz for other, _ in known)
    ]


def _smoothed(stamps: clock.Seconds, rate_hz: float, jumps: list[int]) -> clock.Seconds:
    """Return the timestamps without their jitter, ignoring samples that a stall delayed."""
    smooth = clock.dejitter(stamps, rate_hz, jumps)
    is_held_up = np.abs(stamps - smooth) > clock.LONG_STALL_S
    if is_held_up.any():
        return clock.dejitter(np.where(is_held_up, smooth, stamps), rate_hz, jumps)
    return smooth


def _check_start(start_s: float, first_stamp_s: float, warnings: list[Problem]) -> None:
    """Warn if triggers.txt and the first timestamp disagree on when the recording started.

    The two are compared only if they seem to come from the same clock.
    """
    early_s = first_stamp_s - start_s
    if start_s > _LSL_UPTIME_S and LONGEST_UNBROKEN_LOSS_S < abs(early_s) < _SAME_CLOCK_S:
        warnings.append(
            Problem(
                "trigger_offset_disagrees",
                f"The offset in triggers.txt differs by {1000 * abs(early_s):.0f} ms from the "
                "first lsl_timestamp. The offset is used, as in BciPy.",
                f"To go by the timestamps, add {-1000 * early_s:.0f} to `events.delay_ms`.",
                "serious",
                "events.delay_ms",
            )
        )


def _check_rate(stamps: clock.Seconds, rate_hz: float, warnings: list[Problem]) -> None:
    """Warn if the timestamps contradict the stated rate, over both long and short stretches."""
    estimates = [clock.measured_rate(stamps, parts) or 0 for parts in (2, 20, 200)]
    measured_hz = min(estimates, key=lambda estimate: abs(estimate - rate_hz))
    if abs(measured_hz / rate_hz - 1) > LARGEST_RATE_ERROR and len(stamps) > 5 * rate_hz:
        warnings.append(
            Problem(
                "rate_disagrees_with_timestamps",
                f"The file states {rate_hz:g} Hz, but its timestamps advance at {measured_hz:.1f} "
                "Hz. Triggers are placed by the timestamps, but latencies assume the stated rate.",
                "Check whether the headset kept losing samples.",
                "serious",
            )
        )


def _without_resets(
    stamps: clock.Seconds, gaps: list[clock.Gap], warnings: list[Problem]
) -> clock.Seconds:
    """Return the timestamps with each reset of the clock removed, so that they keep rising."""
    for sample, lost_s in gaps:
        if lost_s < -RESET_S:
            stamps = np.append(stamps[:sample], stamps[sample:] - lost_s)
            warnings.append(
                Problem(
                    "clock_reset",
                    f"The timestamps step back by {-lost_s:.1f} s. Later triggers are placed as if "
                    "no sample had been lost or repeated there.",
                    "Check the later responses, or list the recording under `exclude`.",
                    "serious",
                )
            )
    return stamps
