"""What a run says: its progress and its warnings, in place of Snakemake's talk.

Snakemake's log file keeps all of that, as does --verbose.
"""

import logging
import os
import re
import shutil
import sys
import threading
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, TextIO

from erpbci.pipeline.outline import Job

STAGES = {
    "simulate": ("Simulating", 1.0),
    "convert": ("Converting to BIDS", 1.0),
    "preprocess": ("Filtering and epoching", 1.0),
    "measure": ("Measuring", 0.5),
    "classify": ("Classifying", 3.0),
    "transfer": ("Training on other participants", 5.0),
    "gather": ("Joining tables", 0.1),
    "statistics": ("Running statistics", 1.0),
    "quality": ("Drawing quality pages", 0.5),
    "figures": ("Drawing figures", 3.0),
    "report": ("Writing the report", 0.5),
}
"""What a job is called, and a guess at its seconds until one like it has run."""
MOST_WARNINGS = 15


class Unfailing:
    """A stream whose reader may leave, as `head` does. What is written after that is dropped.

    An error in printing would fail a job, and then Snakemake's report of it, on which it waits.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            self._discard()
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            self._discard()

    def _discard(self) -> None:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


def _stage(job: Job) -> tuple[str, float]:
    return STAGES.get(job[0], ("Keeping records", 0.1))


class Progress:
    """One bar on a terminal; elsewhere, a line for each tenth of the jobs."""

    def __init__(self, jobs: list[Job]) -> None:
        self.total, self.done, self.tenths = len(jobs), 0, 0
        self.left = Counter(job[:2] for job in jobs)
        self.seconds: dict[Job, list[float]] = defaultdict(list)
        self.running: dict[Job, float] = {}
        self.started, self.lock = time.monotonic(), threading.Lock()
        self.is_terminal, self.is_drawn = sys.stderr.isatty(), False

    def begin(self, job: Job) -> None:
        with self.lock:
            self.running[job] = time.monotonic()
            self._show(job)

    def end(self, job: Job) -> None:
        with self.lock:
            self.seconds[job[:2]].append(time.monotonic() - self.running.pop(job))
            self.left[job[:2]] -= 1
            self.done += 1
            self._show(next(iter(self.running), job))

    def _time_left(self) -> str:
        worked = sum(map(sum, self.seconds.values()))
        if self.done < 3 or self.done >= self.total or not worked:
            return ""
        work = 0.0
        for kind, n in self.left.items():
            seen = self.seconds.get(kind) or [_stage(kind)[1]]
            work += max(n, 0) * sum(seen) / len(seen)
        left_s = work * (time.monotonic() - self.started) / worked
        rounded = f"{left_s / 60:.0f} min" if left_s > 90 else f"{5 * round(left_s / 5) or 5} s"
        return f", about {rounded} left"

    def _show(self, job: Job) -> None:
        part = min(self.done / max(self.total, 1), 1)
        doing = f"{_stage(job)[0]} ({job[1]})" if job[1:] and part < 1 else "Done"
        text = f"{part:4.0%} {doing}{self._time_left()}"
        if self.is_terminal:
            width = shutil.get_terminal_size().columns - 1
            line = f"[{'#' * round(20 * part):-<20}] {text}"
            print(f"\r{line[:width]:<{width}}", end="", file=sys.stderr, flush=True)
            self.is_drawn = True
        elif int(10 * part) > self.tenths:
            self.tenths = int(10 * part)
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self.is_drawn:
            print(file=sys.stderr)
        self.is_drawn = self.is_terminal = False


def hush_snakemake(is_expected: re.Pattern[str]) -> None:
    """From here on it shows its errors alone, and not those that we explain ourselves."""
    from snakemake.logging import ColorizingTextHandler, logger

    def is_wanted(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING and not is_expected.search(str(record.msg))

    for handler in logger.handlers:
        if isinstance(handler, ColorizingTextHandler):
            handler.addFilter(is_wanted)


def say_warnings(warnings: list[str]) -> None:
    """Each once, with the recordings or participants that it concerns."""
    concerned: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        named = re.match(r"(sub-\S+|subject \S+(?:, \w+ [^:]*)?): ", warning)
        text = warning[named.end() if named else 0 :]
        concerned.setdefault(text, []).extend([named[1]] if named else [])
    for text, names in list(concerned.items())[:MOST_WARNINGS]:
        more = f" and {len(names) - 2} more" if len(names) > 2 else ""
        whom = f"{'; '.join(names[:2])}{more}: " if names else ""
        print(f"Warning: {whom}{text}", file=sys.stderr)
    if len(concerned) > MOST_WARNINGS:
        rest = len(concerned) - MOST_WARNINGS
        print(f"{rest} more warnings are in the reports and in logs/.", file=sys.stderr)


def say_reports(studies: list[str]) -> None:
    reports = [Path("results", study, "report.html") for study in studies]
    pages = [page.resolve() for page in (*reports, Path("results/index.html")) if page.exists()]
    print("".join(f"\nReport: {page}" for page in pages), file=sys.stderr)
