"""A worker: a process that does one job after another, and dies with the run that started it.

Importing the libraries costs more than most jobs do. On Linux one warm process imports them, and
the workers are forks of it. Where forking is not safe, each worker imports for itself, once.
"""

import ctypes
import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

import psutil

from erpbci.pipeline.running import execute, job_function

LAZY_IMPORTS = {
    "convert": ("mne.io.brainvision", "mne.channels.montage", "mne_bids.write", "filelock"),
    "preprocess": ("mne.epochs", "mne.dipole", "mne.io.brainvision"),
    "figures": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
}
"""What libraries would otherwise import in every worker, on first use."""
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


def _lives(run: psutil.Process) -> bool:
    try:
        return run.is_running() and run.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _die_with(run: psutil.Process) -> None:
    def watch() -> None:
        if sys.platform == "linux":
            with suppress(AttributeError, OSError):  # an older kernel
                select.select([os.pidfd_open(run.pid)], [], [])
                os._exit(1)
        while _lives(run):
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def work(run: psutil.Process, requests: BinaryIO, replies: BinaryIO) -> None:
    """Say who this is, and then answer each request with why it failed, or with null."""
    _die_with(run)

    def reply(value: object) -> None:
        replies.write(json.dumps(value).encode() + b"\n")
        replies.flush()

    with suppress(OSError):
        reply(os.getpid())
        for request in map(json.loads, requests):
            if f"erpbci.pipeline.jobs.{request['job']}" not in sys.modules:
                _warm_up([request["job"]], ())
            reply(execute(request, lambda: _lives(run)))


def _warm_up(jobs: list[str], modules: Iterable[str]) -> None:
    """`modules` are what the run's kinds import once they work. None of it is ever garbage."""
    gc.collect()
    gc.disable()
    with suppress(Exception):  # the job that needs it will fail, and say why in its log
        for job in jobs:
            job_function(job)
            for module in LAZY_IMPORTS.get(job, ()):
                import_module(module)
        for module in modules:
            import_module(module)
    gc.freeze()
    gc.enable()


def fork_workers(run: psutil.Process, listener: socket.socket) -> None:
    """Until standard input closes, which it does however the run ends."""
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    work(run, connection.makefile("rb"), connection.makefile("wb"))
                finally:
                    os._exit(0)
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _reuse_memory() -> None:
    """glibc then keeps the memory of temporary arrays, and does not get it afresh each time."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(M_MMAP_THRESHOLD, 16 << 20)
            mallopt(M_TRIM_THRESHOLD, 32 << 20)


def main(run_pid: str, listener: str = "") -> None:
    """With the number of a listening socket, this is the warm process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run hears Ctrl-C, and ends its workers
    _reuse_memory()
    with suppress(psutil.NoSuchProcess):
        run = psutil.Process(int(run_pid))
        if not listener:
            replies = os.fdopen(os.dup(1), "wb")
            os.dup2(2, 1)  # what a library prints is no reply
            work(run, sys.stdin.buffer, replies)
        elif orders := sys.stdin.readline():
            folder, jobs, modules = json.loads(orders)
            os.chdir(folder)
            _warm_up(jobs, modules)
            fork_workers(run, socket.socket(fileno=int(listener)))
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
