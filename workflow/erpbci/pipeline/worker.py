"""The warm worker: one process imports the libraries, and each job runs in a fork of it.

Importing costs more than most jobs do. A job is still a process of its own, which dies with its
script. Where forking is not safe (macOS, Windows) and on a cluster, jobs import for themselves.
"""

import atexit
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from erpbci.pipeline.running import ENVIRONMENT, WORKER_ADDRESS, execute, job_function

TURN_OFF = "ERPBCI_NO_WORKER"
LAZY_IMPORTS = (
    "mne.io.brainvision.brainvision",
    "mne.epochs",
    "mne.channels.montage",
    "mne_bids.write",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)
"""What libraries would otherwise import in every job, on first use."""


def start_worker(jobs: list[str]) -> None:
    """Start it for this run of the workflow; it ends with this process."""
    if sys.platform != "linux" or os.environ.get(TURN_OFF):
        return
    folder = tempfile.mkdtemp(prefix="erpbci-")  # only this user can enter it
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := str(Path(folder, "worker")))
        except OSError:  # a path too long for a socket, or a file system without them
            return
        listener.listen(socket.SOMAXCONN)
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *jobs],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ENVIRONMENT,
        )
    atexit.register(worker.communicate)
    os.environ[WORKER_ADDRESS] = address


def _do_job(connection: socket.socket) -> None:
    def end_with_script() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    request = json.loads(connection.makefile("rb").readline())
    threading.Thread(target=end_with_script, daemon=True).start()
    connection.sendall(bytes([execute(request)]))


def _reap(flags: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, flags)[0]:
            pass


def serve(listener: socket.socket, jobs: list[str]) -> None:
    """Until standard input closes, which it does however the workflow ends."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()
    with suppress(Exception):  # the job that needs it will fail, and say why in its log
        for job in jobs:
            job_function(job)
        for module in LAZY_IMPORTS:
            import_module(module)
    gc.freeze()
    gc.enable()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _do_job(connection)
                finally:
                    os._exit(0)
        _reap(os.WNOHANG)
    _reap(0)
    os._exit(0)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
