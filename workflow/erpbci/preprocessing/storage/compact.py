"""Compact storage, which saves overlapping epochs without repeating their shared samples.

The epochs are laid over each other, as they were cut, in one continuous signal that MNE can open.
A sidecar says where each epoch starts, and which steps must be repeated on loading. The epochs then
come back bit for bit as from an `_epo.fif` file.
"""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from erpbci.preprocessing.baseline import (
    baseline_samples,
    remove_linear_trends,
    subtract_mean_of_samples,
)
from erpbci.preprocessing.cutting import RunEpochs
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.pairing import Pairs, average_pairs
from erpbci.preprocessing.referencing import keep_rows, subtract_reference
from erpbci.preprocessing.steps import PooledEpochs
from erpbci.preprocessing.storage.fif_channels import fif_channels, fif_info
from erpbci.preprocessing.storage.fif_epochs import MOST_BYTES, round_as_stored
from erpbci.preprocessing.storage.large_arrays import as_slice, blocks

SIGNAL, SIDECAR = "_compact_eeg.fif", "_compact.json"
BUFFER_VALUES = 500_000
ROUNDING_UV = 1e-3
"""Detrending a few epochs at a time may round differently from detrending them all at once."""


@dataclass(frozen=True)
class RepeatedSteps:
    """The steps that are repeated on loading. Channels and samples are given as indices."""

    detrend: bool
    baseline: list[int]
    eeg: list[int]
    reference: list[int]
    kept: list[int]

    def apply(self, data_uv: NDArray[np.float32]) -> NDArray[np.float32]:
        """Apply the steps in place, and return the kept channels.

        The epochs have the shape (epochs, channels, times).
        """
        if self.detrend:
            remove_linear_trends(data_uv)
        subtract_mean_of_samples(data_uv, self.baseline)
        subtract_reference(data_uv, self.eeg, self.reference)
        return keep_rows(data_uv, self.kept)


@dataclass
class CompactEpochs:
    """Epochs as they were cut, laid over each other, with all that is needed to finish them."""

    signal_uv: NDArray[np.float32]
    channels: list[str]
    starts: NDArray[np.int_]
    """The first sample of each epoch in `signal_uv`, in the order of the trials."""
    steps: RepeatedSteps
    pairs: Pairs

    def is_smaller(self, epochs: EpochSet) -> bool:
        """Return whether this form is smaller than the epochs, and fits into one FIF file."""
        return self.signal_uv.nbytes < min(epochs.data_uv.nbytes, MOST_BYTES)


def compact_form(runs: list[RunEpochs], pooled: PooledEpochs, pairs: Pairs) -> CompactEpochs | None:
    """Return the compact form of finished epochs, or None if loading it would not give them back.

    That is so if a step changed their samples, and `RepeatedSteps` does not repeat that step.
    """
    if pooled.settings.autoreject:
        return None
    selection, finished_uv = pooled.selection, pooled.epochs.data_uv
    steps = RepeatedSteps(
        detrend=pooled.settings.detrend,
        baseline=baseline_samples(pooled),
        eeg=pooled.rows(selection.eeg),
        reference=pooled.rows(selection.reference),
        kept=pooled.rows(selection.kept),
    )
    signal_uv, starts = _overlay([run.epochs for run in runs], selection.pooled)
    for block in blocks(finished_uv):
        loaded_uv = steps.apply(_windows(signal_uv, starts[block], finished_uv.shape[2]))
        if np.abs(loaded_uv - finished_uv[block]).max() > ROUNDING_UV:
            return None
    return CompactEpochs(signal_uv, selection.pooled, starts, steps, pairs)


def _overlay(runs: list[EpochSet], channels: list[str]) -> tuple[NDArray[np.float32], NDArray]:
    """Return one signal that holds all the epochs, and the sample at which each epoch starts.

    Two epochs overlap in that signal only where their samples are exactly equal.
    """
    pieces, starts, length = [], [], 0
    for run in runs:
        picks, n_times = run.picks(channels), len(run.times_ms)
        rows = as_slice(picks)
        # Each epoch is timed from its own event. So two epochs can share samples only if they start
        # at the same fraction of a sample, which is their phase.
        firsts, phases = np.divmod(np.rint(run.trials["start_s"].array * run.rate_hz * 1e3), 1e3)
        firsts, run_starts = np.asarray(firsts, int), np.empty(len(firsts), int)
        previous_uv, previous_first = np.empty((len(picks), 0), np.float32), 0
        for index in np.lexsort((firsts, phases)):
            epoch_uv, n_new = run.data_uv[index, rows], firsts[index] - previous_first
            overlaps = 0 < n_new < n_times
            if not (overlaps and np.array_equal(previous_uv[:, n_new:], epoch_uv[:, :-n_new])):
                n_new = n_times
            pieces.append(epoch_uv[:, -n_new:])
            length += n_new
            run_starts[index] = length - n_times
            previous_uv, previous_first = epoch_uv, firsts[index]
        starts.append(run_starts)
    return np.concatenate(pieces, axis=1), np.concatenate(starts)


def _windows(signal_uv: NDArray[np.float32], starts: NDArray, n_times: int) -> NDArray[np.float32]:
    """Copy `n_times` samples from each start into a new array of (epochs, channels, times)."""
    windows = sliding_window_view(signal_uv, n_times, axis=1).swapaxes(0, 1)
    data_uv = np.empty((len(starts), *windows.shape[1:]), np.float32)
    for epoch_uv, start in zip(data_uv, starts, strict=True):
        epoch_uv[:] = windows[start]
    return data_uv


def save_compact(epochs: EpochSet, compact: CompactEpochs, stem: Path) -> None:
    """Write the signal of `compact`, and a sidecar that describes the finished `epochs`."""
    history = replace(epochs.history, is_rereferenced=False)  # That is done on loading.
    info = fif_info(compact.channels, epochs.rate_hz, history)
    for row, channel in enumerate(info["chs"]):
        channel["cal"] = 1e-6  # The file then holds the values in µV, without rounding.
        if row not in compact.steps.eeg:
            channel["kind"] = mne.io.constants.FIFF.FIFFV_MISC_CH
    raw = mne.io.RawArray(compact.signal_uv * np.float64(1e-6), info)
    raw.save(f"{stem}{SIGNAL}", buffer_size_sec=BUFFER_VALUES / len(info["chs"]) / epochs.rate_hz)
    first, last = (round(time_ms * epochs.rate_hz / 1000) for time_ms in epochs.times_ms[[0, -1]])
    sidecar = {
        "samples": (compact.starts - first).tolist(),
        "window": [first, last],
        "finishing": asdict(compact.steps),
        "pairs": compact.pairs,
        "left_out": epochs.left_out,
        "trials": json.loads(epochs.trials.to_json(orient="split", index=False)),
    }
    text = json.dumps(sidecar, separators=(",", ":"))
    Path(f"{stem}{SIDECAR}").write_text(text, encoding="utf-8")


def load_compact(stem: Path) -> EpochSet:
    """Return the same epochs as `load_epochs` would, had they been saved in full."""
    sidecar = json.loads(Path(f"{stem}{SIDECAR}").read_bytes())
    raw = mne.io.read_raw_fif(f"{stem}{SIGNAL}")
    rate_hz, names = raw.info["sfreq"], fif_channels(raw.info)
    first, last = sidecar["window"]
    starts = np.array(sidecar["samples"], int) + first
    steps = RepeatedSteps(**sidecar["finishing"])
    data_uv = steps.apply(_windows(_read_microvolts(raw), starts, last - first + 1))
    if sidecar["pairs"]:
        data_uv = average_pairs(data_uv, sidecar["pairs"])
    return EpochSet(
        round_as_stored(data_uv),
        np.arange(first, last + 1.0) * 1000 / rate_hz,
        rate_hz,
        [names[row] for row in steps.kept],
        pd.DataFrame(**sidecar["trials"]),
        sidecar["left_out"],
    )


def _read_microvolts(raw: mne.io.BaseRaw) -> NDArray[np.float32]:
    """Return the values that the file holds, as (channels, samples). They are read in pieces."""
    signal_uv = np.empty((len(raw.ch_names), raw.n_times), np.float32)
    step = BUFFER_VALUES // len(signal_uv)
    for start in range(0, raw.n_times, step):
        volts = raw.get_data(start=start, stop=min(start + step, raw.n_times))
        np.divide(volts, raw.info["chs"][0]["cal"], out=signal_uv[:, start : start + step])
    return signal_uv
