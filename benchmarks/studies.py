"""Time, memory and disk of each shipped study, on two cores. Usage: studies.py demo|paper [DIR]

Each study is built in a folder of its own, which is kept only if DIR is given.
"""

import sys
import tempfile
from pathlib import Path

from runs import peak_memory_mb, run_erpbci, write_config

STUDIES = ["klee2022", "klee2024", "chennu2013", "hoehne2012", "damico2022"]
MOST_MB = 4000


def main(scale: str, keep: str | None = None) -> int:
    largest = 0
    for study in STUDIES:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(keep or scratch, study)
            write_config(folder, {"config": {"studies": [study], "scale": scale}})
            cost = run_erpbci(folder, "--cores", "2")
            rule, peak_mb = max(peak_memory_mb(folder).items(), key=lambda item: item[1])
            disk_gb = sum(file.stat().st_size for file in folder.rglob("*")) / 1e9
        largest = max(largest, peak_mb)
        print(
            f"{study}: {cost.wall_s / 60:.1f} min, {cost.cpu_s / 60:.1f} min of CPU, "
            f"{peak_mb} MB in the largest job ({rule}), {disk_gb:.2f} GB of disk",
            flush=True,
        )
    return int(largest > MOST_MB)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
