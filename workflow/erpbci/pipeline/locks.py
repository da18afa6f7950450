"""A killed run leaves Snakemake's lock behind. It is cleared once that run is surely gone."""

import atexit
import os
import socket
from pathlib import Path

import psutil

from erpbci.outputs import remove

RUNS = Path(".snakemake", "erpbci-runs")


def _own_mark() -> Path:
    return RUNS.absolute() / f"{os.getpid()}@{socket.gethostname()}"


def _has_died(mark: Path) -> bool:
    pid, _, host = mark.name.partition("@")
    if host != socket.gethostname() or not pid.isdecimal():
        return False
    try:
        return int(pid) == os.getpid() or psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def clear_stale_lock() -> None:
    """Unlock if every run that left its mark has died, and then leave this run's."""
    marks = list(RUNS.glob("*"))
    if not any(RUNS.with_name("locks").glob("*.lock")):  # unlocked by hand since
        for mark in [mark for mark in marks if mark.name.startswith("cluster-")]:
            remove(mark)
    if marks and all(map(_has_died, marks)):
        for path in (*RUNS.with_name("locks").glob("*.lock"), *marks):
            remove(path)
    RUNS.mkdir(parents=True, exist_ok=True)
    _own_mark().touch()
    atexit.register(remove, _own_mark())


def keep_lock() -> None:
    """For a run on a cluster, whose jobs may outlive it: only the user can tell when to unlock."""
    mark = _own_mark()
    shared = mark.replace(mark.with_name(f"cluster-{mark.name}"))
    atexit.register(remove, shared)
