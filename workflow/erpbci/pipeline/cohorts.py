"""Who is in a dataset, and where their files are."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.parsing.download_tables import RemoteFile, read_downloads
from erpbci.parsing.names import match_subject
from erpbci.recordings.finding.discovery import dataset_files, find_sources, listed_subjects
from erpbci.recordings.finding.layouts import root_of
from erpbci.recordings.finding.per_recording import entries_for, references
from erpbci.recordings.finding.source import Source, short_path
from erpbci.settings.dataset import Dataset, Exclusion
from erpbci.settings.exclusion import ExcludedParticipant, reasons_by_label
from erpbci.settings.validation import refusals_at
from erpbci.studies.config_files import SHIPPED

NOT_FOR_READING = (
    *("description", "authors", "license", "funding", "ethics_approvals", "recordings_of"),
    *("participants", "questionnaires", "copy_phrase"),
)
"""A dataset's settings that have no effect on how a recording is read."""


@dataclass
class Cohort:
    """A dataset with its participants. Paths inside the project folder are relative to it."""

    name: str
    dataset: Dataset
    subjects: list[str]
    sources: dict[str, list[Source]]
    """Each participant's recordings. It is empty if jobs simulate or fetch them."""
    folder: Path
    """The project folder."""
    downloads: list[RemoteFile] = field(default_factory=list)
    """The files to fetch, if the dataset is downloaded."""

    @property
    def is_made_by_jobs(self) -> bool:
        """Whether jobs simulate or fetch the raw files, so that the plan cannot list them."""
        return bool(self.dataset.simulation or self.downloads)

    @property
    def download_root(self) -> str:
        """The folder in which the recordings are put, if they are downloaded."""
        return f"data/raw/{self.name}/download"

    @property
    def simulated_root(self) -> str:
        """The folder to which the recordings are written, if they are simulated."""
        return f"data/raw/{self.name}"

    @property
    def bids_root(self) -> str | None:
        """The folder of the converted recordings, or None if they are BIDS and read in place."""
        return None if self.dataset.format == "bids" else f"data/bids/{self.name}"

    @property
    def recordings_folder(self) -> str | None:
        """The folder of the lab's own recordings, or None if it has none."""
        if self.is_made_by_jobs or self.dataset.format == "moabb":
            return None
        return short_path(root_of(self.dataset, self.folder), self.folder)

    @property
    def simulated_subjects(self) -> list[str]:
        """Everyone who is simulated, including the excluded, since the tables list everyone."""
        simulation = self.dataset.simulation
        return simulation.subjects(self.dataset.scale) if simulation else []

    def without(self, excluded: list[ExcludedParticipant], study: str) -> "Cohort":
        """Return the cohort without the participants whom a study excludes.

        They are added to the dataset's own `exclude`, as if the dataset file had listed them.
        """
        if not excluded:
            return self
        dataset = self.dataset
        # Excluding someone twice is no mistake.
        present = [
            entry
            for entry in excluded
            if not any(
                match_subject(entry.subject, [other.subject or ""]) for other in dataset.exclude
            )
            or match_subject(entry.subject, self.subjects)
        ]
        with refusals_at(f"Study {study}"):
            reasons = reasons_by_label(present, self.subjects)
        more = [Exclusion(subject=label, reason=reason) for label, reason in reasons.items()]
        return replace(
            self,
            dataset=dataset.model_copy(update={"exclude": [*dataset.exclude, *more]}),
            subjects=[label for label in self.subjects if label not in reasons],
            sources={label: own for label, own in self.sources.items() if label not in reasons},
        )

    def as_recorded(self, subject: str | None = None) -> Dataset:
        """Return the settings by which the files are read, for everyone or for one participant."""
        dataset = self.dataset.for_participant(subject) if subject else self.dataset
        return dataset.as_recorded(self.download_root if self.downloads else self.simulated_root)

    def for_reading(self, subject: str) -> Dataset:
        """Return only the settings that affect one participant's recordings.

        The others are reset, so that changing them does not convert the recordings again.
        """
        defaults = {
            key: Dataset.model_fields[key].get_default(call_default_factory=True)
            for key in NOT_FOR_READING
        }
        if subject in self.sources and self.dataset.format != "moabb":
            defaults["per_recording"] = {
                key: self.dataset.per_recording[key]
                for source in self.sources[subject]
                for key in entries_for(self.dataset, source, self.folder)
            }
        return self.as_recorded(subject).model_copy(update=defaults)

    def sources_json(self, subjects: list[str]) -> list[dict] | None:
        """Return these participants' recordings as plain values that can be saved as JSON.

        The result is None for a dataset that is simulated or downloaded by jobs.
        """
        if self.is_made_by_jobs:
            return None
        return [
            source.to_json(self.folder) for subject in subjects for source in self.sources[subject]
        ]

    def references(self) -> dict[str, dict[str, Any]]:
        """Return how the dataset file can refer to each recording, by the recording's name."""
        sources = [source for own in self.sources.values() for source in own]
        return references(self.dataset, sources, self.folder)

    def raw_files(self, subject: str) -> list[str]:
        """Return the files that are known to belong to a participant's recordings."""
        files = (file for source in self.sources.get(subject, []) for file in source.files)
        return list(dict.fromkeys(short_path(file, self.folder) for file in files))

    def download_needs(self) -> dict[tuple[str, ...], list[str] | None]:
        """Return the download job that a reader of the raw files must wait for, if there is one."""
        return {("download", self.name): None} if self.downloads else {}

    def table_files(self) -> list[str]:
        """Return the files of the participants' table and of the questionnaires."""
        files = [] if self.is_made_by_jobs else dataset_files(self.dataset, self.folder)
        return [short_path(file.absolute(), self.folder) for file in files]


def is_left_out(dataset: Dataset, subject: str, everyone: list[str]) -> bool:
    """Return whether the dataset's `subjects` or `exclude` leaves out all of a participant."""
    chosen = [match_subject(typed, everyone) for typed in dataset.subjects]
    excluded = [
        match_subject(entry.subject, everyone)
        for entry in dataset.exclude
        if entry.subject and not (entry.session or entry.run or entry.condition or entry.file)
    ]
    return subject in excluded or (bool(chosen) and subject not in chosen)


def find_cohort(name: str, dataset: Dataset, folder: Path) -> Cohort:
    """Find a dataset's participants and their recordings, without opening the recordings."""
    sources: dict[str, list[Source]] = defaultdict(list)
    downloads = read_downloads(_download_table(dataset, folder)) if dataset.is_downloaded else []
    if dataset.simulation or downloads:
        if dataset.simulation:
            everyone = dataset.simulation.subjects(dataset.scale)
        else:
            everyone = listed_subjects(dataset, [file.path for file in downloads])
        subjects = [label for label in everyone if not is_left_out(dataset, label, everyone)]
    else:
        for source in find_sources(dataset, folder):
            sources[source.subject].append(source)
        subjects = list(sources)
    if not subjects:
        raise InputError(
            f"config/datasets/{name}.yaml: no participant is left.",
            remedy="Check `exclude`.",
            code="no_participants",
            setting="exclude",
        )
    return Cohort(name, dataset, subjects, dict(sources), folder, downloads)


def _download_table(dataset: Dataset, folder: Path) -> Path:
    """Return the path of the table that the setting `download` names.

    The project folder is searched first, and then the files that come with erpbci.
    """
    name = (dataset.download or "").replace("\\", "/")
    for place in (folder, folder / "config", SHIPPED, SHIPPED / "config"):
        if (place / name).is_file():
            return place / name
    raise InputError(
        f"`download`: there is no file {name} in the project folder.",
        remedy="Correct its path in the dataset file.",
        code="table_not_found",
        setting="download",
    )
