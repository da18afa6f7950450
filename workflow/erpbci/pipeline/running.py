"""Running one job: what a rule's script calls. It must stay quick to import."""

import json
import os
import socket
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

WORKER_ADDRESS = "ERPBCI_WORKER"
FAILED = "FAILED: "
ENVIRONMENT = {
    "MNE_LOGGING_LEVEL": "ERROR",
    "MPLBACKEND": "agg",
    # One thread a job is quickest, and makes sums independent of the number of cores.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


@cache
def job_function(name: str) -> Callable[..., None]:
    """`erpbci.jobs.<name>.run`, taking plain values for the settings and paths in its signature."""
    from importlib import import_module

    from pydantic import validate_call

    return validate_call(import_module(f"erpbci.jobs.{name}").run)


def _peak_memory() -> str:
    if sys.platform == "win32":
        return ""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f", {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB at most"


def _append(log: Path, line: str) -> None:
    with log.open("a", encoding="utf-8") as lines:
        lines.write(line + "\n")


def execute(request: dict[str, Any]) -> int:
    """Do the job in this process. Failures go to its log, from which the workflow shows them."""
    import logging
    import time

    from erpbci.errors import InputError

    log = Path(request["log"])
    handler = logging.FileHandler(log, "w", encoding="utf-8")
    logging.basicConfig(handlers=[handler], format="%(levelname)s: %(message)s", force=True)
    logging.captureWarnings(True)
    status, last_line = 1, ""
    try:
        job_function(request["job"])(**request["arguments"])
        status, last_line = 0, f"Took {time.process_time():.2f} s of CPU{_peak_memory()}."
    except InputError as error:
        last_line = f"{FAILED}{error}"
    except OSError as error:
        last_line = f"{FAILED}{error}. Check the path, its permissions and the free space."
    except Exception as error:
        logging.exception("The job stopped")
        last_line = f"{FAILED}{error!r}. This is a fault in erpbci; the details are in {log}."
    handler.close()
    _append(log, last_line)
    return status


def run_job(job: str, arguments: dict[str, Any], outputs: dict[str, Any], log: str) -> None:
    """Hand the job to the warm worker, if the workflow has started one, or else do it here."""
    paths = {k: str(v) if isinstance(v, str) else [*map(str, v)] for k, v in outputs.items()}
    request = {"job": job, "arguments": arguments | paths, "log": str(log)}
    os.environ.update(ENVIRONMENT)
    if WORKER_ADDRESS not in os.environ:
        sys.exit(execute(request))
    with socket.socket(socket.AF_UNIX) as worker:
        worker.connect(os.environ[WORKER_ADDRESS])
        worker.sendall(json.dumps(request).encode() + b"\n")
        status = worker.recv(1)
    if not status:
        _append(Path(log), f"{FAILED}The job of {log} was killed, perhaps for want of memory.")
    sys.exit(status[0] if status else 1)
