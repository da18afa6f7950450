"""What a run says when it ends: its problems, where the reports are, and why jobs failed."""

import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from erpbci.checking.messages import end_of_run_lines
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.record import read_record
from erpbci.pipeline.running import FAILED
from erpbci.pipeline.step import Job
from erpbci.problems import UNCLASSIFIED, Problem


def say(lines: Iterable[str]) -> None:
    """Print to standard error. A closed pipe, as after `| head`, is ignored."""
    with suppress(OSError):
        for line in lines:
            print(line, file=sys.stderr, flush=True)


def summary_lines(plan: Plan, pending: Collection[Job], problems: list[Problem]) -> list[str]:
    """Return the problems of the current results, and then the path of each report.

    `pending` are the jobs that still have to run, and `problems` are the run's own.
    """
    current = [study for study in plan.project.studies if ("report", study) not in pending]
    tables = [Path("results", study, "tables", "problems.tsv") for study in current]
    logged = []
    for job in plan.jobs:
        if job not in pending and (record := read_record(Path(plan.step(*job).record))):
            logged += [Problem(UNCLASSIFIED, message) for message in record.warnings]
    lines = [*end_of_run_lines([], problems), *end_of_run_lines(tables, logged, problems), ""]
    pages: dict[Job, Path] = {
        ("report", study): Path("results", study, "report.html") for study in plan.project.studies
    }
    pages["index",] = Path("results", "index.html")
    for job, page in pages.items():
        if job not in pending:
            lines.append(f"Report: {page.resolve()}")
        elif page.exists():
            lines.append(f"{page.as_posix()} is out of date, since not all of its jobs have run.")
    return lines


def logged_failures(since: float) -> list[str]:
    """Return the causes of failure in the logs that were written after the time `since`.

    This is how the failures of jobs on a cluster become known.
    """
    causes = []
    for log in sorted(Path("logs").rglob("*.log")):
        with suppress(OSError):
            if log.stat().st_mtime >= since:
                text = log.read_text(encoding="utf-8", errors="replace")
                causes.append(text.partition(FAILED)[2].strip())
    return [cause for cause in causes if cause]
