"""Measure the CPU time, peak memory and disk space that the shipped studies need on two cores.

At demo scale the studies are built together, as `make` builds them. At paper scale they are built
one by one. The script exits with 1 if any job needs over 4 GB of memory.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from runs import peak_memory_mb, run_erpbci, write_config

PAPERS = ["klee2022", "klee2024", "chennu2013", "hoehne2012", "damico2022"]
MEMORY_LIMIT_MB = 4000


def build(folder: Path, studies: list[str], scale: str, n_participants: int | None) -> int:
    """Build the studies in `folder`, print their cost, and return the largest job's peak in MB."""
    files: dict[str, dict] = {"config": {"studies": studies, "scale": scale}}
    for name in studies:
        if n_participants and name in PAPERS:
            simulation = {"participants": n_participants}
            files[f"datasets/{name}"] = {"extends": name, "simulation": simulation}
    cost = run_erpbci(write_config(folder, files), "--cores", "2")
    rule, peak_mb = max(peak_memory_mb(folder).items(), key=lambda item: item[1])
    print(
        f"{folder.name}: {cost.wall_s / 60:.1f} min, {cost.cpu_s / 60:.1f} min of CPU, "
        f"{peak_mb} MB in the largest job ({rule}), {disk_gb(folder):.2f} GB of disk",
        flush=True,
    )
    return peak_mb


def disk_gb(folder: Path) -> float:
    """Return the size of everything in `folder`. A file with several hard links counts once."""
    sizes = {status.st_ino: status.st_size for status in map(Path.stat, folder.rglob("*"))}
    return sum(sizes.values()) / 1e9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scale", choices=["demo", "paper"], nargs="?", default="demo")
    parser.add_argument("keep", type=Path, nargs="?", help="a folder in which to keep the builds")
    parser.add_argument("--people", type=int, help="the size of each cohort, for a quicker run")
    options = parser.parse_args()
    if options.scale == "demo":
        batches = {"make": [*PAPERS, "chennu2013_printed"]}
    else:
        batches = {name: [name] for name in PAPERS}
    peaks_mb = []
    for name, studies in batches.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(options.keep or scratch, name)
            peaks_mb.append(build(folder, studies, options.scale, options.people))
    return int(max(peaks_mb) > MEMORY_LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main())
