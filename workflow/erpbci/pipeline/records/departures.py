"""Participants and recordings that the last run had, and that are gone."""

import re
from dataclasses import replace
from pathlib import Path

from erpbci.pipeline.cohorts import Cohort, is_left_out
from erpbci.pipeline.records.survey import Survey
from erpbci.pipeline.records.unreported import Loss, read_unreported, write_unreported
from erpbci.problems import Problem

PARTICIPANT_RECORD = re.compile(r"(?:convert|preprocess)-([A-Za-z0-9+]+)\.json")


def departures(survey: Survey) -> list[Problem]:
    """Return a problem for each participant or file that is gone without being excluded."""
    losses = (loss for of_study in _losses(survey).values() for loss in of_study)
    return list(dict.fromkeys(loss.problem(names_file=True) for loss in losses))


def keep_for_reports(survey: Survey) -> None:
    """Save who and what is gone for each study's report, before the old records are removed."""
    for study, losses in _losses(survey).items():
        write_unreported(Path("results", study), losses)


def _losses(survey: Survey) -> dict[str, list[Loss]]:
    """Return the participants and files that each study has lost.

    This includes losses from an earlier run that stopped before it wrote its report.
    """
    new = [*_lost_participants(survey), *_lost_files(survey)]
    losses = {}
    for name, study in survey.plan.project.studies.items():
        if study.dataset:
            cohort = survey.plan.cohort(name)
            known = [*read_unreported(Path("results", name)), *new]
            remaining = (_still_lost(loss, cohort) for loss in known)
            losses[name] = list(dict.fromkeys(filter(None, remaining)))
    return losses


def _still_lost(loss: Loss, cohort: Cohort) -> Loss | None:
    """Return the participant or the files of `loss` that are still missing, or else None."""
    if loss.dataset != cohort.name:
        return None
    if loss.files:
        gone = tuple(name for name in loss.files if not Path(name).exists())
        return replace(loss, files=gone) if gone else None
    is_back = loss.subject in cohort.subjects
    if is_back or is_left_out(cohort.dataset, loss.subject, [*cohort.subjects, loss.subject]):
        return None
    return loss


def _lost_participants(survey: Survey) -> list[Loss]:
    """Return the participants who have the record of a job that the plan no longer has."""
    plan = survey.plan
    cohort_at = {cohort.bids_root: cohort for cohort in plan.cohorts.values()}
    for name, study in plan.project.studies.items():
        if study.dataset and not plan.cohort(name).bids_root:  # it has no conversion jobs
            cohort_at[f"results/{name}"] = plan.cohort(name)
    losses = []
    for path, root in survey.root_of.items():
        named = PARTICIPANT_RECORD.fullmatch(Path(path).name)
        cohort = cohort_at.get(root)
        if path not in survey.jobs and named and cohort and not cohort.dataset.simulation:
            losses.append(Loss(cohort.name, named[1]))
    return losses


def _lost_files(survey: Survey) -> list[Loss]:
    """Return the raw files that a participant's job read in the last run, and that are gone."""
    losses = []
    for job in survey.stale:
        record = survey.record(job)
        if not record or not record.raw_root:
            continue
        raw = [name for name in record.inputs if name.startswith(f"{record.raw_root}/")]
        if gone := tuple(name for name in raw if not Path(name).exists()):
            dataset = job[1] if job[0] == "convert" else survey.plan.cohort(job[1]).name
            losses.append(Loss(dataset, job[-1], gone))
    return losses
