"""A study's quality pages, from the sketches that preprocessing left."""

from pathlib import Path

from erpbci.outputs import whole, write_json, write_text
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.preprocessing.quality.sketch import FILE, Sketch
from erpbci.report.quality.case import Case
from erpbci.report.quality.flags import flags_of
from erpbci.report.quality.pages import (
    Heading,
    overview_page,
    participant_page,
    standing,
    worst_first,
)
from erpbci.report.quality.participant import Participant, profile, rows_by_subject
from erpbci.report.quality.remedies import EditedFiles, Remedies
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings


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
    rows, study = rows_by_subject(stored.open()), Heading(title, stored.origin, [*epochs], labels)

    def read(subject: str) -> Participant:
        """Twice, so that only one sketch is ever in memory."""
        sketch = Sketch.model_validate_json((parts[subject] / FILE).read_bytes())
        return Participant(subject, sketch, rows[subject])

    cohort = {subject: profile(read(subject), study.epochs[0]) for subject in parts}
    remedies, standings = Remedies(files, dataset, Path.cwd()), []
    with whole(folder) as partial:
        for person in map(read, parts):
            case = Case(person, cohort, epochs, averaged, labels, remedies)
            standings.append(standing(person, flags_of(case), study.epochs[0]))
            page = participant_page(person, standings[-1], study)
            write_text(partial / f"sub-{person.subject}.html", page)
        write_text(partial / "index.html", overview_page(standings, study))
        flags = {own.subject: [flag.title for flag in own.flags] for own in worst_first(standings)}
        write_json(partial / "flags.json", flags)
