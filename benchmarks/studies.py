"""The shipped studies against release 0.1.0, on two cores: CPU, memory and disk.

At demo scale they are built together, as `make` builds them; at paper scale, one by one. The
targets are half of the release's CPU time and, at paper scale, half of its disk.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from peers import release_code
from runs import peak_memory_mb, run_erpbci, write_config

RELEASE = "7c60cbd"
PAPERS = ["klee2022", "klee2024", "chennu2013", "hoehne2012", "damico2022"]
MOST_MB = 4000


class Build(NamedTuple):
    cpu_s: float
    disk_gb: float
    peak_mb: int


def build(folder: Path, studies: list[str], options: argparse.Namespace, **code: str) -> Build:
    files: dict[str, dict] = {"config": {"studies": studies, "scale": options.scale}}
    if options.people:
        fewer = {"simulation": {"participants": options.people}}
        files |= {f"datasets/{n}": {"extends": n} | fewer for n in studies if n in PAPERS}
    cost = run_erpbci(write_config(folder, files), "--cores", "2", **code)
    rule, peak_mb = max(peak_memory_mb(folder).items(), key=lambda item: item[1])
    sizes = {status.st_ino: status.st_size for status in map(Path.stat, folder.rglob("*"))}
    disk_gb = sum(sizes.values()) / 1e9  # a hard link counts once
    print(
        f"{folder.name}: {cost.wall_s / 60:.1f} min, {cost.cpu_s / 60:.1f} min of CPU, "
        f"{peak_mb} MB in the largest job ({rule}), {disk_gb:.2f} GB of disk",
        flush=True,
    )
    return Build(cost.cpu_s, disk_gb, peak_mb)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scale", choices=["demo", "paper"], nargs="?", default="demo")
    parser.add_argument("keep", type=Path, nargs="?", help="a folder in which the builds stay")
    parser.add_argument("--people", type=int, help="of each cohort, for a quicker comparison")
    parser.add_argument("--alone", action="store_true", help="without the release")
    options = parser.parse_args()
    batches = {name: [name] for name in PAPERS}
    if options.scale == "demo":
        batches = {"make": [*PAPERS, "chennu2013_printed"]}
    now, then = [], []
    for name, studies in batches.items():
        with tempfile.TemporaryDirectory() as scratch:
            now.append(build(Path(options.keep or scratch, name), studies, options))
            if not options.alone:
                old = str(release_code(RELEASE))
                then.append(build(Path(scratch, f"{name}-0.1.0"), studies, options, PYTHONPATH=old))
    is_missed = any(each.peak_mb > MOST_MB for each in now)
    if then:
        cpu = sum(each.cpu_s for each in now) / sum(each.cpu_s for each in then)
        disk = sum(each.disk_gb for each in now) / sum(each.disk_gb for each in then)
        print(f"Of the release's: {cpu:.2f} of the CPU, {disk:.2f} of the disk")
        is_missed |= cpu > 0.5 or (options.scale == "paper" and disk > 0.5)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
