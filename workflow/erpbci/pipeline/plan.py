"""All the jobs of a project, found by following the graph back from the index page."""

from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from erpbci.pipeline.graph import datasets, group, participants, report
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.records.record import records_folder
from erpbci.pipeline.step import Job, Step
from erpbci.studies.shared_work import owner

STEPS: dict[str, Callable[..., Step]] = {
    function.__name__: function
    for function in (
        datasets.simulate,
        datasets.simulate_tables,
        datasets.download,
        datasets.convert,
        datasets.describe_bids,
        participants.preprocess,
        participants.describe_derivatives,
        participants.measure,
        participants.classify,
        participants.transfer,
        participants.models,
        group.gather,
        group.controls,
        group.statistics,
        group.compare,
        group.variants,
        group.claims,
        report.figures,
        report.quality,
        report.report,
        report.manifest,
        report.index,
    )
}
"""The function that describes each job, by the job's name."""


class Plan(Outline):
    """A project's outline, together with the jobs that build it."""

    def __init__(self, folder: Path, command_line: dict[str, Any] | None = None) -> None:
        super().__init__(folder, command_line)
        self._steps: dict[Job, Step] = {}

    def step(self, *job: str) -> Step:
        """Return the step of a job, as in `plan.step("convert", "lab", "01")`."""
        if job not in self._steps:
            name, *wildcards = job
            if name == "manifest":
                records = [self.step(*other).record for other in self.jobs_of(job[1])]
                step = report.manifest(self, job[1], records)
            else:
                step = STEPS[name](self, *wildcards)
            # The first wildcard is the study or dataset, which the folder already names.
            words = [name, *wildcards[1:]]
            if wildcards and wildcards[0] in self.project.pieces:
                # A piece's records lie with its study's, so that it is removed when it is obsolete.
                step.root = f"results/{owner(wildcards[0])}"
                words.insert(0, Path(wildcards[0]).name)
            step.record = f"{records_folder(step.root)}/{'-'.join(words)}.json"
            self._steps[job] = step
        return self._steps[job]

    @cached_property
    def jobs(self) -> list[Job]:
        """All the jobs, each after the jobs that it needs."""
        return self._with_needs([("index",)])

    @cached_property
    def roots(self) -> list[str]:
        """The folders under which the jobs write."""
        return list(dict.fromkeys(self.step(*job).root for job in self.jobs))

    @cached_property
    def job_writing(self) -> dict[str, Job]:
        """The job that writes each declared output."""
        return {name: job for job in self.jobs for name in self.step(*job).declared}

    def jobs_of(self, study: str) -> list[Job]:
        """Return the jobs that a study's manifest records, each after the jobs that it needs.

        The studies of a pooled study's datasets have their own manifests, and are left out.
        """
        dataset = self.studies[study].dataset
        roots = (f"results/{study}", f"data/raw/{dataset}", f"data/bids/{dataset}")
        jobs = self._with_needs(report.manifest_needs(self, study))
        return [job for job in jobs if self.step(*job).root in roots]

    def inputs(self, job: Job) -> list[str]:
        """Return the outputs of other jobs that a job reads."""
        files = []
        for other, names in self.step(*job).needs.items():
            files += self.step(*other).declared if names is None else names
        return files

    def _with_needs(self, last: Iterable[Job]) -> list[Job]:
        """Return these jobs and all that lead up to them, each after the jobs that it needs."""
        ordered: dict[Job, None] = {}

        def visit(job: Job) -> None:
            if job not in ordered:
                for other in self.step(*job).needs:
                    visit(other)
                ordered[job] = None

        for job in last:
            visit(job)
        return list(ordered)
