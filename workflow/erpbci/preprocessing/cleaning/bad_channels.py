"""The steps that drop bad channels: those known when the file was read, and then noisy ones."""

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import present_channels
from erpbci.preprocessing.cleaning.rejection import robust_sd
from erpbci.preprocessing.epoch_set import find_channels
from erpbci.preprocessing.steps import ContinuousSignal

NOISY = "noisy"
"""The reason that is given for a channel that `noisy_channel_ratio` marks as bad."""
JUDGED_SAMPLES = 20_000
"""About this many evenly spaced samples are enough to estimate a channel's noise."""


def drop_bad_channels(signal: ContinuousSignal) -> None:
    """Drop the bad channels, and the `misc` channels that no setting names.

    The channels that `ocular.channels` names become eye channels.
    """
    recording, settings = signal.recording, signal.settings
    needed = present_channels(settings.channels_needed(), recording.channels)
    unneeded = [name for name in signal.names(signal.rows_of_type("misc")) if name not in needed]
    signal.drop_channels([*signal.original.bad_channels, *signal.zero_channels, *unneeded])
    for row in find_channels(settings.eye_channels, recording.channels):
        recording.types[row] = "eog"


def drop_noisy_channels(signal: ContinuousSignal) -> None:
    """Mark noisy EEG channels as bad and drop them, if `noisy_channel_ratio` is set."""
    ratio = signal.settings.noisy_channel_ratio
    if not ratio:
        return
    eeg = signal.rows_of_type("eeg")
    samples = np.flatnonzero(signal.task_samples())
    samples = samples[:: max(1, len(samples) // JUDGED_SAMPLES)]
    judged_uv = signal.recording.signal_uv.take(samples, axis=1)[eeg]
    noisy = signal.names(eeg[index] for index in noisy_channels(judged_uv, ratio))
    signal.recording.bad_channels |= dict.fromkeys(noisy, NOISY)
    signal.drop_channels(noisy)


def noisy_channels(signal_uv: NDArray, ratio: float) -> list[int]:
    """Return the rows whose robust SD is over `ratio` times that of the median row.

    `signal_uv` is filtered, with the shape (channels, samples). With fewer than three channels
    there is no majority to compare with, so none is returned.
    """
    if len(signal_uv) < 3:
        return []
    spread = robust_sd(signal_uv, axis=1)
    return np.flatnonzero(spread > ratio * np.median(spread)).tolist()
