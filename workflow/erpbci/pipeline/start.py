"""What a run does once, before its first job: it clears the way for the new outputs."""

import os
import time
from contextlib import suppress
from pathlib import Path

from erpbci.checking.identical_files import check_identical_files
from erpbci.checksums import Checksums
from erpbci.outputs import write_text
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.adoption import move_aside
from erpbci.pipeline.records.departures import departures
from erpbci.pipeline.records.protection import check_outputs
from erpbci.pipeline.records.survey import CACHE, Survey
from erpbci.problems import Problem

GIT_ATTRIBUTES = "# erpbci knows its files by their checksums, so git must keep their line ends.\n"


def check_recordings(survey: Survey) -> list[Problem]:
    """Return a problem for each recording that is gone, or that is a copy of another.

    If both copies belong to one participant, InputError is raised. This writes nothing.
    """
    problems = departures(survey)
    for cohort in survey.plan.cohorts.values():
        sources = [source for own in cohort.sources.values() for source in own]
        problems += check_identical_files(sources, cohort.folder, survey.checksums)
    return problems


def check_folders(plan: Plan) -> list[Problem]:
    """Make the checks on files that a run makes before it starts, for `erpbci check`."""
    survey = Survey(plan, Checksums(CACHE))
    check_outputs(survey)
    return check_recordings(survey)


def check_outputs_are_closed(survey: Survey) -> None:
    """Raise OSError if a program holds a table open that the run will replace, as Excel does."""
    for job in survey.pending:
        for name in survey.plan.step(*job).declared:
            if os.name == "nt" and Path(name).is_file() and os.access(name, os.W_OK):
                Path(name).open("r+b").close()


def clear_the_way(survey: Survey, unrecorded: list[str]) -> list[Problem]:
    """Move the `unrecorded` outputs aside, and remove obsolete ones. Return notes about both."""
    problems = []
    if unrecorded:
        folder = move_aside(unrecorded, survey.plan.roots)
        message = (
            "Some outputs had no records, since they are of an earlier release or were copied "
            f"without their hidden folders. They were moved to {folder}/, and are built anew."
        )
        remedy = "Delete that folder when you no longer need them."
        problems.append(Problem("outputs_moved_aside", message, remedy))
    for name in survey.tidy():
        message = f"{name} is no longer an output. It has been edited, so it stays."
        problems.append(Problem("edited_output_kept", message))
    _reset_future_dates(survey)
    for top in {Path(Path(root).parts[0]) for root in survey.plan.roots}:
        if not (top / ".gitattributes").exists():
            write_text(top / ".gitattributes", f"{GIT_ATTRIBUTES}{_git_patterns(top.name)}")
    return problems


def _git_patterns(folder: str) -> str:
    """Return the lines of `.gitattributes` that stop Git from changing the outputs' line ends.

    In data/, they match only erpbci's folders, since a lab may keep its own files there.
    """
    patterns = ["*"] if folder == "results" else ["bids/**", "raw/**", ".erpbci/**"]
    return "".join(f"{pattern} -text\n" for pattern in patterns)


def _reset_future_dates(survey: Survey) -> None:
    """Set the date of each input that lies in the future to now.

    A copied file may have such a date, and Snakemake would then fail the job.
    """
    now = time.time()
    for job in survey.pending:
        for name in survey.plan.inputs(job):
            with suppress(OSError):
                if Path(name).stat().st_mtime > now:
                    os.utime(name)
