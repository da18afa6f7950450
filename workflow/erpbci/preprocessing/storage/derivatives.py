"""Epochs and averages on disk, as BIDS derivatives that MNE opens."""

import json
from pathlib import Path
from typing import TypeVar

import mne
import numpy as np

from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.storage.bids_averages import write_averages
from erpbci.preprocessing.storage.compact import SIDECAR, Overlaid, load_compact, save_compact
from erpbci.preprocessing.storage.fif_channels import fif_channels, fif_info
from erpbci.preprocessing.storage.fif_epochs import MOST_BYTES, fill_in, read_samples
from erpbci.recordings.recording import CLASSES

EVENT_IDS = {"nontarget": 1, "target": 2}
INDEX = "cells.json"
NAMED_SUFFIX = " Classes"
"""After the name of a set of epochs, for those of the named classes. No name has a space."""
T = TypeVar("T")


def save_epochs(epochs: EpochSet, stem: Path, overlaid: Overlaid | None = None) -> None:
    """Writes every epoch that could be cut, and the averages of the clean ones.

    The epochs go into `_epo.fif`, unless they are given `overlaid` too and that is smaller.
    """
    info = fif_info(epochs.channels, epochs.rate_hz)
    info["description"] = json.dumps(epochs.left_out)  # why the other channels are not here
    kinds = epochs.trials["trial_type"].to_numpy(object)
    further = sorted(set(kinds) - set(CLASSES))
    if overlaid and overlaid.is_smaller(epochs):
        save_compact(epochs, overlaid, stem)
    else:
        ids = {name: code for code, name in enumerate(further, 3)} or EVENT_IDS
        _save_in_full(epochs, info, ids, Path(f"{stem}_epo.fif"))
    is_clean, averages = epochs.trials["rejected"].to_numpy(object) == "", []
    for name in [*CLASSES, *(each for each in further if each != "unlabelled")]:
        if len(rows := np.flatnonzero((kinds == name) & is_clean)):
            total_uv = np.zeros(epochs.data_uv.shape[1:])
            for row in rows:
                total_uv += epochs.data_uv[row]
            mean_v = total_uv / len(rows) * 1e-6
            tmin_s = epochs.times_ms[0] / 1000
            averages.append(mne.EvokedArray(mean_v, info, tmin_s, name, len(rows)))
    if averages:
        mne.write_evokeds(f"{stem}_ave.fif", averages)
        write_averages(averages, epochs.channels, stem)


def _save_in_full(epochs: EpochSet, info: mne.Info, ids: dict[str, int], path: Path) -> None:
    codes = np.array([ids[kind] for kind in epochs.trials["trial_type"].to_numpy(object)], int)
    # Recordings are pooled and stimuli may share a sample, so events are merely counted.
    events = np.column_stack([np.arange(len(codes)), np.zeros_like(codes), codes])
    is_one_file = epochs.data_uv.nbytes < MOST_BYTES
    mne.EpochsArray(
        epochs.data_uv[..., : 1 if is_one_file else None] * np.float64(1e-6),
        info,
        events,
        epochs.times_ms[0] / 1000,
        ids,
        metadata=epochs.trials,
        on_missing="ignore",
    ).save(path)
    if is_one_file:
        fill_in(path, epochs.data_uv)


def load_saved(stem: Path) -> EpochSet:
    is_compact = Path(f"{stem}{SIDECAR}").exists()
    return load_compact(stem) if is_compact else load_epochs(Path(f"{stem}_epo.fif"))


def load_epochs(path: Path) -> EpochSet:
    saved = mne.read_epochs(path, preload=False)
    rate_hz = saved.info["sfreq"]
    data_uv = read_samples(path, (len(saved.events), len(saved.ch_names), len(saved.times)))
    return EpochSet(
        (saved.get_data() * 1e6).astype(np.float32) if data_uv is None else data_uv,
        np.round(saved.times * rate_hz) * 1000 / rate_hz,
        rate_hz,
        fif_channels(saved.info),
        saved.metadata.reset_index(drop=True),
        json.loads(saved.info["description"] or "{}"),
    )
