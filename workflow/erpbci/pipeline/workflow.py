"""The plan, in the forms that Snakemake's rules take.

Snakemake orders and schedules the jobs, and their records say which are stale (see reasons.py).
Nothing here relies on `onstart` or the other hooks, since they do not run in a `module`.
"""

import atexit
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums
from erpbci.errors import InputError, explain_os_error
from erpbci.kinds.base import Stage
from erpbci.pipeline import snakemake_internals
from erpbci.pipeline.ending import logged_failures, say, summary_lines
from erpbci.pipeline.other_runs import claim_folder, other_run
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.reasons import AFTER_OTHERS, Reasons
from erpbci.pipeline.records.code import modules_used, runs_plugins
from erpbci.pipeline.records.departures import departures, keep_for_reports
from erpbci.pipeline.records.protection import check_outputs
from erpbci.pipeline.records.record import remove_empty_folders
from erpbci.pipeline.records.survey import CACHE, Survey, recipe, recorded_settings
from erpbci.pipeline.records.unreported import write_unreported
from erpbci.pipeline.resources import participant_signal_mb
from erpbci.pipeline.running import Request
from erpbci.pipeline.start import check_outputs_are_closed, check_recordings, clear_the_way
from erpbci.pipeline.step import Job
from erpbci.pipeline.workers import Workers
from erpbci.problems import Problem
from erpbci.settings.config import Config

JOBS_ON_RECORDINGS = {"convert", "preprocess", "measure", "classify"}
"""Before any of these runs, the recordings are checked for what the studies need."""


class JobFailed(Exception):
    """A job has failed. The message is its cause, which is said when the run ends.

    The logger plugin knows this class by its name, and leaves out Snakemake's traceback for it.
    """


@contextmanager
def _refusing() -> Iterator[None]:
    """End the program with one message and no traceback, if the block meets bad input."""
    try:
        yield
    except (InputError, OSError) as error:
        say([f"erpbci: {explain_os_error(error) if isinstance(error, OSError) else error}"])
        sys.exit(1)


_pipelines: dict[int, "Pipeline"] = {}


def load_pipeline(workflow: Any, config: dict[str, Any]) -> "Pipeline":
    """Return the pipeline of a Snakemake workflow, which is made on the first call.

    Snakemake reads a module's Snakefile again for every `use rule` statement.
    """
    if id(workflow) not in _pipelines:
        with _refusing():
            _pipelines[id(workflow)] = Pipeline(workflow, config)
    return _pipelines[id(workflow)]


class Pipeline:
    """Gives the rules their inputs and their resources, and runs their jobs."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self.workflow = workflow
        snakemake_internals.write_log_in_utf8()
        self.is_main_snakefile = snakemake_internals.is_main_snakefile(workflow)
        if not self.is_main_snakefile:  # the other keys are for the project's own rules
            config = {key: value for key, value in config.items() if key in Config.model_fields}
        self.plan = Plan(Path(), config)
        self.workers = Workers()
        self.survey: Survey | None = None
        """This is None in a process that Snakemake started for one job. That job always runs."""
        self.reasons = Reasons({})
        self._folder, self._started = Path.cwd(), time.time()
        self._has_checked_options = False
        self._has_worked = False
        self._problems: list[Problem] = []
        self._failures: list[str] = []
        self._unrecorded: list[str] = []
        if snakemake_internals.is_main_process(workflow):
            self._survey_project()

    def _survey_project(self) -> None:
        """Find the stale jobs, and refuse to go on if the run would change a user's file."""
        self.survey = Survey(self.plan, Checksums(CACHE))
        if not other_run():  # its outputs may be half published; `claim_folder` refuses later
            self._unrecorded = check_outputs(self.survey)
        self.reasons = Reasons(dict.fromkeys(self.survey.pending, AFTER_OTHERS) | self.survey.stale)
        self.survey.checksums.save()
        is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_default and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._on_ctrl_c)
            self.workers.watch_windows_console()
        atexit.register(self._say_how_it_ended)

    def _on_ctrl_c(self, *_: object) -> None:
        self.workers.interrupt()  # Snakemake would wait for the jobs
        raise KeyboardInterrupt

    # What the rules are made of

    def names(self, job: str) -> str:
        """Return a wildcard constraint for the studies or datasets that have this job."""
        names = dict.fromkeys(planned[1] for planned in self.plan.jobs if planned[0] == job)
        return "|".join(map(re.escape, names)) or "(?!)"

    def studies_with(self, stage: Stage) -> list[str]:
        """Return the names of the studies that write a stage's tables.

        The small studies that run one stage for a variant are included (see
        studies/shared_work.py).
        """
        return [
            study
            for study in self.plan.studies
            if {(stage, study), ("gather", study, stage)} & self._planned
        ]

    def rule_name(self, prefix: str, study: str) -> str:
        """Return the name of a rule that is made for one study, such as `statistics_mine`.

        The studies that run a variant have slashes in their names, which a rule's name may not
        have.
        """
        return f"{prefix}_{study.replace('/', '_')}"

    def inputs(self, *job: str) -> Callable[[Any], list[str]]:
        """Return a rule's input function. `job` may hold wildcards, such as `"{subject}"`.

        The inputs are the outputs of earlier jobs, as pipeline/graph states them. Raw files are
        not shown to Snakemake, which goes by dates and cannot lock every name on Windows.
        """
        return lambda wildcards: self._inputs(
            tuple(part.format(**dict(wildcards.items())) for part in job)
        )

    def _inputs(self, job: Job) -> list[str]:
        from snakemake.io import ancient

        if job not in self._planned:
            raise ValueError(f"The project has no job `{' '.join(job)}`.")
        files = self.plan.inputs(job)
        if not self.survey:
            return files
        with _refusing():
            self._check_options(self.survey)
        if job in self.reasons.new:
            return [*files, self.reasons.new[job]]
        # Copying a project scrambles its dates, which must not rerun a current job.
        oldest = min(map(_date, self.plan.step(*job).declared))
        files = [ancient(name) if _date(name) > oldest else name for name in files]
        if last_reason := self.reasons.last(job):
            files.append(ancient(last_reason))
        return files

    @cached_property
    def _planned(self) -> set[Job]:
        return set(self.plan.jobs)

    def _check_options(self, survey: Survey) -> None:
        """Act once on Snakemake's options, which are not known until it asks for an input."""
        if self._has_checked_options:
            return
        self._has_checked_options = True
        if snakemake_internals.is_touching(self.workflow):
            _refuse_if_stale(survey, "--touch")
        for file in self.reasons.files[:1]:
            if not snakemake_internals.may_make(self.workflow, file):
                raise InputError(
                    "The rule start_run is not among the rules that may run, but every stale job "
                    "needs it.",
                    remedy="Add it to `use rule` or to --allowed-rules.",
                    code="start_rule_missing",
                )
        if snakemake_internals.will_run_jobs(self.workflow):
            claim_folder(snakemake_internals.submits_jobs(self.workflow))
            snakemake_internals.run_jobs_in_threads(self.workflow)
            jobs = [job for job in self.plan.jobs if job in survey.pending]
            # The report's settings name every kind of the study, but it runs none of them.
            uses = {use for job in jobs if job[0] != "report" for use in self.plan.step(*job).uses}
            self.workers.preload(dict.fromkeys(job[0] for job in jobs), modules_used(uses))
        else:
            say(f"Warning: {problem}" for problem in departures(survey))

    def table_outputs(self, *job: str) -> list[str]:
        """Return the outputs of a job that writes tables. The main ones go into `--report`."""
        from snakemake.io import report
        from snakemake.ioflags import update

        study = job[1]
        details, is_reported = self.plan.detail_tables(study), study in self.plan.project.studies
        outputs = []
        for name in self.plan.step(*job).declared:
            table, output = Path(name), update(name)
            if table.suffix == ".tsv" and table.stem not in details and is_reported:
                output = report(
                    output,
                    category=self.category(study),
                    subcategory="Tables",
                    labels={"table": table.stem},
                )
            outputs.append(output)
        return outputs

    def category(self, study: str) -> Callable[[Any], str]:
        """Return the function that gives Snakemake's `--report` a file's study as its category.

        That function also refuses `--report` if any result is out of date.
        """

        def name(wildcards: Any) -> str:
            with _refusing():
                _refuse_if_stale(self._survey_at_the_end, "--report")
            return study.format(**dict(wildcards.items()))

        return name

    @cached_property
    def _survey_at_the_end(self) -> Survey:
        return Survey(self.plan, Checksums(CACHE))

    def argument(self, job: str, key: str) -> Callable[[Any, Any], Any]:
        """Return the function that gives one of a job's settings to a caption of `--report`.

        The function takes `output` only so that Snakemake does not store the value, and does not
        rerun the job when it changes. The job's record already covers that.
        """
        return lambda wildcards, output: self.plan.step(job, wildcards.study).arguments[key]

    def resource(self, base: float, rate: float, study: str | None = None) -> Callable[..., int]:
        """Return the function that gives a job's memory or time on a cluster.

        The amount is `base`, plus `rate` for each MB of the participant's signal or, in a job of
        the whole study, for each participant. The second attempt gets twice as much, and so on.
        """

        def amount(wildcards: Any, attempt: int) -> int:
            name = study or wildcards.get("study")
            if subject := wildcards.get("subject"):
                cohort = self.plan.cohort(name) if name else self.plan.cohorts[wildcards.dataset]
                size = participant_signal_mb(cohort, subject)
            else:
                size = len(self.plan.subjects(name))
            return round((base + rate * size) * attempt)

        return amount

    # What the rules run

    def start_run(self, log: Sequence[str]) -> None:
        """Check the recordings, clear the way for new outputs, and write the reason files."""
        assert self.survey, "start_run must run in Snakemake's main process"
        self._has_worked = True
        survey = self.survey
        try:
            self._problems += check_recordings(survey)
            if any(job[0] in JOBS_ON_RECORDINGS for job in survey.pending):
                arguments = {"command_line": self.plan.command_line}
                self._hand_to_worker(Request("preflight", arguments, str(log[0])))
            check_outputs_are_closed(survey)
            keep_for_reports(survey)
            self._problems += clear_the_way(survey, self._unrecorded)
            self.reasons.write()
        except (InputError, OSError) as error:
            cause = explain_os_error(error) if isinstance(error, OSError) else str(error)
            self._failures.append(cause)
            raise JobFailed(cause) from None

    def run(self, outputs: Iterable[str], log: Sequence[str]) -> None:
        """Do the job that writes these outputs, which must be the outputs in the plan."""
        declared = set(map(str, outputs))
        job = self.plan.job_writing.get(min(declared))
        if not job or declared != set(self.plan.step(*job).declared):
            raise InputError(
                f"No job of erpbci writes {min(declared)} and the rule's other outputs. Their "
                "paths cannot be changed, for example by a module's `prefix`.",
                code="outputs_moved",
            )
        self._has_worked = True
        try:
            self._hand_to_worker(job_request(self.plan, job, str(log[0])))
        except JobFailed:
            remove_empty_folders(declared, self.plan.step(*job).root)
            raise
        if job[0] == "report":
            write_unreported(Path(self.plan.step(*job).root), [])

    def _hand_to_worker(self, request: Request) -> None:
        if cause := self.workers.run(request):
            self._failures.append(cause)
            raise JobFailed(cause)

    def _say_how_it_ended(self) -> None:
        if not self._has_worked:
            return
        if self.workers.is_interrupted:
            say(["erpbci: interrupted. Run it again to go on from here."])
            return
        with chdir(self._folder):  # Snakemake has left it, if it was given with --directory
            pending = self._survey_at_the_end.pending
            say(summary_lines(self.plan, pending, self._problems))
            logged = logged_failures(self._started - 1) if pending else []
        say(f"erpbci: {cause}" for cause in dict.fromkeys([*self._failures, *logged]))


def job_request(plan: Plan, job: Job, log: str) -> Request:
    """Return what a worker needs to know to do a job and to record it."""
    step, inputs = plan.step(*job), plan.inputs(job)
    sidecars = [name.removesuffix(".tsv") + ".json" for name in inputs if name.endswith(".tsv")]
    return Request(
        job=job[0],
        arguments=step.arguments,
        log=log,
        record=step.record,
        root=step.root,
        inputs=[*inputs, *sidecars, *step.outside, *step.other_records],
        outputs=step.outputs,
        recipe=recipe(plan, job),
        settings=recorded_settings(step),
        raw_root=step.raw_root,
        plugins=plan.plugins if runs_plugins(step.uses) else {},
    )


def _refuse_if_stale(survey: Survey, option: str) -> None:
    """Refuse an option of Snakemake's that would pass stale results off as current."""
    for job, reason in survey.stale.items():
        raise InputError(
            f"{option} runs no job, but `{' '.join(job)}` is out of date, since {reason}.",
            remedy="Run without that option first.",
            code="stale_results",
        )


def _date(name: str) -> float:
    """Return the date by which Snakemake compares a file or folder with others."""
    marker = Path(name, ".snakemake_timestamp")
    return (marker if marker.exists() else Path(name)).lstat().st_mtime
