"""`erpbci check`: validate a project, and list what its recordings hold."""

from pathlib import Path

from erpbci.checking import listing
from erpbci.checking.inspection import Inspection, inspect
from erpbci.checking.paragraphs import listed, told_once, wrapped
from erpbci.checking.readiness import judge
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.protection import check_folders


def _heading(cohort: Cohort, everything: bool) -> str:
    dataset = cohort.dataset
    people = f"participants {listed(cohort.subjects, None if everything else 12)}"
    if dataset.simulation:
        channels = ", ".join(dataset.simulation.channels_at(dataset.scale))
        held = f"{people}, to be simulated at {dataset.scale} scale, with the channels {channels}"
    else:
        count = sum(map(len, cohort.sources.values()))
        held = f"{count} recording{'s' * (count > 1)} of {people}"
    return wrapped(f"Dataset {cohort.name} ({dataset.format}): {held}", "")


def check(everything: bool = False) -> int:
    """With `everything`, no list is shortened."""
    plan, inspections = Plan(Path()), {}
    for name, cohort in plan.cohorts.items():
        print(_heading(cohort, everything), flush=True)
        inspections[name] = inspect(cohort)
        print(*listing.lines(inspections[name], everything), "", sep="\n", flush=True)
    for warning in check_folders(plan):
        print(wrapped(f"Warning: {warning}", ""))
    refused = []
    for name, study in plan.studies.items():
        readiness = judge(plan, name, inspections.get(study.dataset or "", Inspection()))
        print(f"Study {name}: {readiness.verdict}")
        for paragraph in told_once(readiness.findings, everything):
            print(paragraph)
        refused += [] if readiness.can_run else [name]
    if refused:
        print(end="", flush=True)
        raise InputError(f"Mend what is listed above for {listed(refused)}, and check again.")
    return 0
