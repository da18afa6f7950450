"""Participants and recordings that the last run had, and that are gone."""

import re
from pathlib import Path

from erpbci.pipeline.cohorts import is_left_out
from erpbci.pipeline.records.survey import Survey
from erpbci.problems import Problem

PARTICIPANT_RECORD = re.compile(r"(?:convert|preprocess)-([A-Za-z0-9+]+)\.json")
REMEDY = "If that is not intended, put the files back and run again."


def departures(survey: Survey) -> list[Problem]:
    """Return a problem for each loss that the dataset's settings do not ask for."""
    return list(dict.fromkeys([*_lost_participants(survey), *_lost_files(survey)]))


def _lost_participants(survey: Survey) -> list[Problem]:
    plan = survey.plan
    cohort_at = {cohort.bids_root: cohort for cohort in plan.cohorts.values()}
    for name, study in plan.project.studies.items():
        if study.dataset and not plan.cohort(name).bids_root:  # it has no conversion jobs
            cohort_at[f"results/{name}"] = plan.cohort(name)
    problems = []
    for path, root in survey.root_of.items():
        named = PARTICIPANT_RECORD.fullmatch(Path(path).name)
        cohort = cohort_at.get(root)
        if path in survey.jobs or not named or not cohort or cohort.dataset.simulation:
            continue
        subject = named[1]
        if not is_left_out(cohort.dataset, subject, [*cohort.subjects, subject]):
            message = (
                f"Participant {subject} of the dataset {cohort.name} was in the last run, but has "
                "no recording now, and so leaves every result."
            )
            problems.append(Problem("participant_gone", message, REMEDY, "serious", None, subject))
    return problems


def _lost_files(survey: Survey) -> list[Problem]:
    problems = []
    for job in survey.stale:
        record = survey.record(job)
        if not record or not record.raw_root:
            continue
        raw = [name for name in record.inputs if name.startswith(f"{record.raw_root}/")]
        if gone := [name for name in raw if not Path(name).exists()]:
            more = f" and {len(gone) - 1} more of the participant's files" if gone[1:] else ""
            message = f"The last run read {gone[0]}{more}, which cannot be found now."
            problems.append(Problem("raw_file_gone", message, REMEDY, "serious", None, job[-1]))
    return problems
