"""`erpbci check` validates a project, and lists what its recordings hold."""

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
    for name, study in plan.studies.items():
        readiness = Readiness()
        if study.dataset:
            files, overrides = dataset_files(plan.cohort(name)), plan.overrides.get(name, [])
            readiness = judge_study(study, files, inspections[study.dataset], overrides)
        print(f"Study {name}: {readiness.verdict}", flush=True)
        for paragraph in problem_paragraphs(readiness.problems, everything):
            print(paragraph, flush=True)
        if not readiness.can_run:
            refused.append(name)
    if refused:
        raise InputError(
            f"Mend what is listed above for {listed(refused)}, and check again.", code="not_ready"
        )
    return 0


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
    else:
        count = sum(map(len, cohort.sources.values()))
        content = f"{count} {'recordings' if count > 1 else 'recording'} of {people}"
    return wrapped(f"Dataset {cohort.name} ({dataset.format}): {content}", "")
