"""The filtered continuous signal of one cell, for analyses that do not use epochs."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from erpbci.preprocessing.channel_rule import ChannelSelection
from erpbci.preprocessing.cutting import RunEpochs
from erpbci.preprocessing.epoch_set import EpochSet, find_channels
from erpbci.preprocessing.storage.fif_channels import fif_info
from erpbci.recordings.recording import Recording

SUFFIX = "_eeg.fif"
BOUNDARY = "EDGE boundary"
"""MNE's annotation for the first sample after a discontinuity."""
BUFFER_S = 30
"""MNE writes and reads a continuous signal in pieces, which by default last only one second."""

Span = tuple[float, float, str]
"""The start and the end of an annotation in seconds, and its description."""


def save_continuous(
    runs: list[RunEpochs],
    epochs: EpochSet,
    selection: ChannelSelection,
    is_spoilt: NDArray[np.bool_],
    stem: Path,
) -> None:
    """Save the recordings end to end, with the channels and the reference of the epochs.

    The rate is the first recording's, divided by a whole number as far as the epochs' rate allows.
    Events become annotations, and stimuli of other conditions are named `other/<type>`. Bad
    stretches, lost epochs and the epochs in `is_spoilt` are annotated as bad. That mask should
    include the repaired epochs, because the continuous signal still holds their artefacts.
    """
    recordings = [run.continuous for run in runs if run.continuous]
    first_hz = recordings[0].rate_hz
    rate_hz = max(first_hz / max(1, first_hz // epochs.rate_hz), epochs.rate_hz)
    condition, spoilt = epochs.trials["condition"].iloc[0], epochs.trials[is_spoilt]
    signals_uv, annotations, offset_s = [], [], 0.0
    for run, recording in zip(runs, recordings, strict=True):
        signal_uv = _resample(recording.signal_uv, recording.rate_hz, rate_hz)
        reference = find_channels(selection.reference, recording.channels)
        reference_uv = signal_uv[reference].mean(axis=0) if reference else 0
        kept = find_channels(epochs.channels, recording.channels)
        signals_uv.append(signal_uv[kept] - reference_uv)

        bad_trials = [spoilt[spoilt["recording"] == recording.name], run.lost]
        length_s = signal_uv.shape[1] / rate_hz
        for start_s, end_s, name in _spans(recording, condition, bad_trials, rate_hz):
            if start_s < length_s and end_s >= 0:
                start_s, end_s = max(start_s, 0), min(end_s, length_s)
                annotations.append((offset_s + start_s, end_s - start_s, name))
        offset_s += length_s
    volts = np.hstack(signals_uv) * np.float64(1e-6)
    del signals_uv
    raw = mne.io.RawArray(volts, fif_info(epochs.channels, rate_hz, epochs.history))
    raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True)), emit_warning=False)
    raw.save(f"{stem}{SUFFIX}", buffer_size_sec=BUFFER_S)


def _resample(signal_uv: NDArray, old_hz: float, new_hz: float) -> NDArray:
    """Return the signal at a new rate. It must hold nothing above the new Nyquist frequency."""
    if (old_hz / new_hz).is_integer():
        return signal_uv[:, :: round(old_hz / new_hz)]
    positions = np.arange(0, signal_uv.shape[1] - 1, old_hz / new_hz)
    return np.array(
        [map_coordinates(row, [positions], order=5, mode="mirror") for row in signal_uv]
    )


def _spans(
    recording: Recording, condition: str, bad_trials: list[pd.DataFrame], new_hz: float
) -> list[Span]:
    """Return one recording's events, its breaks, and its bad stretches and trials."""
    events, old_hz = recording.events, recording.rate_hz
    is_own = (events["condition"] == condition) | ~events["trial_type"].str.endswith("target")
    names = events["trial_type"].where(is_own, "other/" + events["trial_type"])
    spans = [(onset, onset, name) for onset, name in zip(events["onset"], names, strict=True)]
    for sample in (0, *recording.breaks):
        first_s = np.ceil(sample * new_hz / old_hz - 1e-6) / new_hz
        spans.append((first_s, first_s, BOUNDARY))
    for start, stop, _ in recording.bad_spans:
        spans.append((start / old_hz, stop / old_hz, "BAD"))
    for trials in bad_trials:
        for start_s, end_s in zip(trials["start_s"], trials["end_s"], strict=True):
            spans.append((start_s, end_s, "BAD"))
    return spans
