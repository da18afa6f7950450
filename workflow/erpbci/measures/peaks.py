"""Peaks and onsets of waveforms."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from erpbci.errors import NotComputable
from erpbci.preprocessing.epoch_set import within


def _local_peaks(wave: NDArray, inside: NDArray[np.bool_]) -> NDArray[np.int_]:
    """Return the indices of the wave's local maxima that lie inside the mask."""
    peaks = find_peaks(wave)[0]
    return peaks[inside[peaks]]


def find_peak(
    wave: NDArray, times_ms: NDArray, window_ms: tuple[float, float], edge_weight: float = 1
) -> tuple[int, bool]:
    """Return the index of the highest local maximum in a window, and whether there was one.

    If the window has no local maximum, the index is that of its highest sample.
    """
    peaks, are_local = peak_of_each(wave[None], times_ms, window_ms, edge_weight)
    return int(peaks[0]), bool(are_local[0])


def peak_of_each(
    waves: NDArray, times_ms: NDArray, window_ms: tuple[float, float], edge_weight: float
) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """Apply `find_peak` to each row of (waves, times), and return the results as two arrays.

    Heights are weighted from 1 at the window's centre down to `edge_weight` at its edges. They are
    measured from the window's lowest sample, so that the weights favour the centre even if the
    whole wave is below zero.
    """
    inside = within(times_ms, window_ms)
    # With infinite padding between the rows, one call to SciPy finds the peaks of them all.
    padding = np.full((len(waves), 1), np.inf)
    padded = np.hstack([padding, waves, padding])
    local = np.zeros(padded.shape, bool)
    local.flat[find_peaks(padded.ravel())[0]] = True
    local = local[:, 1:-1][:, inside]
    heights = waves[:, inside] - waves[:, inside].min(axis=1, keepdims=True)
    from_centre = (2 * times_ms[inside] - sum(window_ms)) / (window_ms[1] - window_ms[0])
    weighted = np.where(local, heights * (1 - (1 - edge_weight) * from_centre**2), -np.inf)
    are_local = np.asarray(local.any(axis=1))
    best = np.where(are_local, weighted.argmax(axis=1), heights.argmax(axis=1))
    return np.flatnonzero(inside)[best], are_local


def fractional_onset(
    wave_uv: NDArray,
    times_ms: NDArray,
    window_ms: tuple[float, float],
    fraction: float,
    tolerance_uv: float,
    nearest_middle: bool = False,
) -> tuple[int, int]:
    """Return the indices of a wave's onset and of its peak.

    The peak is the largest local maximum in the window. With `nearest_middle`, it is the local
    maximum nearest to the window's middle. The onset is the last sample before the peak that is at
    most `fraction` of the peak's height, plus `tolerance_uv`. Raise NotComputable if the onset
    would lie before the stimulus.
    """
    inside = within(times_ms, window_ms)
    peaks = _local_peaks(wave_uv, inside)
    if not len(peaks):
        raise NotComputable("the difference wave has no peak in the window")
    if nearest_middle:
        peak = int(peaks[np.argmin(np.abs(times_ms[peaks] - np.mean(window_ms)))])
    else:
        peak = int(peaks[np.argmax(wave_uv[peaks])])
    if wave_uv[peak] <= 0:
        raise NotComputable("the peak is not above zero")
    if not nearest_middle and wave_uv[inside].max() > 2 * wave_uv[peak]:
        raise NotComputable("the wave is over twice as high at the window's edge as at any peak")
    low = np.flatnonzero(wave_uv[:peak] <= fraction * wave_uv[peak] + tolerance_uv)
    if not len(low):
        raise NotComputable("the wave never falls to that part of its peak")
    if times_ms[low[-1]] < -1e-6:
        raise NotComputable("the onset would lie before the stimulus")
    return int(low[-1]), peak
