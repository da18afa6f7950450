"""Who is in a dataset, and where their files are."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings.discovery import dataset_files, find_sources
from erpbci.recordings.source import Source, short_path
from erpbci.settings.dataset import Dataset
from erpbci.settings.typed_files import match_subject


@dataclass
class Cohort:
    """Paths are relative to the project folder where they lie inside it."""

    name: str
    dataset: Dataset
    subjects: list[str]
    sources: dict[str, list[Source]]
    """By participant; empty for a simulated cohort, whose files do not exist yet."""
    folder: Path

    @property
    def raw_root(self) -> str:
        return f"data/raw/{self.name}"

    @property
    def bids_root(self) -> str | None:
        """None if the recordings are BIDS already, and are read in place."""
        return None if self.dataset.format == "bids" else f"data/bids/{self.name}"

    def as_recorded(self, subject: str | None = None) -> Dataset:
        own = self.dataset.for_participant(subject) if subject else self.dataset
        return own.as_recorded(self.raw_root)

    def sources_json(self, subjects: list[str]) -> list[dict] | None:
        if self.dataset.simulation:
            return None
        return [source.to_json(self.folder) for each in subjects for source in self.sources[each]]

    def raw_files(self, subject: str) -> list[str]:
        if self.dataset.simulation:
            return [f"{self.raw_root}/sub-{subject}"]
        files = (file for source in self.sources[subject] for file in source.files)
        return list(dict.fromkeys(short_path(file, self.folder) for file in files))

    def table_files(self) -> list[str]:
        """What the participants table and the questionnaires are read from."""
        if simulation := self.dataset.simulation:
            people = [f"sub-{subject}" for subject in simulation.subjects(self.dataset.scale)]
            return [f"{self.raw_root}/{name}" for name in ("tables", *people)]
        files = dataset_files(self.dataset, self.folder)
        return [short_path(file.absolute(), self.folder) for file in files]


def _simulated_subjects(dataset: Dataset) -> list[str]:
    assert dataset.simulation
    everyone = dataset.simulation.subjects(dataset.scale)
    wanted = [match_subject(typed, everyone) for typed in dataset.subjects] or everyone
    excluded = [
        match_subject(entry.subject, everyone)
        for entry in dataset.exclude
        if entry.subject and not (entry.session or entry.run or entry.condition or entry.file)
    ]
    return [subject for subject in everyone if subject in wanted and subject not in excluded]


def find_cohort(name: str, dataset: Dataset, folder: Path) -> Cohort:
    if dataset.simulation:
        cohort = Cohort(name, dataset, _simulated_subjects(dataset), {}, folder)
    else:
        sources = defaultdict(list)
        for source in find_sources(dataset, folder):
            sources[source.subject].append(source)
        cohort = Cohort(name, dataset, list(sources), dict(sources), folder)
    if not cohort.subjects:
        raise InputError(f"config/datasets/{name}.yaml: no participant is left. Check `exclude`.")
    return cohort


def protect_recordings(cohorts: list[Cohort], studies: list[str], folder: Path) -> None:
    """Snakemake clears a rule's output folder, so no such folder may hold anyone's recordings."""
    written = [f"results/{study}" for study in studies]
    for cohort in cohorts:
        if cohort.dataset.simulation:
            for person in (folder / cohort.raw_root).glob("sub-*"):
                if any(person.glob("[!.]*")) and not (person / "planted.json").exists():
                    _refuse(f"{cohort.raw_root}/{person.name}", cohort.name)
        if cohort.bids_root:
            written.append(cohort.bids_root)
            description = folder / cohort.bids_root / "dataset_description.json"
            if description.is_file() and not _made_by_erpbci(description):
                _refuse(cohort.bids_root, cohort.name)
    for cohort in cohorts:
        root = (folder / cohort.dataset.root).resolve() if cohort.dataset.root else None
        for place in written:
            if root and root.is_relative_to((folder / place).resolve()):
                _refuse(place, cohort.name)


def _made_by_erpbci(description: Path) -> bool:
    try:
        return "erpbci" in str(json.loads(description.read_bytes()).get("GeneratedBy"))
    except ValueError:
        return False


def _refuse(place: str, dataset: str) -> None:
    raise InputError(
        f"{place} holds files that erpbci must not change, but the run would write there. "
        f"Move them, or rename config/datasets/{dataset}.yaml."
    )
