"""The steps that change the reference.

A recording's own reference electrode is usually absent from its file, or flat. Against a new
reference it carries a signal. So it is first added as a channel of zeros, as MNE's
`add_reference_channels` does.
"""

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import present_channels, reference_sites, zero_channels
from erpbci.preprocessing.cleaning.overrides import OVERRIDE
from erpbci.preprocessing.requirements import missing_reference
from erpbci.preprocessing.steps import ContinuousSignal, PooledEpochs
from erpbci.preprocessing.storage.large_arrays import blocks
from erpbci.recordings.recording import IS_REFERENCE


def find_recording_reference(signal: ContinuousSignal) -> None:
    """Note which channels are to come back as zeros. This must see the unfiltered signal."""
    recording, bad = signal.recording, signal.original.bad_channels
    flat = [
        name
        for name in present_channels(reference_sites(recording.reference), recording.channels)
        if bad.get(name) in (IS_REFERENCE, "flat")
        or np.ptp(recording.signal_uv[recording.channels.index(name)]) == 0
    ]
    zeros = zero_channels(recording.channels, flat, recording.reference, signal.settings)
    signal.zero_channels = [name for name in zeros if bad.get(name) != OVERRIDE]


def warn_of_missing_reference(signal: ContinuousSignal) -> None:
    """Warn if the amplifier's signal needs a new reference, and the study sets none."""
    if problem := missing_reference(signal.set_name, signal.settings, signal.recording.reference):
        signal.recording.warnings.append(problem)


def restore_recording_reference(signal: ContinuousSignal) -> None:
    """Add the recording's own reference as EEG channels of zeros, if there is to be a new one."""
    recording, zeros = signal.recording, signal.zero_channels
    if zeros:
        recording.signal_uv = np.pad(recording.signal_uv, ((0, len(zeros)), (0, 0)))
        recording.channels += zeros
        recording.types += ["eeg"] * len(zeros)


def rereference(pooled: PooledEpochs) -> None:
    """Subtract the mean of the new reference channels from the EEG, if `reference` is set."""
    eeg, reference = pooled.rows(pooled.selection.eeg), pooled.rows(pooled.selection.reference)
    subtract_reference(pooled.epochs.data_uv, eeg, reference)


def keep_measured_channels(pooled: PooledEpochs) -> None:
    """Drop the channels that were needed only for the reference or for the artefact rules."""
    epochs, kept = pooled.epochs, pooled.selection.kept
    epochs.data_uv = keep_rows(epochs.data_uv, pooled.rows(kept))
    epochs.channels = kept


def subtract_reference(data_uv: NDArray[np.float32], eeg: list[int], reference: list[int]) -> None:
    """Subtract the mean of the rows `reference`, if any, from the rows `eeg` in place.

    `data_uv` has the shape (epochs, channels, times).
    """
    if reference:
        for block in blocks(data_uv):
            data_uv[block, eeg] -= data_uv[block, reference].mean(axis=1, keepdims=True)


def keep_rows(data_uv: NDArray[np.float32], rows: list[int]) -> NDArray[np.float32]:
    """Return only these channels of an array of shape (epochs, channels, times).

    The array is overwritten, and the result is a view of it.
    """
    if rows != list(range(len(rows))):
        for block in blocks(data_uv):
            data_uv[block, : len(rows)] = data_uv[block, rows]
    return data_uv[:, : len(rows)]
