"""Whether another run is working in the project folder, or was killed there.

Each run leaves a mark with its process id while it works. A killed run also leaves Snakemake's
lock behind, which is removed once that run is known to be gone.
"""

import atexit
import os
import socket
from pathlib import Path

import psutil

from erpbci.errors import InputError
from erpbci.outputs import remove
from erpbci.pipeline.snakemake_internals import LOCKS

MARKS = Path(".snakemake", "erpbci-runs")
ON_CLUSTER = "cluster-"
"""A run's mark begins with this text if its jobs may go on after the run has ended. Only the user
can then unlock the folder."""


def _has_ended(mark: Path) -> bool:
    """Return True only if the run that left this mark is certainly over, with all of its jobs."""
    pid, _, host = mark.name.partition("@")
    if host != socket.gethostname() or not pid.isdecimal():
        return not any(LOCKS.glob("*.lock"))  # the user has unlocked the folder since
    try:
        process = psutil.Process(int(pid))
        # After a restart, a later process may have the same id.
        is_another = process.create_time() > mark.stat().st_mtime + 2
        return int(pid) == os.getpid() or is_another or process.status() == psutil.STATUS_ZOMBIE
    except (psutil.NoSuchProcess, FileNotFoundError):
        return True


def other_run() -> str | None:
    """Return the mark of another run that may still be working here, or None if there is none."""
    return next((mark.name for mark in MARKS.glob("*") if not _has_ended(mark)), None)


def claim_folder(is_on_cluster: bool) -> None:
    """Refuse if another run is at work. Otherwise clear what killed runs left, and leave a mark."""
    if mark := other_run():
        raise InputError(
            f"Another run is working in this folder (process {mark.removeprefix(ON_CLUSTER)}).",
            remedy="Wait for it to end. If it and its jobs are gone, run with --unlock first.",
            code="another_run",
        )
    if marks := list(MARKS.glob("*")):
        for path in (*LOCKS.glob("*.lock"), *marks):
            remove(path)
    name = f"{os.getpid()}@{socket.gethostname()}"
    own = MARKS.absolute() / (ON_CLUSTER + name if is_on_cluster else name)
    own.parent.mkdir(parents=True, exist_ok=True)
    own.touch()
    atexit.register(remove, own)
