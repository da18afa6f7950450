"""Worker processes, each of which does one job after another.

Importing the numerical libraries takes longer than most jobs do, so a rule hands its job to a
worker that has already imported them. On Linux, the workers are forked from a server that has done
the imports once. Elsewhere, or with `ERPBCI_NO_WORKER=1`, each worker imports for itself.
"""

import atexit
import ctypes
import gc
import multiprocessing
import multiprocessing.util  # its exit handler is then registered first, and so runs after ours
import os
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import psutil

from erpbci.pipeline.running import Request, execute, job_module

SETUP = "erpbci.pipeline.worker_setup"
_BIDS_READERS = "ant brainvision bti cnt ctf curry edf eeglab egi fiff kit mef nihon persyst snirf"
"""The readers of MNE that mne-bids imports when it first writes a recording."""
LAZY_IMPORTS = {
    "convert": (
        *(f"mne.io.{reader}" for reader in _BIDS_READERS.split()),
        "mne.channels.montage",
        "mne_bids.write",
        "filelock",
    ),
    "preprocess": (
        "mne.epochs",
        "mne.dipole",
        "mne.io.brainvision",
        "mne.time_frequency.tfr",
        "mne_bids",
        "pybv",
    ),
    "figures": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
}
"""The modules that libraries would import only during a job, and so once in every worker."""
ENDED_BY_CTRL_C = (-signal.SIGINT, 0xC000013A)
"""A worker's exit code after Ctrl-C, on Unix and on Windows."""
CTRL_C_EVENT = 0
INTERRUPTED = "The run was interrupted."


def start_method() -> str:
    """Return how `multiprocessing` starts workers. Forking is not safe on macOS."""
    can_fork = sys.platform == "linux" and not os.environ.get("ERPBCI_NO_WORKER")
    return "forkserver" if can_fork else "spawn"


def serve(connection: Any) -> None:
    """Do the jobs that arrive on a connection, and answer each with its failure or with None."""
    import_module(SETUP)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and silently
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            request = connection.recv()
            with suppress(Exception):  # the job will fail again, and say why
                import_module(job_module(request.job))
            if not gc.isenabled():
                gc.freeze()  # what has been imported need never be searched for garbage
                gc.enable()
            connection.send(execute(request))
    os._exit(0)  # unloading the libraries would take half a second


def _exit_with_parent() -> None:
    """End this worker as soon as the run ends, even if the run is killed."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


@dataclass
class _Worker:
    process: Any
    connection: Any


class Workers:
    """A run's workers. There are as many as Snakemake has had jobs under way at one time."""

    def __init__(self) -> None:
        self.is_interrupted = False
        self._method = start_method()
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._fork_server: psutil.Process | None = None
        self._starting = threading.Lock()
        self.preload([], [])
        atexit.register(self.close)

    def preload(self, jobs: Iterable[str], modules: Iterable[str]) -> None:
        """Have the fork server import these jobs and other modules, when it starts."""
        if self._method == "forkserver":
            names = [name for job in jobs for name in (job_module(job), *LAZY_IMPORTS.get(job, ()))]
            multiprocessing.set_forkserver_preload([SETUP, __name__, *names, *modules])

    def run(self, request: Request) -> str | None:
        """Have a worker do a job. Return why the job failed, or None if it did not.

        If the worker dies, the job is tried once more, in a new worker that imports for itself.
        """
        for attempt in range(2):
            if self.is_interrupted:
                return INTERRUPTED
            worker = None
            try:
                worker = self._start_worker() if attempt else self._take_worker()
                if self.is_interrupted:
                    return INTERRUPTED
                worker.connection.send(request)
                failure = worker.connection.recv()
            except (EOFError, OSError):
                self._method = "spawn"
                if worker:
                    worker.process.join()
                    if worker.process.exitcode in ENDED_BY_CTRL_C:
                        self.interrupt()
                continue
            self._idle.append(worker)
            return failure
        if self.is_interrupted:
            return INTERRUPTED
        return (
            f"The job of {request.log} was killed twice, perhaps because it ran out of memory. "
            "Try fewer --cores."
        )

    def _take_worker(self) -> _Worker:
        try:
            return self._idle.pop()
        except IndexError:
            return self._start_worker()

    def _start_worker(self) -> _Worker:
        context: Any = multiprocessing.get_context(self._method)
        with self._starting:
            ours, theirs = context.Pipe()
            # As a daemon, it can never keep the run from exiting.
            process = context.Process(target=serve, args=(theirs,), daemon=True)
            with theirs:
                process.start()
            worker = _Worker(process, ours)
            self._all.append(worker)
        if context.get_start_method() == "forkserver":
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid).parent()
                if parent and parent.ppid() == os.getpid():
                    self._fork_server = parent
        return worker

    def interrupt(self) -> None:
        """End every job now, and refuse any further job."""
        self.is_interrupted = True
        for worker in self._all:
            worker.process.kill()

    def watch_windows_console(self) -> None:
        """On Windows, have Ctrl-C call `interrupt` at once, from a thread of the console's.

        Python's own handler runs only when the main thread wakes, and on Windows a signal does
        not wake Snakemake while it waits for a job.
        """
        if sys.platform == "win32":

            @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
            def handler(event: int) -> bool:
                if event == CTRL_C_EVENT:
                    self.interrupt()
                return False  # the event goes on to Python's handler

            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            # This also keeps the handler alive for as long as Windows may call it.
            atexit.register(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)

    def close(self) -> None:
        """End the workers and their server, and wait, so that their CPU time counts as ours."""
        for worker in self._all:
            worker.process.kill()
            worker.process.join()
        if self._fork_server:
            with suppress(psutil.Error):
                self._fork_server.kill()
                self._fork_server.wait(timeout=5)
