"""Measure each job's peak memory when `standard` runs on one long recording. It needs Linux.

Usage: memory.py [MINUTES]

The recording has 64 channels at 1 kHz and four stimuli a second, and lasts MINUTES (30 by default)
and then twice as long. Each peak is divided by the size of the signal as float32. The largest ratio
must be within the target, and must not grow with the length.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from runs import peak_memory_mb, run_erpbci, standard_project

CHANNELS, RATE_HZ, INTERVAL_MS = 64, 1000, 250
MOST_MEMORY_RATIO = 2.5


def write_recording(folder: Path, minutes: int) -> dict:
    """Write noise as BrainVision Recorder would, and return the dataset that reads it."""
    rng = np.random.default_rng(0)
    folder.mkdir(parents=True)
    with (folder / "01.eeg").open("wb") as file:
        for _ in range(minutes * 6):
            steps = rng.integers(-150, 150, (10 * RATE_HZ + 1, CHANNELS + 1), dtype="<i2")
            steps = steps[1:] + steps[:-1]
            file.write((steps[:, 1:] + steps[:, :1]).tobytes())
    common = ["[Common Infos]", "Codepage=UTF-8", "DataFile=01.eeg"]
    header = [
        *("Brain Vision Data Exchange Header File Version 1.0", *common, "MarkerFile=01.vmrk"),
        *("DataFormat=BINARY", "DataOrientation=MULTIPLEXED", f"NumberOfChannels={CHANNELS}"),
        *(f"SamplingInterval={1_000_000 // RATE_HZ}", "[Binary Infos]", "BinaryFormat=INT_16"),
        *("[Channel Infos]", *(f"Ch{n}=E{n},,0.1,µV" for n in range(1, CHANNELS + 1))),
    ]
    samples = range(RATE_HZ, (60 * minutes - 1) * RATE_HZ, INTERVAL_MS * RATE_HZ // 1000)
    markers = [
        *("Brain Vision Data Exchange Marker File, Version 1.0", *common, "[Marker Infos]"),
        *(
            f"Mk{n}=Stimulus,S  {1 if rng.random() < 1 / 6 else 2},{sample},1,0"
            for n, sample in enumerate(samples, 1)
        ),
    ]
    for name, lines in (("01.vhdr", header), ("01.vmrk", markers)):
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return {
        "format": "brainvision",
        "root": str(folder),
        "files": "{subject}.vhdr",
        "paradigm": "oddball",
        "line_frequency": 50,
        "events": {"target": [1], "nontarget": [2]},
    }


def largest_ratio(minutes: int) -> float:
    """Run the study, print the ratios of its four largest jobs, and return the largest."""
    with tempfile.TemporaryDirectory() as scratch:
        dataset = write_recording(Path(scratch, "raw"), minutes)
        project = standard_project(Path(scratch, "project"), dataset)
        run_erpbci(project, "--cores", "1")
        peaks_mib = peak_memory_mb(project)
    signal_mib = 4 * CHANNELS * RATE_HZ * 60 * minutes / 2**20
    ratios = {rule: peak / signal_mib for rule, peak in peaks_mib.items()}
    largest = sorted(ratios, key=ratios.__getitem__, reverse=True)[:4]
    print(f"{minutes} minutes:", ", ".join(f"{rule} {ratios[rule]:.2f}" for rule in largest))
    return max(ratios.values())


def main(minutes: str = "30") -> int:
    once, twice = (largest_ratio(times * int(minutes)) for times in (1, 2))
    return int(once > MOST_MEMORY_RATIO or twice > once)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
