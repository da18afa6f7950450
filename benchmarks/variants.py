"""What four high-passes by three windows cost, as a multiple of the plain study's CPU time.

The study is `standard` on the eight calibrations of benchmarks/pipeline.py, from the raw files.
"""

import sys
import tempfile
from pathlib import Path

from runs import run_erpbci, simulate_calibrations, standard_project, write_config

MOST_RATIO = 4
WINDOW = "measures.erp.components.P300.window_ms"


def with_windows(folder: Path, windows_ms: list[list[int]]) -> Path:
    variants = {"epochs.erp.filter.highpass_hz": [0.1, 0.5, 1], WINDOW: windows_ms}
    study = {"extends": "standard", "dataset": "lab", "variants": variants}
    return write_config(folder, {"studies/mine": study})


def participant_logs(folder: Path) -> dict[Path, int]:
    """When each job of a participant last ran."""
    return {log: log.stat().st_mtime_ns for log in folder.glob("logs/**/sub-*.log")}


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder, windows_ms = Path(scratch), [[300, 600], [300, 450]]
        dataset = simulate_calibrations(folder / "cohort", 8)
        plain = run_erpbci(standard_project(folder / "plain", dataset))
        project = standard_project(folder / "varied", dataset)
        varied = run_erpbci(with_windows(project, windows_ms))
        before = participant_logs(project)
        added = run_erpbci(with_windows(project, [*windows_ms, [250, 500]]))
        after = participant_logs(project)

    rerun = [log for log, time_ns in before.items() if after[log] != time_ns]
    new_rules = {log.parent.name for log in after.keys() - before.keys()}
    print(f"The plain study: {plain.cpu_s:.1f} s of CPU")
    print(f"With 12 variants: {varied.cpu_s / plain.cpu_s:.2f} times as much")
    print(
        f"One more window: {added.cpu_s / plain.cpu_s:.2f} times as much, in "
        f"{len(after) - len(before)} new jobs ({', '.join(new_rules)}); {len(rerun)} ran again"
    )
    return int(varied.cpu_s > MOST_RATIO * plain.cpu_s or bool(rerun) or new_rules != {"measure"})


if __name__ == "__main__":
    sys.exit(main())
