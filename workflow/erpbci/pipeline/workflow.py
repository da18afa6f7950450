"""The plan, in the forms that Snakemake's rules and hooks take."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from erpbci.checksums import files_in
from erpbci.errors import InputError
from erpbci.pipeline.code import code_hash
from erpbci.pipeline.locks import clear_stale_lock, keep_lock
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.preflight import check_needs
from erpbci.pipeline.running import FAILED
from erpbci.pipeline.terminal import show_progress_only
from erpbci.pipeline.worker import start_worker
from erpbci.settings.study import Stage

WARMED = ["convert", "preprocess", "measure", "classify", "statistics", "figures", "report"]
SIMULATED_MB = {"demo": 50, "paper": 600}
"""Stands for the size of a participant's recordings until they have been simulated."""


@contextmanager
def refusing() -> Iterator[None]:
    """Bad input ends the program with its message alone."""
    try:
        yield
    except InputError as error:
        print(f"erpbci: {error}", file=sys.stderr)
        sys.exit(1)


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"


class Pipeline:
    def __init__(self, config: dict[str, Any], is_main_process: bool) -> None:
        with refusing():
            self.plan = Plan(Path(), config)
        if is_main_process:
            clear_stale_lock()
        cohorts = self.plan.cohorts.values()
        self.studies = list(self.plan.studies)
        self.study_names = _one_of(self.studies)
        self.simulated_names = _one_of(each.name for each in cohorts if each.dataset.simulation)
        self.converted_names = _one_of(each.name for each in cohorts if each.bids_root)
        self.started = time.time()

    def files(self, job: str, *fixed: str) -> Callable[[Any], list[str]]:
        """A rule's input."""
        return lambda wildcards: self.plan.step(job, *fixed, *wildcards).files

    def job(self, job: str, *fixed: str) -> Callable[[Any], dict[str, Any]]:
        """A rule's params: the job's name, its settings, and a hash of its source."""
        code = code_hash(None if job == "manifest" else job)
        return lambda wildcards: {
            "name": job,
            "arguments": self.plan.step(job, *fixed, *wildcards).arguments,
            "code": code,
        }

    def tables(self, study: str, stage: Stage, suffix: str = "tsv") -> list[str]:
        return self.plan.table_files(study, self.plan.table_names(study, stage), suffix)

    def having(self, stage: Stage) -> list[str]:
        """The studies that have tables in a stage."""
        return [study for study in self.studies if self.plan.table_names(study, stage)]

    def _recordings_mb(self, wildcards: Any) -> float:
        dataset = wildcards.get("dataset") or self.plan.studies[wildcards.study].dataset
        cohort = self.plan.cohorts[dataset or ""]
        if cohort.dataset.simulation:
            return SIMULATED_MB[cohort.dataset.scale or "demo"]
        files = files_in(map(Path, cohort.raw_files(wildcards.subject)))
        return sum(file.stat().st_size for file in files) / 1e6

    def resource(self, base: float, rate: float, study: str | None = None) -> Callable[..., int]:
        """Grows by `rate` per MB of a participant's recordings, or per participant of a study.

        The second attempt gets twice as much, and so on.
        """

        def amount(wildcards: Any, attempt: int) -> int:
            name = study or wildcards.get("study")
            own = wildcards.get("subject")
            size = self._recordings_mb(wildcards) if own else len(self.plan.subjects(name))
            return round((base + rate * size) * attempt)

        return amount

    def start(self, local: bool) -> None:
        with refusing():
            check_needs(self.plan)
        if local:
            show_progress_only()
            start_worker(WARMED)
        else:
            keep_lock()

    def finish(self) -> None:
        reports = [Path("results", study, "report.html") for study in self.studies]
        pages = [page.resolve() for page in (*reports, Path("results/index.html")) if page.exists()]
        print("".join(f"\nReport: {page}" for page in pages), file=sys.stderr)

    def explain_failure(self) -> None:
        messages = {
            log.read_text(encoding="utf-8", errors="replace").partition(FAILED)[2].strip(): None
            for log in sorted(Path("logs").rglob("*.log"))
            if log.stat().st_mtime >= self.started - 1
        }
        print("".join(f"\nerpbci: {text}" for text in messages if text), file=sys.stderr)
