"""Reading every recording and table of a dataset, as the jobs would."""

import sys
from dataclasses import dataclass, field

from erpbci.checking.paragraphs import Finding, cause_of
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.recordings.description import Description, describe_recordings
from erpbci.recordings.finding.discovery import exclusions, skipped
from erpbci.recordings.finding.layouts import root_of
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.participants import participant_table_warnings


@dataclass
class Inspection:
    recordings: list[tuple[str, Description | None]] = field(default_factory=list)
    """Each path under `root`, with None if the reader refused it."""
    problems: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    left_out: list[Finding] = field(default_factory=list)

    @property
    def descriptions(self) -> list[Description]:
        return [found for _, found in self.recordings if found]


def inspect(cohort: Cohort) -> Inspection:
    """A simulated cohort has no files yet, and gives an empty inspection."""
    inspection = Inspection()
    if cohort.dataset.simulation:
        return inspection
    dataset, folder = cohort.dataset, cohort.folder
    sources = [source for own in cohort.sources.values() for source in own]
    for number, source in enumerate(sources, 1):
        _progress(f"Reading {number} of {len(sources)}")
        _read(cohort, source, inspection)
    _progress("")
    try:
        said = participant_table_warnings(dataset, cohort.subjects, folder)
        inspection.warnings += map(Finding, said)
    except InputError as error:
        inspection.problems.append(Finding(str(error)))
    inspection.left_out += map(Finding, skipped(dataset, folder))
    for row in exclusions(dataset, folder):
        place = f"sub-{row['subject']} ({row['what']})"
        inspection.left_out.append(Finding(f"Excluded: {row['reason']}", place))
    return inspection


def _read(cohort: Cohort, source: Source, inspection: Inspection) -> None:
    path = short_path(source.path, root_of(cohort.dataset, cohort.folder))
    described: list[Description] = []
    try:
        described.extend(describe_recordings(cohort.dataset, source, cohort.folder))
    except InputError as error:
        inspection.recordings.append((path, None))
        inspection.problems.append(Finding(cause_of(str(error), source.path), path))
    for found in described:
        place = f"{path} ({found['name']})" if len(described) > 1 else path
        inspection.recordings.append((place, found))
        inspection.warnings += [Finding(str(text), place) for text in found["warnings"]]
        if found["problem"]:
            inspection.problems.append(Finding(cause_of(found["problem"], source.path), place))


def _progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text:30}\r", end="", file=sys.stderr, flush=True)
