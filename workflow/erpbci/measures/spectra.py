"""Amplitude spectra, from which the individual alpha frequency is found."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal.windows import tukey


def amplitude_spectrum(
    signal_uv: NDArray, rate_hz: float, taper: float, resolution_hz: float = 0.1
) -> tuple[NDArray, NDArray]:
    """Return the frequencies in Hz, and the amplitude in µV averaged over (epochs, times).

    A sine of 1 µV gives 1. `taper` is the fraction of the epoch that a Tukey window tapers. The
    epochs are padded with zeros until the step is about `resolution_hz`.
    """
    window = tukey(signal_uv.shape[-1], taper, sym=False)
    length = max(round(rate_hz / resolution_hz), len(window))
    centred = signal_uv - signal_uv.mean(axis=-1, keepdims=True)
    amplitude = np.abs(np.fft.rfft(centred * window, length)).mean(axis=0) * 2 / window.sum()
    return np.fft.rfftfreq(length, 1 / rate_hz), amplitude


def without_evoked(signal_uv: NDArray, trials: pd.DataFrame, stimuli: pd.DataFrame) -> NDArray:
    """Return (epochs, times) without the evoked response.

    Epochs are grouped by how many stimuli they hold before and after their own, and each group's
    average is subtracted. That removes the steady-state lines, whose phase is locked to the
    stimuli. It leaves alpha, even if alpha lies on a harmonic. One average of all epochs would fit
    badly at the start and the end of a train of stimuli.
    """
    neighbours = np.zeros((len(trials), 2), int)
    for recording, rows in trials.groupby("recording").indices.items():
        onsets = stimuli.loc[stimuli["recording"] == recording, "onset"].to_numpy()
        bounds = trials[["start_s", "onset", "end_s"]].to_numpy()[rows]
        neighbours[rows] = np.diff(np.searchsorted(onsets, bounds))
    averages = pd.DataFrame(signal_uv).groupby(list(neighbours.T)).transform("mean")
    return signal_uv - averages.to_numpy()
