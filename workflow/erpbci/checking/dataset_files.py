"""A dataset with the files that were found for it, and the warnings about those files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from erpbci.problems import Problem
from erpbci.recordings.finding.discovery import dates_in_labels, excluded_sources, skipped
from erpbci.recordings.finding.source import Source, bids_name
from erpbci.recordings.participants import participant_table_warnings
from erpbci.settings.dataset import Dataset


@dataclass
class DatasetFiles:
    """What the checks need to know about a dataset before any recording is opened."""

    dataset: Dataset
    subjects: list[str]
    sources: Mapping[str, list[Source]]
    """Each participant's recordings. It is empty for a simulated dataset, which has no files."""
    project: Path
    """The project folder."""
    described: dict[tuple[str, int], dict[str, Any]] = field(default_factory=dict)
    """The recordings that a check has read, by participant and number, so each is read once."""


def file_warnings(dataset: Dataset, subjects: Sequence[str], project: Path) -> list[Problem]:
    """Return the warnings about files that were skipped and about the participants' tables."""
    return [
        *skipped(dataset, project),
        *dates_in_labels(dataset, project),
        *participant_table_warnings(dataset, subjects, project),
    ]


def exclusion_notes(dataset: Dataset, project: Path) -> list[Problem]:
    """Return a note for each recording that the setting `exclude` leaves out."""
    return [
        Problem(
            "excluded",
            f"Excluded: {reason}",
            setting="exclude",
            subject=source.subject,
            recording=bids_name(dataset, source),
        )
        for source, reason in excluded_sources(dataset, project)
    ]
