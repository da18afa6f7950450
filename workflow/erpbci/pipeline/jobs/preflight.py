"""Checks, before any other job starts, that each dataset has what its studies need.

A worker does this, since it has already imported the readers.
"""

from pathlib import Path
from typing import Any

from pydantic import validate_call

from erpbci.checking.dataset_files import DatasetFiles
from erpbci.checking.requirements import study_refusal
from erpbci.checksums import LISTING
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.source import Source
from erpbci.studies.variants import describe


def dataset_files(cohort: Cohort) -> DatasetFiles:
    """Return a cohort's dataset and files in the form that the checks take.

    A dataset that has yet to be downloaded has nobody to check.
    """
    if cohort.downloads:
        dataset = cohort.as_recorded()
        sources: dict[str, list[Source]] = {}
        if _is_downloaded(cohort):
            for source in find_sources(dataset, cohort.folder):
                sources.setdefault(source.subject, []).append(source)
        return DatasetFiles(dataset, list(sources), sources, cohort.folder)
    return DatasetFiles(cohort.dataset, cohort.subjects, cohort.sources, cohort.folder)


def _is_downloaded(cohort: Cohort) -> bool:
    """Return whether the files that the `download` table lists now have all been downloaded."""
    root = cohort.folder / cohort.download_root
    if not all((root / name).is_file() for name in (LISTING, *(f.path for f in cohort.downloads))):
        return False
    fetched = (root / LISTING).read_text(encoding="utf-8", errors="replace").splitlines()
    return set(fetched) == {f"{file.sha256}  {file.path}" for file in cohort.downloads}


def check_needs(plan: Plan) -> None:
    """Raise InputError for the first study that cannot run on its dataset."""
    for name, study in plan.project.studies.items():
        if not study.dataset:
            continue
        files = dataset_files(plan.cohort(name))
        places = {name: f"Study {name}"}
        for variant in plan.project.variants.get(name, []):
            places.setdefault(variant.study, f"Study {name}, variant {describe(variant.values)}")
        for checked, place in places.items():
            if problem := study_refusal(plan.studies[checked], files):
                raise InputError.of(problem, place)


@validate_call
def run(command_line: dict[str, Any]) -> None:
    """Check the project in the current folder, with the settings given on the command line."""
    check_needs(Plan(Path(), command_line))
