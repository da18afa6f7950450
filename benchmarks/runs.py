"""Timing whole programs, with all of their child processes. For Linux."""

import ctypes
import os
import re
import resource
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml

PR_SET_CHILD_SUBREAPER = 36
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float


def _adopt_orphans() -> None:
    """Become the parent of any process that outlives a command, so that its CPU time is counted.

    A fork server ends just after its program. Without this, its workers would cost nothing.
    """
    ctypes.CDLL(None, use_errno=True).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def timed(command: list, folder: Path, **environment: str) -> Cost:
    _adopt_orphans()
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | ONE_THREAD | environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stdout[-3000:] + done.stderr[-3000:])
    wall_s = time.perf_counter() - start
    with suppress(ChildProcessError):
        while True:
            os.wait()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(cpu_s, wall_s)


def run_erpbci(folder: Path, *options: str, **environment: str) -> Cost:
    return timed([sys.executable, "-m", "erpbci", "run", *options], folder, **environment)


def write_config(folder: Path, files: dict[str, dict]) -> Path:
    for name, content in files.items():
        path = folder / "config" / f"{name}.yaml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(content), encoding="utf-8")
    return folder


def peak_memory_mb(folder: Path) -> dict[str, int]:
    """Each rule's largest job, as the jobs logged it."""
    peaks: dict[str, int] = {}
    for log in folder.glob("logs/**/*.log"):
        rule = log.parent.name if log.stem.startswith("sub-") else log.stem
        for megabytes in re.findall(r"(\d+) MB at most", log.read_text(encoding="utf-8")):
            peaks[rule] = max(peaks.get(rule, 0), int(megabytes))
    return peaks


def simulate_calibrations(folder: Path, participants: int) -> dict:
    """Write raw RSVP calibrations of 1,000 stimuli, and return the dataset that reads them."""
    dataset = {"extends": "example", "scale": "paper", "simulation": {"participants": participants}}
    write_config(folder, {"config": {"studies": ["standard"]}, "datasets/example": dataset})
    run_erpbci(folder, "--until", "simulate")
    return {
        "format": "bcipy",
        "root": str(folder / "data" / "raw" / "example"),
        "files": "sub-{subject}/{condition}/*_Calibration_*",
        "paradigm": "rsvp",
        "line_frequency": 60,
    }


def standard_project(folder: Path, dataset: dict) -> Path:
    study = {"extends": "standard", "dataset": "lab"}
    files = {"config": {"studies": ["mine"]}, "studies/mine": study, "datasets/lab": dataset}
    return write_config(folder, files)
