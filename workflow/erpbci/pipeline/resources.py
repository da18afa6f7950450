"""How large a participant's signal is in memory, estimated without reading the recordings."""

import re
from contextlib import suppress
from pathlib import Path

from erpbci.checksums import files_in
from erpbci.pipeline.cohorts import Cohort

SIMULATED_MB = {"demo": 50, "paper": 600}
"""The size that is assumed for a participant whose files do not exist yet, at each scale."""
GROWTH = {
    **dict.fromkeys((".edf", ".gdf", ".dat", ".fif", ".xdf", ".npy", ".eeg"), 2.0),
    **dict.fromkeys((".gz", ".mat", ".npz"), 4.0),
    ".bdf": 4 / 3,
}
"""How much a file may grow when read as float32, since its samples may be narrow or compressed."""


def _growth(file: Path) -> float:
    header = file.with_suffix(".vhdr")
    if file != header and header.is_file():
        return 2.0 if re.search(rb"(?i)BinaryFormat\s*=\s*U?INT_16", header.read_bytes()) else 1.0
    return GROWTH.get(file.suffix.lower(), 1.0)


def signal_mb(paths: list[str]) -> float:
    """Return the size of the signal in these files, in MB of float32."""
    total_bytes = 0.0
    for file in files_in(map(Path, paths)):
        with suppress(OSError):  # the job that reads the file will say what is wrong with it
            total_bytes += file.stat().st_size * _growth(file)
    return total_bytes / 1e6


def participant_signal_mb(cohort: Cohort, subject: str) -> float:
    """Return the size of all of a participant's recordings, in MB of float32."""
    if cohort.dataset.format == "moabb" or cohort.downloads:
        return SIMULATED_MB["paper"]
    if cohort.dataset.simulation:
        return SIMULATED_MB[cohort.dataset.scale or "demo"]
    return signal_mb(cohort.raw_files(subject))
