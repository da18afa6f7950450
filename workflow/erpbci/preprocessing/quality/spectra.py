"""The power spectrum of a recording before filtering, which shows line noise and poor contact."""

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.median import median
from erpbci.recordings.recording import Recording

SPECTRUM_SECONDS = 120
HIGHEST_HZ = 80


def channel_spectra(recording: Recording) -> dict[str, NDArray]:
    """Return each EEG channel's power density in dB re 1 µV²/Hz, from 0 Hz in steps of about 1 Hz.

    It is the median periodogram of up to `SPECTRUM_SECONDS` single seconds, spread evenly over the
    recording. The result is empty if the recording lasts under a second.
    """
    length, n_samples = round(recording.rate_hz), recording.signal_uv.shape[1]
    if n_samples < length:
        return {}
    n_seconds = min(SPECTRUM_SECONDS, n_samples // length)
    starts = np.linspace(0, n_samples - length, n_seconds).astype(int)
    index = starts[:, None] + np.arange(length)
    window, power_db = np.hanning(length), {}
    for name, channel_type, trace_uv in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if channel_type == "eeg":
            seconds_uv = trace_uv.take(index).astype(float)
            seconds_uv -= seconds_uv.mean(axis=-1, keepdims=True)
            spectra = np.fft.rfft(seconds_uv * window)[:, : 2 * HIGHEST_HZ]
            density = 2 * np.abs(spectra) ** 2 / (recording.rate_hz * np.sum(window**2))
            # The median of a periodogram is ln 2 times its mean.
            power_db[name] = 10 * np.log10(median(density, axis=0) / np.log(2) + 1e-12)
    return power_db
