"""Running one job, inside a worker. This module must stay quick to import."""

import logging
import re
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from erpbci.checksums import LISTING
from erpbci.errors import OUT_OF_MEMORY, InputError, explain_os_error
from erpbci.loaded_plugins import blame
from erpbci.pipeline.records.publishing import Publication, Superseded
from erpbci.pipeline.records.record import output_files

FAILED = "FAILED: "
"""In a job's log, this stands before the cause of the job's failure."""


@dataclass
class Request:
    """What a worker is told about a job. The fields are explained in `Step` and `Record`."""

    job: str
    arguments: dict[str, Any]
    log: str
    record: str | None = None
    """It is None for a job that only checks something, and writes nothing."""
    root: str = ""
    inputs: list[str] = field(default_factory=list)
    outputs: dict[str, Any] = field(default_factory=dict)
    recipe: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    raw_root: str | None = None
    plugins: dict[str, str] = field(default_factory=dict)
    """The plugin files to load first, each with the checksum that it had when the run began."""


def job_module(name: str) -> str:
    return f"erpbci.pipeline.jobs.{name}"


def job_function(name: str) -> Callable[..., None]:
    """Return the function that does a job. It accepts plain values for its settings and paths."""
    return import_module(job_module(name)).run


def execute(request: Request) -> str | None:
    """Do a job in this process, and write its log. Return why it failed, or None if it did not."""
    log = Path(request.log)
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(log, "w", encoding="utf-8")
    except OSError as error:
        return explain_os_error(error)
    logging.basicConfig(handlers=[handler], format="%(levelname)s: %(message)s", force=True)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # a full disk must not also print the errors of logging
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # forgets the peak memory of earlier jobs
    start, failure = time.process_time(), None
    try:
        with warnings.catch_warnings():
            _run_and_publish(request)
    except Exception as error:
        failure = _cause(error, request.log)
    last_line = f"{FAILED}{failure}" if failure else _cost(time.process_time() - start)
    with suppress(OSError):
        print(last_line, file=handler.stream)
        handler.close()
    return failure


def _run_and_publish(request: Request) -> None:
    function = job_function(request.job)
    if request.record is None:
        function(**request.arguments)
        return
    _load_plugins(request.plugins)
    publication = Publication(request.root, request.record)

    def staged(output: str | list[str]) -> Any:
        if isinstance(output, list):
            return [staged(name) for name in output]
        path = publication.staged(output)
        return path.parent if path.name == LISTING else path

    messages: list[str] = []
    logging.getLogger().addHandler(_WarningCollector(messages))
    declared = output_files(request.outputs)
    with publication.recording(request.inputs, declared, request.raw_root) as record:
        paths = {parameter: staged(output) for parameter, output in request.outputs.items()}
        function(**request.arguments, **paths)
        record.recipe, record.settings, record.warnings = request.recipe, request.settings, messages


def _load_plugins(checksums: dict[str, str]) -> None:
    if not checksums:
        return
    from erpbci.kinds.plugin_files import load_plugins

    for plugin in load_plugins(Path(), list(checksums)):
        if plugin.checksum != checksums[plugin.file]:
            raise InputError(
                f"{plugin.file} was changed while the run was under way.",
                remedy="Run again.",
                code="input_changed_during_run",
            )


class _WarningCollector(logging.Handler):
    """Collects erpbci's own warnings for the terminal. Those of libraries go to the log alone."""

    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages = messages

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith(("root", "erpbci")) and record.getMessage() not in self.messages:
            self.messages.append(record.getMessage())


def _cause(error: Exception, log: str) -> str:
    """Return what to tell the user about an exception. An unexpected one is also logged."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, Superseded):
        return f"Another run has taken over the job of {log}."
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    logging.error("The job stopped", exc_info=error)
    if in_plugin := blame(error):
        return f"{in_plugin} The details are in {log}."
    if isinstance(error, OSError):
        return explain_os_error(error)
    if isinstance(error, ImportError):
        return (
            f"A library could not be loaded ({error}). It may be missing or damaged, or a limit "
            f"on memory may be too low. The details are in {log}."
        )
    return f"{error!r}. This is a fault in erpbci. The details are in {log}."


def _cost(cpu_s: float) -> str:
    """Return a sentence with a job's CPU time and, on Linux, its peak memory."""
    status = Path("/proc/self/status").read_text() if sys.platform == "linux" else ""
    if peak_kb := re.search(r"VmHWM:\s*(\d+)", status):
        return f"Took {cpu_s:.2f} s of CPU, {int(peak_kb[1]) // 1024} MB at most."
    return f"Took {cpu_s:.2f} s of CPU."
