"""This module finds when the stimuli really appeared, from the signal of a light sensor."""

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.settings.events import Photodiode

Values = NDArray[np.float64]


def retime(
    onsets: Values, trace: NDArray[np.float32], rate_hz: float, sensor: Photodiode
) -> tuple[Values, list[Problem]]:
    """Return each onset in seconds, moved to the first sample after the sensor's edge.

    A stimulus without an edge gets the median delay, and the returned warning says how many did.
    """
    markers = np.round(onsets * rate_hz).astype(int)
    delays = _delays(markers, trace, rate_hz, sensor)
    missed = np.isnan(delays)
    if missed.mean() > 0.5:
        raise InputError(
            f"the channel {sensor.channel} shows an edge near only {(~missed).sum()} of "
            f"{len(onsets)} stimuli.",
            remedy="Check `events.photodiode`: its channel, edge and window_ms.",
            code="photodiode_shows_no_edges",
            setting="events.photodiode",
        )
    usual_delay = float(np.round(np.nanmedian(delays)))
    warnings = []
    if missed.any():
        message = (
            f"The light sensor shows no edge for {missed.sum()} of {len(onsets)} stimuli; "
            f"they got the median delay, {1000 * usual_delay / rate_hz:.0f} ms."
        )
        warnings.append(Problem("photodiode_missed_edges", message, setting="events.photodiode"))
    return (markers + np.where(missed, usual_delay, delays)) / rate_hz, warnings


def _delays(
    markers: NDArray[np.int_], trace: NDArray[np.float32], rate_hz: float, sensor: Photodiode
) -> Values:
    """Return the number of samples from each marker to its edge, or NaN where there is none."""
    first, last = (round(ms * rate_hz / 1000) for ms in sensor.window_ms)
    lags = np.arange(first - 1, last + 1)
    windows = trace[np.clip(markers[:, None] + lags, 0, len(trace) - 1)].astype(float)
    # Each window is scaled from 0 to 1 by itself, since sensors and room light drift.
    low, swing = windows.min(axis=1, keepdims=True), np.ptp(windows, axis=1, keepdims=True)
    level = (windows - low) / np.where(swing > 0, swing, 1)
    switched = (swing > 0.5 * np.quantile(swing, 0.75))[:, 0]
    # A sensor is mostly at one level or the other, whereas noise is mostly in between.
    if not switched.any() or (np.abs(level[switched] - 0.5) < 1 / 6).mean() > 0.3:
        return np.full(len(markers), np.nan)
    rising = np.where(switched, _first_rise(level, lags, sensor.threshold), np.nan)
    falling = np.where(switched, _first_rise(1 - level, lags, sensor.threshold), np.nan)
    if sensor.edge == "rising":
        return rising
    if sensor.edge == "falling":
        return falling
    either = np.fmin(rising, falling)
    if sensor.edge != "auto":
        return either
    # Use the rising or the falling edge if nearly all stimuli have it, and the earlier one if both
    # qualify. If the patch changes colour once per stimulus, neither does, and each stimulus gets
    # its own first edge.
    least = 0.8 * np.isfinite(either).sum()
    regular = [delays for delays in (rising, falling) if np.isfinite(delays).sum() > least]
    return min(regular, key=np.nanmedian, default=either)


def _first_rise(level: Values, lags: NDArray[np.int_], threshold: float) -> Values:
    """Return the lag at which each window first rises through the threshold, or NaN.

    `level` is (stimuli, lags), scaled from 0 to 1.
    """
    is_above = level >= threshold
    # Noise on a falling slope also crosses the threshold upwards, but it does not go on rising.
    highest_ahead = np.maximum.accumulate(level[:, ::-1], axis=1)[:, ::-1]
    lowest_behind = np.minimum.accumulate(level, axis=1)
    rises = is_above[:, 1:] & ~is_above[:, :-1] & (highest_ahead - lowest_behind > 0.7)[:, 1:]
    return np.where(rises.any(axis=1), lags[1:][rises.argmax(axis=1)], np.nan)
