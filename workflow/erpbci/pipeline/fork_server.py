"""The run's side of the warm process, which imports the libraries once and forks the workers."""

import atexit
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from erpbci.pipeline import worker
from erpbci.pipeline.running import ENVIRONMENT

NO_FORKING = "ERPBCI_NO_WORKER"


def spawn(*arguments: str, **options: Any) -> subprocess.Popen:
    """`worker.main` in a new interpreter, which reads from a pipe."""
    command = [sys.executable, "-P", "-m", worker.__name__, str(os.getpid()), *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | ENVIRONMENT, **options)


def _fork(*arguments: str) -> tuple[int, IO[bytes]]:
    """The same in a copy of this process. Returns its id and the pipe."""
    theirs, ours = os.pipe()
    run_pid = str(os.getpid())
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    if (pid := os.fork()) == 0:
        try:
            os.close(ours)
            sys.stdin = os.fdopen(theirs)
            worker.main(run_pid, *arguments)
        finally:
            os._exit(1)
    os.close(theirs)
    return pid, os.fdopen(ours, "wb")


class ForkServer:
    """It waits to be told what to import, and ends when its pipe closes."""

    waiting: "ForkServer | None" = None

    def __init__(self, listener: socket.socket, as_copy: bool) -> None:
        self.address: str = listener.getsockname()
        if as_copy:
            self.pid, self.orders = _fork(str(listener.fileno()))
        else:
            self.child = spawn(str(listener.fileno()), pass_fds=[listener.fileno()])
            assert self.child.stdin
            self.pid, self.orders = self.child.pid, self.child.stdin
        atexit.register(self.close)

    @classmethod
    def start(cls, as_copy: bool = False) -> "ForkServer | None":
        """One that waits for its orders, if this system allows one.

        A copy need not import the settings again. It is safe only before any thread has started.
        """
        if cls.waiting or sys.platform != "linux" or os.environ.get(NO_FORKING):
            return cls.waiting
        folder = tempfile.mkdtemp(prefix="erpbci-")  # only this user can enter it
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        with socket.socket(socket.AF_UNIX) as listener:
            try:
                listener.bind(str(Path(folder, "worker")))
            except OSError:  # a path too long for a socket, or a file system without them
                return None
            listener.listen(socket.SOMAXCONN)
            cls.waiting = cls(listener, as_copy)
        return cls.waiting

    def warm_up(self, jobs: list[str], modules: list[str]) -> None:
        """Import what these jobs need, and serve from the current folder."""
        ForkServer.waiting = None
        with suppress(OSError):  # if it has died, workers import for themselves
            self.orders.write(json.dumps([str(Path.cwd()), jobs, modules]).encode() + b"\n")
            self.orders.flush()

    def close(self) -> None:
        with suppress(OSError):
            self.orders.close()
        with suppress(ChildProcessError):
            os.waitpid(self.pid, 0)
