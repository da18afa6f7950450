"""`erpbci check` validates a project, and lists what its recordings hold."""

from dataclasses import replace
from pathlib import Path

from erpbci.checking.inspection import Inspection, inspect_dataset
from erpbci.checking.listing import dataset_lines
from erpbci.checking.paragraphs import listed, problem_paragraphs, wrapped
from erpbci.checking.readiness import Readiness, judge_study
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.jobs.preflight import dataset_files
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.start import check_folders
from erpbci.studies.variants import MAX_VARIANTS, describe

MAX_PARTICIPANTS_NAMED = 12


def check(everything: bool = False) -> int:
    """Describe each dataset, and say whether each study can run. Return the exit status.

    With `everything`, no list is shortened. If a study cannot run, InputError is raised at the end.
    """
    plan = Plan(Path())
    inspections: dict[str, Inspection] = {}
    for name, cohort in plan.cohorts.items():
        print(_heading(cohort, everything), flush=True)
        inspections[name] = inspect_dataset(dataset_files(cohort))
        print(*dataset_lines(inspections[name], everything), "", sep="\n", flush=True)
    for warning in check_folders(plan):
        print(wrapped(f"Warning: {warning}", ""))

    refused = []
    for name, study in plan.project.studies.items():
        readiness = _readiness(plan, name, inspections)
        print(f"Study {name}: {readiness.verdict}", flush=True)
        if study.variants:
            print(wrapped(_variant_counts(plan, name), "  "), flush=True)
        for paragraph in problem_paragraphs(readiness.problems, everything):
            print(paragraph, flush=True)
        if not readiness.can_run:
            refused.append(name)
    if refused:
        raise InputError(
            f"Mend what is listed above for {listed(refused)}, and check again.", code="not_ready"
        )
    return 0


def _readiness(plan: Plan, name: str, inspections: dict[str, Inspection]) -> Readiness:
    """Judge a study, and then its variants. It cannot run if one of them cannot."""
    dataset = plan.studies[name].dataset
    if not dataset:
        return Readiness()
    files, inspection = dataset_files(plan.cohort(name)), inspections[dataset]
    written = judge_study(plan.studies[name], files, inspection, plan.overrides.get(name, []))
    for variant in plan.project.variants.get(name, [])[1:] if written.can_run else []:
        overrides = plan.overrides.get(variant.study, [])
        varied = judge_study(plan.studies[variant.study], files, inspection, overrides)
        if not varied.can_run:
            verdict = f"{varied.verdict} in the variant {describe(variant.values)}"
            return replace(varied, verdict=verdict)
    return written


def _variant_counts(plan: Plan, name: str) -> str:
    """Return a sentence with the number of a study's variants, and of the jobs that they add."""
    jobs = plan.jobs_of(name)
    added = [job for job in jobs if job[0] == "variants" or job[1] in plan.project.pieces]
    n_own = len(jobs) - len(added)
    return (
        f"It has {len(plan.project.variants[name])} variants, counting the study as written, of at "
        f"most {MAX_VARIANTS}. They raise its number of jobs from {n_own} to {len(jobs)}."
    )


def _heading(cohort: Cohort, everything: bool) -> str:
    """Return the line that names a dataset and its participants."""
    dataset = cohort.dataset
    people = (
        f"participants {listed(cohort.subjects, None if everything else MAX_PARTICIPANTS_NAMED)}"
    )
    if dataset.simulation:
        channels = ", ".join(dataset.simulation.channels_at(dataset.scale))
        content = (
            f"{people}, to be simulated at {dataset.scale} scale, with the channels {channels}"
        )
    elif cohort.downloads:
        count = len(cohort.downloads)
        content = f"{count} {'files' if count > 1 else 'file'} of {people}"
        if not dataset_files(cohort).subjects:
            content += (
                ", yet to be downloaded. To check the recordings too, first run "
                "`erpbci run --until download`."
            )
    else:
        count = sum(map(len, cohort.sources.values()))
        content = f"{count} {'recordings' if count > 1 else 'recording'} of {people}"
    return wrapped(f"Dataset {cohort.name} ({dataset.format}): {content}", "")
