"""The plan, in the forms that Snakemake's rules and hooks take.

Snakemake orders and schedules the jobs. Which of them are stale is for their records to say.
"""

import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums
from erpbci.errors import InputError
from erpbci.kinds.base import Stage
from erpbci.pipeline.locks import clear_stale_lock, keep_lock
from erpbci.pipeline.outline import Job
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.pool import Pool
from erpbci.pipeline.records.adoption import move_aside
from erpbci.pipeline.records.code import modules_used, runs_plugins
from erpbci.pipeline.records.protection import check_outputs, check_twins
from erpbci.pipeline.records.record import read_record, remove_empty_folders
from erpbci.pipeline.records.survey import CACHE, Survey, recipe
from erpbci.pipeline.resources import SIMULATED_MB, signal_mb
from erpbci.pipeline.running import FAILED
from erpbci.pipeline.terminal import Progress, hush_snakemake, say_reports, say_warnings
from erpbci.recordings.finding.discovery import skipped

EXPLAINED = re.compile(
    r"JobFailed|Error in rule|Exiting because a job|At least one job did not|Complete log"
)


class JobFailed(Exception):
    """The reason is given once, when the run ends."""


@contextmanager
def refusing() -> Iterator[None]:
    """Bad input ends the program with its message alone."""
    try:
        yield
    except InputError as error:
        print(f"erpbci: {error}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(f"erpbci: {error}. Check the path and its permissions.", file=sys.stderr)
        sys.exit(1)


def _refuse_stale_options(stale: list[Job]) -> None:
    """Snakemake's options that would pass results off as current, without running their jobs."""
    given = {argument.partition("=")[0] for argument in sys.argv}
    options = given & {"--touch", "-t", *(() if "--report-after-run" in given else ["--report"])}
    if stale and options:
        raise InputError(
            f"{options.pop()} runs no job, but {' '.join(stale[0])} is out of date. "
            "Run without that option first."
        )


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"


class Pipeline:
    def __init__(self, config: dict[str, Any], workflow: Any) -> None:
        self.workflow = workflow
        with refusing():
            self.plan = Plan(Path(), config)
        cohorts = self.plan.cohorts.values()
        self.studies, self.subjects = list(self.plan.studies), self.plan.subjects
        self.study_names = _one_of(self.studies)
        self.claiming_names = _one_of(n for n, each in self.plan.studies.items() if each.claims)
        self.simulated_names = _one_of(each.name for each in cohorts if each.dataset.simulation)
        self.converted_names = _one_of(each.name for each in cohorts if each.bids_root)
        self.started = time.time()
        self.pool, self.progress = Pool(), Progress([])
        self.warnings: list[str] = []
        self.graph: dict[str, Any] = {"needs": {}, "per_participant": []}

    def job(self, pattern: str) -> Callable[[Any, Any], str]:
        """A rule's job, by name. Snakemake would import pandas to store a plain parameter, and
        passes over one that may depend on the outputs."""
        return lambda wildcards, output: pattern.format(**dict(wildcards.items()))

    def outside(self, job: str, *fixed: str) -> Callable[[Any], list[str]]:
        """A rule's inputs that no rule makes. Their content counts, and not their dates.

        Snakemake would trip over a date in the future or a brace in a path, and is not shown those.
        """
        from snakemake.io import ancient

        def files(wildcards: Any) -> list[str]:
            return [
                ancient(name)
                for name in self.plan.step(job, *fixed, *wildcards).outside
                if "{" not in name and Path(name).exists()
                if max(Path(name).stat().st_mtime, Path(name).lstat().st_mtime) < self.started
            ]

        return files

    def when(self, kind: str, pattern: str, study: str | None = None) -> Callable[[Any], list[str]]:
        """The path if the dataset is `simulated`, `converted` or `any`, or else nothing."""

        def files(wildcards: Any) -> list[str]:
            name = study or wildcards.get("study")
            dataset = self.plan.studies[name].dataset if name else wildcards.dataset
            if not dataset:
                return []
            cohort = self.plan.cohorts[dataset]
            fits = {"simulated": cohort.dataset.simulation, "converted": cohort.bids_root, "any": 1}
            values = {**dict(wildcards.items()), "dataset": dataset}
            for_everyone = "{subject}" in pattern and "subject" not in values
            subjects = cohort.simulated_subjects if for_everyone else [""]
            return [pattern.format(**{"subject": each} | values) for each in subjects if fits[kind]]

        return files

    def tables_read(self, job: str, pattern: str, *fixed: str) -> Callable[[Any], list[str]]:
        """The path of each table that the job reads."""

        def files(wildcards: Any) -> list[str]:
            stored = self.plan.step(job, *fixed, *wildcards).arguments["stored"]
            study = fixed[0] if fixed else wildcards.study
            return [pattern.format(table=name, study=study) for name in stored["names"]]

        return files

    def summaries_read(self, wildcards: Any) -> list[str]:
        """Of each dataset's study, by the report across them."""
        return list(self.plan.step("report", *wildcards).arguments["summaries"].values())

    def tables(self, study: str, stage: Stage) -> list[str]:
        return self.plan.table_names(study, stage)

    def having(self, stage: Stage) -> list[str]:
        """The studies that have tables in a stage."""
        return [study for study in self.studies if self.tables(study, stage)]

    def arguments(self, job: str, key: str) -> Callable[[Any], Any]:
        """One of a job's settings, for the captions of Snakemake's report."""
        return lambda wildcards: self.plan.step(job, *wildcards).arguments[key]

    def _signal_mb(self, wildcards: Any) -> float:
        dataset = wildcards.get("dataset") or self.plan.studies[wildcards.study].dataset
        cohort = self.plan.cohorts[dataset or ""]
        if cohort.dataset.simulation or cohort.dataset.format == "moabb":
            return SIMULATED_MB[
                cohort.dataset.scale or ("paper" if cohort.dataset.moabb else "demo")
            ]
        return signal_mb(cohort.raw_files(wildcards.subject))

    def resource(self, base: float, rate: float, study: str | None = None) -> Callable[..., int]:
        """Grows by `rate` per MB of a participant's signal as float32, or per participant.

        The second attempt gets twice as much, and so on.
        """

        def amount(wildcards: Any, attempt: int) -> int:
            name = study or wildcards.get("study")
            own = wildcards.get("subject")
            size = self._signal_mb(wildcards) if own else len(self.plan.subjects(name))
            return round((base + rate * size) * attempt)

        return amount

    def take_stock(self) -> None:
        """Once the rules are defined: refuse to touch what is not ours, and force what is stale."""
        if not self.workflow.is_main_process:
            return
        with refusing():
            self.survey = Survey(self.plan, Checksums(CACHE))
            self.unrecorded = check_outputs(self.survey)
            stale = self.survey.stale()
            self.survey.settle_dates(stale)
            self.survey.checksums.save()
            _refuse_stale_options(stale)
            clear_stale_lock()
        forced = {name for job in stale for name in self.plan.step(*job).declared}

        def on_dag(wildcards: Any) -> list[str]:
            # The DAG and the settings of the run do not exist until a rule's input is asked for.
            self.workflow.dag.forcefiles.update(forced)  # as --forcerun, without making targets
            forced.clear()
            if settings := self.workflow.execution_settings:
                settings.use_threads = True  # `run` only waits for a worker
                settings.no_hooks = False  # `start` must clear the way
                if self.workflow.local_exec:
                    # A rate limit leaves a timer ticking for every job that has ever finished.
                    self.workflow.scheduling_settings.max_jobs_per_timespan = None
            return []

        for rule in self.workflow.rules:
            rule.set_input(on_dag)

    def run(self, name: str, inputs: Iterable[str], outputs: Iterable[str], log: str) -> None:
        """A rule's work: the job that `name` gives, as in `convert lab 01`, is done by a worker."""
        job = tuple(name.split())
        step = self.plan.step(*job)
        assert set(map(str, outputs)) == set(step.declared), f"the plan and the rule differ: {name}"
        read = [str(each) for each in inputs if each not in step.outside]
        read += [n.removesuffix("tsv") + "json" for n in read if n.endswith(".tsv")]
        request = {
            "job": job[0],
            # The graph follows from the other jobs' settings, and so is no part of the recipe.
            "arguments": step.arguments | (self.graph if name == "index" else {}),
            "inputs": [*read, *step.outside, *step.records],
            "outputs": step.outputs,
            "record": step.record,
            "recipe": recipe(self.plan, job),
            "plugins": self.plan.plugins if runs_plugins(step.uses) else {},
            "log": str(log),
        }
        self.progress.begin(job)
        if failure := self.pool.run(request):
            remove_empty_folders(step.declared, step.root)
            if FAILED not in (
                Path(log).read_text("utf-8", "replace") if Path(log).exists() else ""
            ):
                Path(log).write_text(f"{FAILED}{failure}\n", encoding="utf-8")
            raise JobFailed(log)
        self.progress.end(job)

    def _jobs_to_run(self) -> list[Job]:
        jobs = self.workflow.dag.needrun_jobs()
        return [tuple(job.params.job.split()) for job in jobs if job.rule.name != "all"]

    def _rule_graph(self) -> dict[str, Any]:
        """From every job of the DAG, stale or not. The rules that each study has count as one."""
        dag, rules = self.workflow.dag, list(self.workflow.rules)
        jobs = sorted(dag.jobs, key=lambda job: rules.index(job.rule))
        names = {job: job.params.job.split()[0] for job in jobs if job.rule.name != "all"}
        needs: dict[str, set[str]] = {name: set() for name in names.values()}
        for job, name in names.items():
            needs[name].update(names[each] for each in dag.dependencies[job])
        repeated = {name for job, name in names.items() if job.wildcards.get("subject")}
        return {
            "needs": {name: sorted(own) for name, own in needs.items()},
            "per_participant": [name for name in needs if name in repeated],
        }

    def _skipped_files(self) -> list[str]:
        return [
            f"{name}: {line}"
            for name, cohort in self.plan.cohorts.items()
            for line in skipped(cohort.dataset, cohort.folder)
        ]

    def _interrupt(self, *_: object) -> None:
        """The jobs fail, and the run ends in good order; an exception could strike anywhere."""
        self.pool.stop()
        threading.Thread(target=self.workflow.scheduler.exit_gracefully).start()  # it takes a lock

    def start(self) -> None:
        self.jobs, self.graph = self._jobs_to_run(), self._rule_graph()
        if self.workflow.local_exec:
            signal.signal(signal.SIGINT, self._interrupt)
            steps = (self.plan.step(*job) for job in self.jobs if job[0] != "report")
            modules = modules_used({each for step in steps for each in step.uses})
            self.pool.warm_up([*dict.fromkeys(job[0] for job in self.jobs)], modules)
        with refusing():
            self.warnings += self._skipped_files()
            self.warnings += check_twins(self.plan, self.survey.checksums)
            say_warnings(self.warnings)
            if any(job[0] in ("convert", "preprocess", "measure", "classify") for job in self.jobs):
                self._preflight()
            self._clear_the_way()
        if not self.workflow.local_exec:
            keep_lock()
        elif "--verbose" not in sys.argv:
            hush_snakemake(EXPLAINED)
            self.progress = Progress(self.jobs)

    def _preflight(self) -> None:
        arguments = {"command_line": self.plan.command_line}
        request = {"job": "preflight", "arguments": arguments, "log": "logs/preflight.log"}
        if failure := self.pool.run(request):
            raise InputError("interrupted." if self.pool.is_stopped else failure)

    def _clear_the_way(self) -> None:
        if self.unrecorded:
            folder = move_aside(self.unrecorded, self.plan.roots())
            self.warnings.append(
                "Some outputs had no records, being of an earlier release or copied without "
                f"their hidden folders. They were moved to {folder}/, and are built anew. "
                "Delete that folder when you no longer need them."
            )
        for name in self.survey.clear_leftovers():
            self.warnings.append(f"{name} is no longer an output. It has been edited, so it stays.")

    def _say_warnings(self) -> None:
        self.progress.close()
        records = (read_record(Path(path)) for path in self.survey.jobs)
        say_warnings(self.warnings + [text for each in records if each for text in each.warnings])

    def finish(self) -> None:
        self._say_warnings()
        say_reports(self.studies)

    def explain_failure(self) -> None:
        if self.pool.is_stopped:
            self.progress.close()
            print("erpbci: interrupted. Run it again to go on from here.", file=sys.stderr)
            return
        self._say_warnings()
        messages = {
            log.read_text(encoding="utf-8", errors="replace").partition(FAILED)[2].strip(): None
            for log in sorted(Path("logs").rglob("*.log"))
            if log.stat().st_mtime >= self.started - 1
        }
        print("".join(f"\nerpbci: {text}" for text in messages if text), file=sys.stderr)
