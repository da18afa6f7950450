"""The run's side of the workers: it starts as many as Snakemake has jobs under way."""

import atexit
import json
import socket
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import psutil

from erpbci.pipeline.fork_server import ForkServer, spawn


@dataclass
class _Worker:
    requests: IO[bytes]
    replies: IO[bytes]
    process: psutil.Process | None = None

    def ask(self, request: dict[str, Any]) -> str | None:
        self.requests.write(json.dumps(request).encode() + b"\n")
        self.requests.flush()
        return json.loads(self.replies.readline())

    def dismiss(self) -> None:
        for stream in (self.requests, self.replies):
            with suppress(OSError):
                stream.close()


class Pool:
    def __init__(self) -> None:
        self.idle: list[_Worker] = []
        self.workers: list[_Worker] = []
        self.children: list[subprocess.Popen] = []
        self.address: str | None = None
        self.server: psutil.Process | None = None
        self.is_stopped = False
        atexit.register(self.close)

    def warm_up(self, jobs: list[str], modules: list[str]) -> None:
        """From here on, workers are forks of a process that has imported what these jobs need."""
        if server := ForkServer.start():
            server.warm_up(jobs, modules)
            self.address, self.server = server.address, psutil.Process(server.pid)
            # The server waits for its workers at the exit, so they must be dismissed before it is.
            atexit.register(self.close)

    def _new_worker(self) -> _Worker:
        if address := self.address:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.connect(address)
                worker = _Worker(connection.makefile("wb"), connection.makefile("rb"))
        else:
            self.children.append(child := spawn(stdout=subprocess.PIPE))
            assert child.stdin and child.stdout
            worker = _Worker(child.stdin, child.stdout)
        self.workers.append(worker)
        worker.process = psutil.Process(json.loads(worker.replies.readline()))
        return worker

    def _take(self) -> _Worker:
        try:
            return self.idle.pop()
        except IndexError:
            return self._new_worker()

    def run(self, request: dict[str, Any]) -> str | None:
        """Why the job failed, if it did. If its worker dies, one that imports for itself tries."""
        for hire in (self._take, self._new_worker):
            if self.is_stopped:
                break
            try:
                worker = hire()
                failure = None if self.is_stopped else worker.ask(request)
            except (OSError, ValueError, psutil.Error):
                self.address = None
                continue
            self.idle.append(worker)
            if not self.is_stopped:
                return failure
        return f"The job of {request['log']} was killed, perhaps for want of memory."

    def stop(self) -> None:
        """End every job now."""
        self.is_stopped = True
        for process in [*(worker.process for worker in self.workers), *self.children, self.server]:
            with suppress(psutil.Error, OSError):
                if process:
                    process.kill()

    def close(self) -> None:
        for worker in self.workers:
            worker.dismiss()
        for child in self.children:
            child.wait()
