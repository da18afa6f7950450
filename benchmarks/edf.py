"""Compare our EDF and BDF reader with MNE and edfio, on 5 minutes of 64 channels at 512 Hz."""

import tempfile
import time
from pathlib import Path

import edfio
import mne
import numpy as np

from erpbci.recordings.reading.formats.edf import read_edf
from erpbci.settings.dataset import Dataset

RATE_HZ = 512
KINDS = {"edf": (edfio.Edf, edfio.EdfSignal), "bdf": (edfio.Bdf, edfio.BdfSignal)}


def timed(read, *arguments):
    """Return the least CPU time of three calls, and the result."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = read(*arguments)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def with_mne(path):
    return mne.io.read_raw(path, verbose="error").get_data() * 1e6


def with_edfio(path):
    file = edfio.read_bdf(path) if path.suffix == ".bdf" else edfio.read_edf(path)
    return np.array([signal.data for signal in file.signals])


def main():
    traces = np.random.default_rng(0).normal(0, 20, (64, 300 * RATE_HZ))
    dataset = Dataset(format="mne", root=".", files="*")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, (file, signal) in KINDS.items():
            path = Path(folder, f"a.{suffix}")
            signals = [
                signal(trace, RATE_HZ, label=f"E{row}", physical_dimension="uV")
                for row, trace in enumerate(traces)
            ]
            file(signals).write(path)
            ours_s, ours = timed(read_edf, path, dataset)
            for peer, read in (("MNE", with_mne), ("edfio", with_edfio)):
                peer_s, signal_uv = timed(read, path)
                ratio, error = ours_s / peer_s, np.abs(ours.signal - signal_uv).max()
                print(f"{suffix}: {ratio:.2f} of {peer}'s time; differs by {error:.0e} µV")


if __name__ == "__main__":
    main()
