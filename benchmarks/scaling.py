"""Measure how the cost of the study `standard` grows with the number of participants.

The script compares the CPU time and peak memory for 4 and for 40 participants, and times a dry run
for 1,000. It exits with 1 if any of these misses its target.
"""

import sys
import tempfile
from pathlib import Path

from runs import peak_memory_mb, run_erpbci, simulate_calibrations, standard_project

FEW, MANY, THOUSAND = 4, 40, 1000
MOST_CPU_RATIO = 11
MEMORY_NOISE = 1.05
"""Memory may grow by this factor, since a job's peak varies by a few per cent between runs."""
MOST_DRY_RUN_S = 60


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        dataset = simulate_calibrations(folder / "cohort", MANY)
        few = standard_project(folder / "few", dataset | {"subjects": list(range(1, FEW + 1))})
        many = standard_project(folder / "many", dataset)
        costs = [run_erpbci(project) for project in (few, many)]
        peaks = [peak_memory_mb(project) for project in (few, many)]
        idle = run_erpbci(many)

        for number in range(THOUSAND):  # a dry run opens no recording
            (folder / "large" / "raw").mkdir(parents=True, exist_ok=True)
            (folder / "large" / "raw" / f"{number}.csv").write_text("Pz,marker\n")
        files = {"format": "table", "root": "raw", "files": "{subject}.csv"}
        dry = run_erpbci(standard_project(folder / "large", files), "--dry-run")

    ratio = costs[1].cpu_s / costs[0].cpu_s
    print(f"CPU: {costs[0].cpu_s:.1f} s for {FEW}, {costs[1].cpu_s:.1f} s for {MANY}: {ratio:.1f}×")
    for rule in sorted(peaks[0]):
        print(f"Peak memory of {rule}: {peaks[0][rule]} MB, then {peaks[1][rule]} MB")
    grown = [rule for rule in peaks[0] if peaks[1][rule] > MEMORY_NOISE * peaks[0][rule]]
    print(f"Rules whose memory grew by over 5 %: {', '.join(grown) or 'none'}")
    print(f"Nothing to do for {MANY}: {idle.wall_s:.1f} s")
    print(f"Dry run for {THOUSAND}: {dry.wall_s:.1f} s")
    return int(ratio > MOST_CPU_RATIO or bool(grown) or dry.wall_s > MOST_DRY_RUN_S)


if __name__ == "__main__":
    sys.exit(main())
