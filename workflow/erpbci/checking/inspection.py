"""Reads every recording and table of a dataset as a run would, and collects the problems."""

import sys
from dataclasses import dataclass, field, replace

from erpbci.checking.dataset_files import DatasetFiles, exclusion_notes, file_warnings
from erpbci.checking.paragraphs import without_own_path
from erpbci.controls.fingerprint import bandwidth, fingerprint
from erpbci.controls.held_out import Fingerprinted, check_held_out
from erpbci.controls.reduced_signal import reduce_recording
from erpbci.controls.remedies import RawFile, with_settings
from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.description import Description, describe_recordings
from erpbci.recordings.finding.layouts import root_of
from erpbci.recordings.finding.per_recording import references
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.recording import Recording


@dataclass
class Inspection:
    """What reading a dataset found. Here a problem's `recording` is its path under `root`."""

    recordings: list[tuple[str, Description | None]] = field(default_factory=list)
    """Each recording's path under `root`, with its description, or None if it cannot be read."""
    errors: list[Problem] = field(default_factory=list)
    """The problems that would stop a run."""
    warnings: list[Problem] = field(default_factory=list)
    exclusions: list[Problem] = field(default_factory=list)
    fingerprints: list[Fingerprinted] = field(default_factory=list)

    @property
    def descriptions(self) -> list[Description]:
        """The descriptions of the recordings that could be read."""
        return [description for _, description in self.recordings if description]


def inspect_dataset(files: DatasetFiles) -> Inspection:
    """Read all recordings of a dataset. It may have none yet, if a job is to make them."""
    inspection = Inspection()
    if files.dataset.simulation or not files.subjects:
        return inspection
    sources = [source for subject in files.subjects for source in files.sources[subject]]
    for number, source in enumerate(sources, 1):
        _show_progress(f"Reading {number} of {len(sources)}")
        _inspect_source(files, source, inspection)
    _show_progress("")
    inspection.warnings += _copies(files, sources, inspection.fingerprints)
    try:
        inspection.warnings += file_warnings(files.dataset, files.subjects, files.project)
    except InputError as error:
        inspection.errors.append(error.problem)
    inspection.exclusions = exclusion_notes(files.dataset, files.project)
    return inspection


def _copies(
    files: DatasetFiles, sources: list[Source], fingerprints: list[Fingerprinted]
) -> list[Problem]:
    """Return the problems of recordings that repeat each other's signal.

    A run finds the same problems, in the control "Is it held out?".
    """
    named = references(files.dataset, sources, files.project)
    raw_files = {name: RawFile(**values) for name, values in named.items()}
    problems = (
        with_settings(finding, raw_files, subject).problem
        for subject, findings in check_held_out(fingerprints, raw_files).items()
        for finding in findings
    )
    return list(dict.fromkeys(problem for problem in problems if problem))


def _inspect_source(files: DatasetFiles, source: Source, inspection: Inspection) -> None:
    """Add the recordings in one file or folder to the inspection."""

    def add_error(problem: Problem, place: str) -> None:
        message = without_own_path(problem.message, source.path)
        inspection.errors.append(replace(problem, message=message, recording=place))

    def add_fingerprint(recording: Recording) -> None:
        values = fingerprint(reduce_recording(recording)), bandwidth(recording)
        inspection.fingerprints.append(Fingerprinted(recording.subject, recording.name, *values))

    path = short_path(source.path, root_of(files.dataset, files.project))
    descriptions: list[Description] = []
    try:
        # Those that were read before an error stay in the list.
        descriptions.extend(
            describe_recordings(files.dataset, source, files.project, add_fingerprint)
        )
    except InputError as error:
        inspection.recordings.append((path, None))
        add_error(error.problem, path)
    for description in descriptions:
        place = f"{path} ({description['name']})" if len(descriptions) > 1 else path
        inspection.recordings.append((place, description))
        for warning in description["warnings"]:
            inspection.warnings.append(replace(warning, recording=place))
        if description["problem"]:
            add_error(description["problem"], place)


def _show_progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text:30}\r", end="", file=sys.stderr, flush=True)
