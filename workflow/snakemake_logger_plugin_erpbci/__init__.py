"""`snakemake --logger erpbci` shows a progress bar in place of a paragraph for every job.

Every warning and error is still shown. A dry run and `--verbose` show all of Snakemake's messages,
and so does its log file. Snakemake finds a logger plugin by the name of its package, which is why
this package lies outside `erpbci`.
"""

import logging
import shutil
import sys
import time
from contextlib import suppress

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

BAR_WIDTH = 20
OWN_FAILURE = "RuleException:\nJobFailed"
"""How Snakemake's traceback for one of erpbci's jobs starts. erpbci says the cause by itself."""


class LogHandler(LogHandlerBase):
    """Writes Snakemake's messages to the terminal. Snakemake adds its own filter and formatter."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self.started: float | None = None
        self.running: dict[int, str] = {}
        """The rule of each job that is under way, by the job's id."""
        self.failed: set[int] = set()
        self.tenths_shown = 0
        self.is_bar_drawn = False

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if self.common_settings.dryrun or self.common_settings.verbose:
            self._print(self.format(record))
        elif event == LogEvent.JOB_ERROR:
            self._report_failed_job(record)
        elif event == LogEvent.ERROR and record.getMessage().startswith(OWN_FAILURE):
            return
        elif record.levelno >= logging.WARNING or event == LogEvent.SHELLCMD:
            self._print(self.format(record))
        elif event == LogEvent.JOB_INFO:
            self.running[vars(record)["jobid"]] = vars(record)["rule_name"]
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(vars(record)["job_id"], None)
        elif event == LogEvent.PROGRESS:
            self._show_progress(vars(record)["done"], vars(record)["total"])
        elif event == LogEvent.RUN_INFO:  # the table of jobs, after which they start
            self._print(self.format(record))
            self.started = time.monotonic()
        elif self.started is None and event not in (
            LogEvent.WORKFLOW_STARTED,
            LogEvent.RESOURCES_INFO,
        ):
            self._print(self.format(record))

    def _report_failed_job(self, record: logging.LogRecord) -> None:
        """Print one line for a failed job. Snakemake gives the cause in a message of its own."""
        job = vars(record)
        self.running.pop(job["jobid"], None)
        if job["jobid"] not in self.failed:
            self.failed.add(job["jobid"])
            log = f" Its log is {', '.join(job['log'])}." if job["log"] else ""
            self._print(f"Error in rule {job['rule_name']}.{log} {job['rule_msg'] or ''}".strip())

    def _show_progress(self, done: int, total: int) -> None:
        """Redraw the bar on a terminal. Elsewhere, print a line for each tenth of the jobs."""
        share = done / max(total, 1)
        elapsed_s = round(time.monotonic() - (self.started or time.monotonic()))
        text = f"{share:4.0%} of {total} jobs after {elapsed_s // 60}:{elapsed_s % 60:02}"
        if self.running:
            text += f", now {', '.join(dict.fromkeys(self.running.values()))}"
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            line = f"[{'#' * round(BAR_WIDTH * share):-<{BAR_WIDTH}}] {text}"
            self._write(f"\r{line[:width]:<{width}}")
            self.is_bar_drawn = True
        elif int(10 * share) > self.tenths_shown:
            self.tenths_shown = int(10 * share)
            self._print(text)

    def _print(self, text: str) -> None:
        self.close_bar()
        if text and text != "None":
            self._write(f"{text}\n")

    def close_bar(self) -> None:
        if self.is_bar_drawn:
            self._write("\n")
            self.is_bar_drawn = False

    def close(self) -> None:
        self.close_bar()
        super().close()

    def _write(self, text: str) -> None:
        stream = sys.stdout if self.common_settings.stdout else sys.stderr
        with suppress(OSError):  # the reader has left, as `head` does, and the run goes on
            stream.write(text)
            stream.flush()
