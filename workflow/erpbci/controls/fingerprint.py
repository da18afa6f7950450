"""A recording's fingerprint: how the power of its background EEG rises and falls over time.

The power is taken across channels about their mean, in a narrow band with a flattened spectrum.
So it hardly changes with the reference, the gain, the sign, the order of the channels, the filters
or the sampling rate. Whatever is locked to the stimuli is removed, since two different recordings
of the same stimuli share that.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from erpbci.controls import reduced_signal
from erpbci.controls.median import median
from erpbci.controls.reduced_signal import ReducedSignal, robust_sd
from erpbci.recordings.recording import Recording

RATE_HZ = 32
BAND_HZ = (2.5, 3.5, 10.5, 11.5)
RESPONSE_S = (-0.4, 1.0)
SMOOTH, SLOW = 3, 17
"""The fingerprint is the mean log power over SMOOTH samples, minus that over SLOW samples."""
LOUD = 4
"""A channel with this many times the median channel's SD is left out, since it would dominate."""
STEPS_PER_SD, LIMIT_SD = 16, 2.5
QUIET, ARTEFACT = 1e-3, 6
"""The fingerprint is 0 where the power is under or over these multiples of the usual power. Flat
stretches look alike in any two recordings, and so do large artefacts."""


def fingerprint(reduced: ReducedSignal) -> NDArray[np.int8]:
    """Return the fingerprint at `RATE_HZ`. It is empty for a recording without usable EEG."""
    signal_uv = reduced.signal_uv[:, reduced.eeg]
    if not signal_uv.size or len(signal_uv) < 2 * reduced_signal.RATE_HZ:
        return np.zeros(0, np.int8)
    sd_uv = robust_sd(signal_uv)
    signal_uv = signal_uv[:, sd_uv <= LOUD * median(sd_uv)]
    if signal_uv.shape[1] > 1:
        signal_uv -= signal_uv.mean(axis=1, keepdims=True)
    power = _band_power(_without_responses(signal_uv, reduced, reduced_signal.RATE_HZ))
    if not power.any():
        return np.zeros(0, np.int8)

    floor = QUIET * np.percentile(power[::8], 75) + 1e-30
    log_power = np.log(_running_mean(power, SMOOTH) + floor)
    is_live = power > floor
    slow_power = _running_mean(power, SLOW)
    if is_live.any():
        is_live &= slow_power <= ARTEFACT * median(slow_power[is_live])
    changes = (log_power - _running_mean(log_power, SLOW)) * is_live
    changes = _without_responses(changes[:, None], reduced, RATE_HZ)[:, 0] * is_live
    scaled = changes / (changes.std() + 1e-30)
    return (STEPS_PER_SD * scaled.clip(-LIMIT_SD, LIMIT_SD)).round().astype(np.int8)


def _running_mean(values: NDArray, width: int) -> NDArray:
    return np.convolve(np.pad(values, width // 2, "reflect"), np.full(width, 1 / width), "valid")


def _band_power(signal_uv: NDArray) -> NDArray[np.float64]:
    """Return the squared envelope in `BAND_HZ` at `RATE_HZ`, summed over the channels."""
    seconds = fft.next_fast_len(len(signal_uv) // reduced_signal.RATE_HZ + 2)
    spectra = fft.rfft(signal_uv.T, seconds * reduced_signal.RATE_HZ)
    whole_hz = int(np.ceil(BAND_HZ[-1]))
    spectra = spectra[:, : whole_hz * seconds]
    density = median((np.abs(spectra) ** 2).sum(axis=0).reshape(whole_hz, -1), axis=1)
    log_density = np.log(density + 1e-6 * density.max() + 1e-30)
    frequencies_hz = np.arange(spectra.shape[1]) / seconds
    gain = np.exp(-0.5 * np.interp(frequencies_hz, np.arange(whole_hz) + 0.5, log_density))
    gain *= np.interp(frequencies_hz, BAND_HZ, [0, 1, 1, 0])
    analytic = fft.ifft(spectra * gain.astype(np.float32), seconds * RATE_HZ)
    power = (np.abs(analytic) ** 2).sum(axis=0, dtype=float)
    return power[: len(signal_uv) * RATE_HZ // reduced_signal.RATE_HZ]


def _without_responses(signal: NDArray, reduced: ReducedSignal, rate_hz: int) -> NDArray:
    """Return (samples, channels) minus a response to each class, fitted by least squares.

    Artefacts are clipped before the fit. Otherwise they would enter the fitted response, which is
    subtracted at every stimulus. The fit is also shrunk by the share that noise alone would
    explain. Otherwise a short copy would no longer resemble its original.
    """
    lags = np.arange(round(RESPONSE_S[0] * rate_hz), round(RESPONSE_S[1] * rate_hz))
    samples = np.round(reduced.stimuli["onset"].to_numpy() * rate_hz).astype(int)
    is_target = (reduced.stimuli["trial_type"] == "target").to_numpy(bool)
    rows = samples[:, None] + lags
    columns = is_target[:, None] * len(lags) + np.arange(len(lags))
    inside = (rows >= 0) & (rows < len(signal))
    design = sparse.csr_array(
        (np.ones(inside.sum(), np.float32), (rows[inside], columns[inside])),
        shape=(len(signal), 2 * len(lags)),
    )
    gram = (design.T @ design).toarray() + 0.1 * np.eye(design.shape[1])
    peaks = np.abs(signal).max(axis=1).take(rows, mode="clip").max(axis=1)
    usual = [median(peaks[chosen]) for chosen in (is_target, ~is_target) if chosen.any()]
    limit = 1.5 * max(usual, default=0)
    clipped = signal.clip(-limit, limit)
    fitted = design @ np.linalg.solve(gram, design.T @ clipped).astype(signal.dtype)
    explained, total = np.vdot(fitted, fitted), np.vdot(clipped, clipped)
    by_chance = (total - explained) * len(gram) / max(len(signal) - len(gram), 1)
    return signal - fitted * max(0.0, 1 - float(by_chance / (explained + 1e-30)))


def bandwidth(recording: Recording) -> float:
    """Return a number that is smaller for a filtered or downsampled copy than for its original.

    It is the SD of the EEG's slope times the SD of the EEG, over the variance of its changes in 50
    ms. A low-pass filter lowers the first factor, and a high-pass filter the second.
    """
    rows = [row for row, kind in enumerate(recording.types) if kind == "eeg"][:4]
    signal_uv = recording.signal_uv[rows, : round(60 * recording.rate_hz)].astype(float)
    lag = max(1, round(0.05 * recording.rate_hz))
    if not rows or signal_uv.shape[1] <= 2 * lag:
        return 0.0
    slope, changes = (
        np.diff(signal_uv) * recording.rate_hz,
        signal_uv[:, lag:] - signal_uv[:, :-lag],
    )
    return float(np.sqrt(np.mean(slope**2) * np.mean(signal_uv**2)) / (np.mean(changes**2) + 1e-30))
