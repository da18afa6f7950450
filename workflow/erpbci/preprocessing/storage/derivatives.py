"""Saving and loading one set of epochs with its averages, as BIDS derivatives that MNE can open."""

import json
from pathlib import Path

import mne
import numpy as np

from erpbci.preprocessing.epoch_set import EpochSet, within
from erpbci.preprocessing.storage.bids_averages import write_averages
from erpbci.preprocessing.storage.compact import SIDECAR, CompactEpochs, load_compact, save_compact
from erpbci.preprocessing.storage.fif_channels import fif_channels, fif_info
from erpbci.preprocessing.storage.fif_epochs import MOST_BYTES, complete_epochs, read_epochs
from erpbci.recordings.recording import CLASSES

EVENT_IDS = {"nontarget": 1, "target": 2}
EVENTS = "events.tsv"
INDEX = "cells.json"
NAMED_SUFFIX = " Classes"
"""This is appended to a set's name for the epochs of named classes. It has a space, which no name
in the settings can have."""
UNLABELLED_SUFFIX = " Unlabelled"
"""It follows a set's name for the epochs of unlabelled stimuli."""


def save_epochs(epochs: EpochSet, stem: Path, compact: CompactEpochs | None = None) -> None:
    """Write every epoch that could be cut, and each class's average of the unflagged epochs.

    The epochs go into `_epo.fif`, unless their `compact` form is given and is smaller.
    """
    info = fif_info(epochs.channels, epochs.rate_hz, epochs.history)
    info["description"] = json.dumps(epochs.left_out)
    other_types = sorted(set(epochs.trials["trial_type"]) - set(CLASSES))
    if compact and compact.is_smaller(epochs):
        save_compact(epochs, compact, stem)
    else:
        event_ids = {name: code for code, name in enumerate(other_types, 3)} or EVENT_IDS
        _save_in_full(epochs, info, event_ids, Path(f"{stem}_epo.fif"))
    classes = [name for name in [*CLASSES, *other_types] if name != "unlabelled"]
    if averages := _averages(epochs, info, classes):
        mne.write_evokeds(f"{stem}_ave.fif", averages)
        write_averages(averages, epochs.channels, epochs.history, stem)


def _averages(epochs: EpochSet, info: mne.Info, classes: list[str]) -> list[mne.Evoked]:
    """Return the average of the unflagged epochs, for each of these classes that has any."""
    trial_types = epochs.trials["trial_type"].to_numpy(object)
    is_kept = epochs.trials["rejected"].to_numpy(object) == ""
    averages = []
    for name in classes:
        rows = np.flatnonzero((trial_types == name) & is_kept)
        if not len(rows):
            continue
        total_uv = np.zeros(epochs.data_uv.shape[1:])
        for row in rows:  # Adding one epoch at a time avoids a copy of them all.
            total_uv += epochs.data_uv[row]
        mean_v = total_uv / len(rows) * 1e-6
        averages.append(mne.EvokedArray(mean_v, info, epochs.times_ms[0] / 1000, name, len(rows)))
        averages[-1].baseline = _baseline_s(epochs)
    return averages


def _baseline_s(epochs: EpochSet) -> tuple[float, float] | None:
    """Return the times of the baseline's first and last sample, or None without a baseline."""
    if not epochs.history.baseline_ms:
        return None
    times_ms = epochs.times_ms[within(epochs.times_ms, epochs.history.baseline_ms)]
    return times_ms[0] / 1000, times_ms[-1] / 1000


def _save_in_full(epochs: EpochSet, info: mne.Info, event_ids: dict[str, int], path: Path) -> None:
    """Write an `_epo.fif` file. `fif_epochs.py` says why MNE is given only the first sample."""
    trial_types = epochs.trials["trial_type"].to_numpy(object)
    codes = np.array([event_ids[name] for name in trial_types], int)
    # Recordings are pooled and stimuli may share a sample, so the events are merely numbered.
    events = np.column_stack([np.arange(len(codes)), np.zeros_like(codes), codes])
    fits_one_file = epochs.data_uv.nbytes < MOST_BYTES
    given_uv = epochs.data_uv[:1, :, :1] if fits_one_file else epochs.data_uv
    saved = mne.EpochsArray(
        given_uv * np.float64(1e-6),
        info,
        events[: len(given_uv)],
        epochs.times_ms[0] / 1000,
        event_ids,
        metadata=None if fits_one_file else epochs.trials,
        on_missing="ignore",
    )
    saved.baseline = _baseline_s(epochs)  # This records it, and does not subtract it again.
    saved.save(path)
    if fits_one_file:
        complete_epochs(path, epochs.data_uv, events, epochs.trials)


def load_saved(stem: Path) -> EpochSet:
    """Return the epochs that `save_epochs` wrote under this stem, in either form."""
    if Path(f"{stem}{SIDECAR}").exists():
        return load_compact(stem)
    return load_epochs(Path(f"{stem}_epo.fif"))


def load_epochs(path: Path) -> EpochSet:
    """Return the epochs of an `_epo.fif` file."""
    info = mne.io.read_info(path)
    rate_hz = info["sfreq"]
    if contents := read_epochs(path):
        data_uv, first, trials = contents
    else:
        saved = mne.read_epochs(path, preload=False)
        data_uv = (saved.get_data() * 1e6).astype(np.float32)
        first, trials = round(saved.tmin * rate_hz), saved.metadata.reset_index(drop=True)
    return EpochSet(
        data_uv,
        (first + np.arange(data_uv.shape[2])) * 1000 / rate_hz,
        rate_hz,
        fif_channels(info),
        trials,
        json.loads(info["description"] or "{}"),
    )
