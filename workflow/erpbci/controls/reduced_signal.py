"""A small, band-passed copy of a recording, on which the controls of the signal work.

The copy is made before any step of preprocessing, so it does not depend on a study's filters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from erpbci.controls.median import median
from erpbci.recordings.recording import STIMULI, Recording

RATE_HZ = 64
BAND_HZ = (0.3, 1.5, 12, 18)
"""The gain rises from 0 to 1 between the first two frequencies, and falls between the last two."""
AVERAGED_HZ = 100
"""A faster recording is first averaged down to this rate, or a little more."""
MOST_CHANNELS = 24
EYE_SITES = ("fp1", "fp2", "fpz")
"""These electrodes count as eye channels, besides the channels of the type `eog`."""
EARLY_MS = np.arange(-60, 51, 10)
"""The times around a stimulus at which the brain cannot yet know its class."""


@dataclass
class ReducedSignal:
    """One recording's good channels at `RATE_HZ`, with its stimuli."""

    name: str
    signal_uv: NDArray[np.float32]
    """The band-passed signal, as (samples, channels)."""
    channels: list[str]
    eeg: list[int]
    """The columns of the EEG channels. The others are of the type `eog`."""
    stimuli: pd.DataFrame
    """The stimuli outside bad stretches, with their `onset`, `trial_type` and `condition`."""
    early_uv: dict[str, NDArray[np.float32]]
    """For every good EEG channel, the unfiltered signal as (stimuli, `EARLY_MS`)."""

    @property
    def samples(self) -> NDArray[np.int_]:
        """The sample of each stimulus."""
        return np.round(self.stimuli["onset"].to_numpy() * RATE_HZ).astype(int)

    @property
    def eyes(self) -> list[str]:
        """The names of the channels at the eyes."""
        return [
            name
            for column, name in enumerate(self.channels)
            if column not in self.eeg or name.lower() in EYE_SITES
        ]


def reduce_recording(recording: Recording) -> ReducedSignal:
    """Return the reduced copy of a recording. It takes one channel at a time, to save memory."""
    factor = max(1, int(recording.rate_hz // AVERAGED_HZ))
    rate_hz = recording.rate_hz / factor
    seconds = fft.next_fast_len(int(recording.signal_uv.shape[1] / recording.rate_hz) + 3, True)
    stimuli = _usable_stimuli(recording)
    onsets = np.round(stimuli["onset"].to_numpy() * recording.rate_hz).astype(int) // factor
    early = onsets[:, None] + np.round(EARLY_MS * rate_hz / 1000).astype(int)
    wanted = _chosen_channels(recording)
    gain = _gain(seconds, rate_hz, factor)

    traces_uv, early_uv, types = {}, {}, {}
    for name, channel_type, trace_uv in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if channel_type == "misc" or name in recording.bad_channels:
            continue
        steps_uv = _steps(trace_uv, factor, recording)
        if channel_type == "eeg":
            early_uv[name] = steps_uv.cumsum().take(early, mode="clip")
        if name in wanted:
            spectrum = fft.rfft(steps_uv, round(seconds * rate_hz))[: len(gain)] * gain
            traces_uv[name], types[name] = fft.irfft(spectrum, seconds * RATE_HZ), channel_type

    n_samples = int(recording.signal_uv.shape[1] / recording.rate_hz * RATE_HZ)
    signal_uv = np.empty((n_samples, len(traces_uv)), np.float32)
    for column, trace_uv in enumerate(traces_uv.values()):
        signal_uv[:, column] = trace_uv[:n_samples]
    eeg = [column for column, name in enumerate(types) if types[name] == "eeg"]
    return ReducedSignal(recording.name, signal_uv, list(types), eeg, stimuli, early_uv)


def _usable_stimuli(recording: Recording) -> pd.DataFrame:
    events = recording.events
    is_usable = events["trial_type"].isin(STIMULI).to_numpy(copy=True)
    samples = events["onset"].to_numpy() * recording.rate_hz
    for start, stop, _ in recording.bad_spans:
        is_usable &= (samples < start) | (samples >= stop)
    return events.loc[is_usable, ["onset", "trial_type", "condition"]].reset_index(drop=True)


def _chosen_channels(recording: Recording) -> set[str]:
    """Return the eye channels and up to `MOST_CHANNELS` EEG channels.

    The choice depends neither on the order of the channels nor on which of them are bad.
    """
    types = dict(zip(recording.channels, recording.types, strict=True))
    eeg = sorted((name for name in types if types[name] == "eeg"), key=str.lower)
    count = min(len(eeg), MOST_CHANNELS)
    eyes = {name for name in types if types[name] == "eog" or name.lower() in EYE_SITES}
    return eyes | {eeg[number * len(eeg) // count] for number in range(count)}


def _steps(trace_uv: NDArray, factor: int, recording: Recording) -> NDArray[np.float32]:
    """Average the trace in groups of `factor` samples, and return the successive differences.

    The differences are set to 0 at breaks and in bad stretches. So their running sum is the signal
    without its offset and its jumps.
    """
    means_uv = trace_uv[: len(trace_uv) // factor * factor]
    if factor > 1:
        means_uv = means_uv.reshape(-1, factor) @ np.full(factor, 1 / factor, np.float32)
    steps_uv = np.diff(means_uv, prepend=means_uv[:1])
    breaks = np.array(recording.breaks, int)
    steps_uv[np.minimum([breaks // factor, -(-breaks // factor)], len(steps_uv) - 1)] = 0
    for start, stop, _ in recording.bad_spans:
        steps_uv[start // factor : stop // factor + 1] = 0
    return steps_uv


def _gain(seconds: int, rate_hz: float, factor: int) -> NDArray[np.complex64]:
    """Return the factor that turns the spectrum of `_steps` into that of the reduced signal."""
    n_bins = min(int(BAND_HZ[-1] * seconds), round(seconds * rate_hz) // 2)
    frequencies_hz = np.arange(n_bins) / seconds
    phase = 2j * np.pi * frequencies_hz / rate_hz
    gain = np.interp(frequencies_hz, BAND_HZ, [0, 1, 1, 0]) * RATE_HZ / rate_hz
    # This shifts each mean to the middle of the samples that it averages.
    gain = gain * np.exp(-phase * (factor - 1) / (2 * factor))
    gain[1:] /= 1 - np.exp(-phase[1:])
    return gain.astype(np.complex64)


def windows(signal: NDArray, samples: NDArray[np.int_], lags: NDArray[np.int_]) -> NDArray:
    """Return (stimuli, lags, channels). Beyond the signal's ends, its last value is repeated."""
    return signal.take(samples[:, None] + lags, axis=0, mode="clip")


def robust_sd(signal: NDArray) -> NDArray:
    """Return each column's SD, estimated from its median absolute value.

    The mean of each column must be about 0.
    """
    return 1.48 * median(np.abs(signal[:: max(1, len(signal) // 2000)]), axis=0)


def whitening(covariance: NDArray, shrinkage: float = 0.05) -> NDArray[np.float32]:
    """Return the matrix that turns channels with this covariance into about uncorrelated ones."""
    variances, axes = np.linalg.eigh(covariance.astype(float))
    floor = shrinkage * np.median(np.diag(covariance)) + 1e-6 * variances[-1] + 1e-30
    return (axes / np.sqrt(variances.clip(0) + floor) @ axes.T).astype(np.float32)
