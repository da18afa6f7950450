"""Running one job, in a worker. It must stay quick to import."""

import logging
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from erpbci.checksums import LISTING
from erpbci.errors import InputError
from erpbci.pipeline.records.publishing import Publication, Superseded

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
    """Return the function of a job."""
    from pydantic import validate_call

    return validate_call(import_module(f"erpbci.pipeline.jobs.{name}").run)


@contextmanager
def _cost() -> Iterator[Callable[[], str]]:
    """Yields what says the job's CPU time and, on Linux, its peak memory."""
    start = time.process_time()
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # the peak of the worker's earlier jobs

    def said() -> str:
        status = Path("/proc/self/status").read_text() if sys.platform == "linux" else ""
        peak = "".join(
            f", {int(k) // 1024} MB at most" for k in re.findall(r"VmHWM:\s*(\d+)", status)
        )
        return f"Took {time.process_time() - start:.2f} s of CPU{peak}."

    yield said


class _Collector(logging.Handler):
    """Our own warnings, for the terminal. Those of libraries go to the log alone."""

    def __init__(self, texts: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.texts = texts

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith(("root", "erpbci")) and record.getMessage() not in self.texts:
            self.texts.append(record.getMessage())


def _load_plugins(checksums: dict[str, str]) -> None:
    from erpbci.kinds.plugin_files import load_plugins

    for plugin in load_plugins(Path(), list(checksums)) if checksums else []:
        if plugin.checksum != checksums[plugin.file]:
            raise InputError(f"{plugin.file} was changed while the run was under way. Run again.")


def _fault(error: Exception, log: Path) -> str:
    from erpbci.loaded_plugins import blame

    logging.exception("The job stopped")
    if said := blame(error):
        return f"{said} The details are in {log}."
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    return f"{error!r}. This is a fault in erpbci; the details are in {log}."


def flattened(outputs: dict[str, str | list[str]]) -> list[str]:
    return [n for each in outputs.values() for n in ([each] if isinstance(each, str) else each)]


def _do(request: dict[str, Any], is_wanted: Callable[[], bool]) -> None:
    if "record" not in request:  # it writes nothing
        job_function(request["job"])(**request["arguments"])
        return
    _load_plugins(request.get("plugins", {}))
    publication = Publication(Path(request["record"]), is_wanted)

    def staged(value: str | list[str]) -> Any:
        if isinstance(value, list):
            return [staged(each) for each in value]
        path = publication.staged(value)
        return path.parent if path.name == LISTING else path

    outputs = request["outputs"]
    with publication.of(request["inputs"], flattened(outputs)) as record:
        logging.getLogger().addHandler(_Collector(record.warnings))
        job_function(request["job"])(
            **request["arguments"], **{key: staged(value) for key, value in outputs.items()}
        )
        record.recipe = request["recipe"]


def execute(request: dict[str, Any], is_wanted: Callable[[], bool]) -> str | None:
    """Do the job in this process. Returns why it failed, if it did."""
    log = Path(request["log"])
    log.parent.mkdir(parents=True, exist_ok=True)
    handler = logging.FileHandler(log, "w", encoding="utf-8")
    logging.basicConfig(handlers=[handler], format="%(levelname)s: %(message)s", force=True)
    logging.captureWarnings(True)
    failure = None
    with _cost() as cost, warnings.catch_warnings():
        try:
            _do(request, is_wanted)
        except InputError as error:
            failure = str(error)
        except Superseded:
            failure = f"Another run has taken over the job of {log}."
        except MemoryError:
            failure = f"The job of {log} ran out of memory. Try fewer --cores."
        except Exception as error:
            failure = _fault(error, log)
        assert handler.stream
        handler.stream.write(f"{FAILED}{failure}\n" if failure else f"{cost()}\n")
    handler.close()
    return failure
