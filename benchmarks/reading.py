"""Check that reading scales with a recording's length, and compare each reader with a peer.

Usage: reading.py [FORMAT ...]

Each format is read at the usual length and at ten times that length. Our figures include all the
checks of a recording. The peer (pandas, MNE, SciPy or pyxdf) only loads the file.

Time is CPU time, the best of a few tries. Memory is the peak of the allocations while reading,
divided by the signal's size. That is four bytes a value, or eight for MATLAB, which holds doubles.
"""

import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import edfio
import mne
import numpy as np
import pandas as pd
from pyxdf import load_xdf
from scipy.io import loadmat

from erpbci.recordings.assembling import read_source
from erpbci.recordings.bids.conversion import convert_participant
from erpbci.recordings.finding.discovery import find_sources
from erpbci.settings.dataset import Dataset
from recordings import raw_files as raw

NAMES = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"]
USUAL_S = 600
MOST_TIME_RATIO = 13
MOST_MEMORY_RATIO = 3


class Planted(NamedTuple):
    """A recording with two stimuli a second, of which every sixth is a target."""

    signal: np.ndarray
    times: np.ndarray
    samples: np.ndarray
    codes: np.ndarray
    trigger_line: np.ndarray


def plant(seconds: int) -> Planted:
    n_samples = seconds * raw.RATE
    signal = np.random.default_rng(0).normal(0, 10, (len(NAMES), n_samples)).round(2)
    samples = np.arange(100, n_samples - 100, raw.RATE // 2)
    codes = np.where(np.arange(len(samples)) % 6 == 0, 2, 1)
    trigger_line = np.zeros(n_samples, dtype=int)
    trigger_line[samples] = codes
    return Planted(signal, np.arange(n_samples) / raw.RATE, samples, codes, trigger_line)


def write_table(path: Path, planted: Planted) -> None:
    channels = dict(zip(NAMES, planted.signal, strict=True))
    columns = {"time": planted.times, **channels, "Marker": planted.trigger_line}
    pd.DataFrame(columns).to_csv(path, index=False)


def write_brainvision(path: Path, planted: Planted) -> None:
    markers = list(zip(planted.samples, planted.codes, strict=True))
    raw.brainvision(path, planted.signal, markers, NAMES)


def write_edf(path: Path, planted: Planted) -> None:
    is_bdf = path.suffix == ".bdf"
    file_class, signal_class = (
        (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal_class(values, raw.RATE, label=name, physical_dimension="uV")
        for name, values in zip(NAMES, planted.signal, strict=True)
    ]
    annotations = [
        edfio.EdfAnnotation(planted.times[sample], None, str(code))
        for sample, code in zip(planted.samples, planted.codes, strict=True)
    ]
    file_class(signals, annotations=annotations).write(path)


def write_eeglab(path: Path, planted: Planted) -> None:
    raw.eeglab(path, planted.signal, planted.samples, planted.codes, NAMES)


def write_matlab(path: Path, planted: Planted) -> None:
    raw.matlab(path, y=planted.signal.T, trig=planted.trigger_line.astype("int16"), fs=raw.RATE)


def write_xdf(path: Path, planted: Planted) -> None:
    onsets = planted.times[planted.samples]
    streams = [
        raw.xdf_stream("Amp", "EEG", raw.RATE, planted.times, planted.signal.T, NAMES),
        raw.xdf_stream("Task", "Markers", 0, onsets, planted.codes[:, None]),
    ]
    raw.xdf(path, streams)


class Case(NamedTuple):
    format: str
    file_name: str
    write: Callable[[Path, Planted], None]
    peer: Callable[[Path], object]
    bytes_per_value: int = 4


read_with_mne = partial(mne.io.read_raw, preload=True, verbose="error")
CASES = {
    "table": Case("table", "a.csv", write_table, pd.read_csv),
    "brainvision": Case("brainvision", "a.vhdr", write_brainvision, read_with_mne),
    "edf": Case("mne", "a.edf", write_edf, read_with_mne),
    "bdf": Case("mne", "a.bdf", write_edf, read_with_mne),
    "eeglab": Case("mne", "a.set", write_eeglab, read_with_mne),
    "matlab": Case("matlab", "a.mat", write_matlab, loadmat, bytes_per_value=8),
    "xdf": Case("xdf", "a.xdf", write_xdf, load_xdf),
}


def cpu_s(work: Callable[[], object], tries: int) -> float:
    spent = []
    for _ in range(tries):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def meets_targets(name: str, folder: Path) -> bool:
    """Measure one format, print its row, and return whether it meets both targets."""
    case = CASES[name]
    path = folder / case.file_name
    dataset = Dataset.model_validate(
        {
            "format": case.format,
            "root": str(folder),
            "files": case.file_name,
            "sampling_rate": raw.RATE,
            "events": {"target": 2, "nontarget": 1},
        }
    )
    case.write(path, plant(USUAL_S))
    sources = find_sources(dataset, folder)
    ours, peer = partial(read_source, dataset, sources[0], folder), partial(case.peer, path)
    usual_s = cpu_s(ours, 3)
    bids_s = cpu_s(partial(convert_participant, dataset, sources, folder, folder / "b/sub-01"), 2)

    case.write(path, plant(10 * USUAL_S))
    long_s, peer_s = cpu_s(ours, 2), cpu_s(peer, 1)
    signal_bytes = 10 * USUAL_S * raw.RATE * len(NAMES) * case.bytes_per_value
    memory, peer_memory = peak_bytes(ours) / signal_bytes, peak_bytes(peer) / signal_bytes
    print(
        f"{name:12} {usual_s:7.2f} {long_s:6.2f} {long_s / usual_s:6.1f} {long_s / peer_s:8.1f} "
        f"{memory:14.2f} {peer_memory:7.2f} {bids_s:12.2f}",
        flush=True,
    )
    return long_s / usual_s <= MOST_TIME_RATIO and memory <= MOST_MEMORY_RATIO


def main() -> int:
    print("format       usual s  10x s  ratio  to peer  memory/signal  peer's  into BIDS s")
    met = []
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            met.append(meets_targets(name, Path(folder)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
