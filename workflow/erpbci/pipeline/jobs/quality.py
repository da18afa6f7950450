"""The job that writes a study's quality pages, from the summaries that preprocessing saved."""

from pathlib import Path

from pydantic import validate_call

from erpbci.outputs import write_text
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.preprocessing.quality.sketch import FILE, Sketch
from erpbci.report.problem_list import collect_problems, entry_groups
from erpbci.report.quality.flags.base import FlagContext
from erpbci.report.quality.flags.checks import find_flags
from erpbci.report.quality.flags.remedies import EditedFiles, Editor
from erpbci.report.quality.pages import (
    StudyInfo,
    overview_page,
    overview_row,
    participant_page,
    worst_first,
)
from erpbci.report.quality.participant import Participant, rows_by_subject
from erpbci.report.quality.saved_flags import write_flags
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings


@validate_call
def run(
    title: str,
    labels: dict[str, str],
    epochs: dict[str, EpochSettings],
    averaged: list[str],
    dataset: Dataset,
    files: EditedFiles,
    parts: dict[str, Path],
    stored: TableFolder,
    folder: Path,
) -> None:
    """Write a page for each participant, the overview and the flags into `folder`.

    `parts` has each participant's folder from preprocessing. `averaged` names the sets of epochs
    that a measure averages after rejecting artefacts.
    """
    tables = stored.open()
    rows = rows_by_subject(tables)
    problems = collect_problems(tables)
    study = StudyInfo(title, stored.origin, list(epochs), labels)
    editor = Editor(files, dataset, Path.cwd())

    def read(subject: str) -> Participant:
        sketch = Sketch.model_validate_json((parts[subject] / FILE).read_bytes())
        return Participant(subject, sketch, rows[subject])

    # Each sketch is read twice, so that only one is in memory at a time.
    cohort = {subject: read(subject).profile(study.epochs[0]) for subject in parts}
    overview = []
    for subject in parts:
        participant = read(subject)
        flags = find_flags(FlagContext(participant, cohort, epochs, averaged, labels, editor))
        own = {problem: problems[problem] for problem in problems if problem.subject == subject}
        groups = entry_groups(own, {subject: len(participant.sketch.recordings)})
        row = overview_row(participant, flags, groups, study.epochs[0])
        write_text(folder / f"sub-{subject}.html", participant_page(participant, row, study))
        overview.append(row)
    write_text(folder / "index.html", overview_page(overview, study))
    overview = worst_first(overview)
    titles = {row.subject: [flag.title for flag in row.flags] for row in overview}
    flag_problems = [flag.as_problem(row.subject) for row in overview for flag in row.flags]
    write_flags(titles, flag_problems, folder)
