"""Epochs stored without their overlap, from which they come back bit for bit.

Epochs that share samples are laid over each other, as they were cut, in one signal that MNE opens.
A sidecar says where each starts, and what is still to be done to it.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.finishing import Finishing
from erpbci.preprocessing.pairing import Pairs, averaged
from erpbci.preprocessing.storage.fif_channels import fif_channels, fif_info
from erpbci.preprocessing.storage.fif_epochs import MOST_BYTES, round_as_stored

SIGNAL, SIDECAR = "_compact_eeg.fif", "_compact.json"
BUFFER_VALUES = 500_000


@dataclass
class Overlaid:
    signal_uv: NDArray[np.float32]
    channels: list[str]
    starts: NDArray[np.int_]
    """The first sample of each epoch, in the order of the trials."""
    finishing: Finishing
    pairs: Pairs

    def is_smaller(self, epochs: EpochSet) -> bool:
        return self.signal_uv.nbytes < min(epochs.data_uv.nbytes, MOST_BYTES)


def overlaid(runs: list[EpochSet], channels: list[str]) -> tuple[NDArray[np.float32], NDArray]:
    """The signal, and where each epoch starts in it. Only samples that are equal are shared."""
    pieces, starts, length = [], [], 0
    for run in runs:
        picks, count = run.picks(channels), len(run.times_ms)
        rows = slice(len(picks)) if picks == list(range(len(picks))) else picks
        # Each epoch is timed from its own event, so only those in step can have the same samples.
        places, phases = np.divmod(np.rint(run.trials["start_s"].array * run.rate_hz * 1e3), 1e3)
        places, own = np.asarray(places, int), np.empty(len(places), int)
        before_uv, before = np.empty((len(picks), 0), np.float32), 0
        for index in np.lexsort((places, phases)):
            epoch_uv, new = run.data_uv[index, rows], places[index] - before
            if not (0 < new < count and np.array_equal(before_uv[:, new:], epoch_uv[:, :-new])):
                new = count
            pieces.append(epoch_uv[:, -new:])
            length += new
            own[index], before_uv, before = length - count, epoch_uv, places[index]
        starts.append(own)
    return np.concatenate(pieces, axis=1), np.concatenate(starts)


def save_compact(epochs: EpochSet, source: Overlaid, stem: Path) -> None:
    """`epochs` are the finished ones, whose samples are not stored."""
    info = fif_info(source.channels, epochs.rate_hz)
    for row, channel in enumerate(info["chs"]):
        channel["cal"] = 1e-6  # so that the file holds the very µV
        if row not in source.finishing.eeg:
            channel["kind"] = mne.io.constants.FIFF.FIFFV_MISC_CH
    raw = mne.io.RawArray(source.signal_uv * np.float64(1e-6), info)
    raw.save(f"{stem}{SIGNAL}", buffer_size_sec=BUFFER_VALUES / len(info["chs"]) / epochs.rate_hz)
    first, last = (round(time_ms * epochs.rate_hz / 1000) for time_ms in epochs.times_ms[[0, -1]])
    about = {
        "samples": (source.starts - first).tolist(),
        "window": [first, last],
        "finishing": asdict(source.finishing),
        "pairs": source.pairs,
        "left_out": epochs.left_out,
        "trials": json.loads(epochs.trials.to_json(orient="split", index=False)),
    }
    Path(f"{stem}{SIDECAR}").write_text(json.dumps(about, separators=(",", ":")), encoding="utf-8")


def load_compact(stem: Path) -> EpochSet:
    """What `load_epochs` would give, had they been saved in full."""
    about = json.loads(Path(f"{stem}{SIDECAR}").read_bytes())
    raw = mne.io.read_raw_fif(f"{stem}{SIGNAL}")
    rate_hz, names = raw.info["sfreq"], fif_channels(raw.info)
    signal_uv = np.empty((len(names), raw.n_times), np.float32)
    step = BUFFER_VALUES // len(names)
    for start in range(0, raw.n_times, step):
        volts = raw.get_data(start=start, stop=min(start + step, raw.n_times))
        np.divide(volts, raw.info["chs"][0]["cal"], out=signal_uv[:, start : start + step])
    first, last = about["window"]
    windows = sliding_window_view(signal_uv, last - first + 1, axis=1).swapaxes(0, 1)
    data_uv = np.empty((len(about["samples"]), *windows.shape[1:]), np.float32)
    for epoch_uv, sample in zip(data_uv, about["samples"], strict=True):
        epoch_uv[:] = windows[sample + first]
    del windows, signal_uv

    finishing = Finishing(**about["finishing"])
    finishing.level(data_uv)
    finishing.subtract_reference(data_uv)
    data_uv = finishing.reduced(data_uv)
    if about["pairs"]:
        data_uv = averaged(data_uv, about["pairs"])
    return EpochSet(
        round_as_stored(data_uv),
        np.arange(first, last + 1.0) * 1000 / rate_hz,
        rate_hz,
        [names[row] for row in finishing.kept],
        pd.DataFrame(**about["trials"]),
        about["left_out"],
    )
