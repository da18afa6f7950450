"""Each job's input files and settings.

A job gets only its own settings, so Snakemake reruns just what a change touches. Every method
that is named for a job returns its `Step`.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.pipeline.cohorts import Cohort, find_cohort, protect_recordings
from erpbci.settings.measures import Iaf
from erpbci.settings.overrides import ON_EPOCHS, Override, read_overrides
from erpbci.settings.project import load_project
from erpbci.settings.published import read_published
from erpbci.settings.references import table_readers, tables_read
from erpbci.settings.study import STAGES, Stage


@dataclass(frozen=True)
class Step:
    files: list[str]
    arguments: dict[str, Any]


def _step(files: list[str], /, **arguments: Any) -> Step:
    return Step(files, to_jsonable_python(arguments))


class Plan:
    def __init__(self, folder: Path, command_line: dict[str, Any] | None = None) -> None:
        self.folder, self.command_line = folder, dict(command_line or {})
        self.project = load_project(folder, self.command_line)
        self.studies = self.project.studies
        self.cohorts = {
            name: find_cohort(name, dataset, folder)
            for name, dataset in self.project.datasets.items()
        }
        protect_recordings(list(self.cohorts.values()), list(self.studies), folder)
        self.overrides = {
            name: read_overrides(
                folder / study.overrides,
                self.cohort(name).subjects,
                roi=[*study.rois],
                component=[
                    c for m in study.measures.values() for c in getattr(m, "components", [])
                ],
            )
            for name, study in self.studies.items()
            if study.overrides and study.dataset
        }
        self.printed = {
            name: read_published(folder / self._config_file(f"published/{study.paper.name}.tsv"))
            for name, study in self.studies.items()
            if study.paper
        }
        self.step = cache(self._named_step)

    def _named_step(self, job: str, *wildcards: str) -> Step:
        return getattr(self, job)(*wildcards)

    def _config_file(self, relative: str) -> str:
        return str(self.project.config_file(relative))

    def cohort(self, study: str) -> Cohort:
        return self.cohorts[self.studies[study].dataset or ""]

    def subjects(self, study: str) -> list[str]:
        return self.cohort(study).subjects if self.studies[study].dataset else []

    def table_names(self, study: str, *stages: Stage) -> list[str]:
        own = self.studies[study]
        printed = [*own.printed_tables] if not stages or "statistics" in stages else []
        return printed + [name for stage in stages or STAGES for name in own.tables(stage)]

    def table_files(self, study: str, names: list[str], suffix: str = "tsv") -> list[str]:
        return [f"results/{study}/tables/{name}.{suffix}" for name in names]

    def _tables_read(self, study: str, group: str) -> list[str]:
        readers = table_readers(self.studies[study])
        read = {name for at, each in readers if at.startswith(group) for name in tables_read(each)}
        return [name for name in self.table_names(study) if name in read]

    def _own_overrides(self, study: str, subject: str, on_epochs: bool) -> list[Override]:
        return [
            each
            for each in self.overrides.get(study, [])
            if each.subject == subject and (each.setting in ON_EPOCHS) == on_epochs
        ]

    def _context(self, study: str, subject: str) -> dict[str, Any]:
        own = self.studies[study]
        return {
            "derivatives": f"results/{study}/derivatives/sub-{subject}",
            "rois": own.rois,
            "optional_rois": own.optional_rois,
            "iaf_settings": {k: m for k, m in own.measures.items() if isinstance(m, Iaf)},
            "overrides": self._own_overrides(study, subject, on_epochs=False),
        }

    def _decoding(self, study: str) -> dict[str, Any]:
        own = self.studies[study]
        return {"classifiers": own.classifiers, "validation": own.validation, "seed": own.seed}

    def simulate(self, dataset: str, subject: str) -> Step:
        whole = self.cohorts[dataset].dataset
        assert whole.simulation
        simulation = whole.simulation.for_participant(subject, whole.scale)
        own = whole.model_construct(
            format="simulated",
            simulation=simulation,
            scale=whole.scale,
            line_frequency=whole.line_frequency,
        )
        return _step([], dataset=own, subject=subject)

    def simulate_tables(self, dataset: str) -> Step:
        return _step([], dataset=self.cohorts[dataset].dataset)

    def convert(self, dataset: str, subject: str) -> Step:
        cohort = self.cohorts[dataset]
        return _step(
            cohort.raw_files(subject),
            dataset=cohort.as_recorded(subject),
            subject=subject,
            sources=cohort.sources_json([subject]),
        )

    def describe_bids(self, dataset: str) -> Step:
        cohort = self.cohorts[dataset]
        sources = cohort.sources_json(cohort.subjects)
        return _step(
            cohort.table_files(), dataset=cohort.as_recorded(), name=dataset, sources=sources
        )

    def preprocess(self, study: str, subject: str) -> Step:
        own, cohort = self.studies[study], self.cohort(study)
        bids = cohort.bids_root and f"{cohort.bids_root}/sub-{subject}"
        return _step(
            [bids] if bids else cohort.raw_files(subject),
            dataset=cohort.as_recorded(subject),
            sources=None if bids else cohort.sources_json([subject]),
            bids=bids,
            raw_files=cohort.raw_files(subject),
            epochs=own.epochs,
            sessions=own.sessions,
            overrides=self._own_overrides(study, subject, on_epochs=True),
            seed=own.seed if any(each.ocular for each in own.epochs.values()) else 0,
        )

    def describe_derivatives(self, study: str) -> Step:
        return _step([], study=study, origin=self.project.origin(study))

    def measure(self, study: str, subject: str) -> Step:
        context = self._context(study, subject)
        measures = self.studies[study].analyses("measure")
        return _step([context["derivatives"]], context=context, measures=measures)

    def classify(self, study: str, subject: str) -> Step:
        context = self._context(study, subject)
        analyses = self.studies[study].analyses("classify")
        return _step(
            [context["derivatives"]], context=context, analyses=analyses, **self._decoding(study)
        )

    def transfer(self, study: str) -> Step:
        contexts = [self._context(study, subject) for subject in self.subjects(study)]
        return _step(
            [context["derivatives"] for context in contexts],
            contexts=contexts,
            analyses=self.studies[study].analyses("transfer"),
            origin=self.project.origin(study),
            **self._decoding(study),
        )

    def gather(self, study: str, stage: str) -> Step:
        parts = [
            f"results/{study}/participants/sub-{each}/{stage}" for each in self.subjects(study)
        ]
        return _step(parts, parts=parts, origin=self.project.origin(study))

    def _stored(self, study: str, names: list[str]) -> dict[str, Any]:
        return {
            "folder": f"results/{study}/tables",
            "names": names,
            "conditions": self.studies[study].conditions,
            "origin": self.project.origin(study),
        }

    def statistics(self, study: str) -> Step:
        own = self.studies[study]
        written = self.table_names(study, "statistics")
        read = [name for name in self._tables_read(study, "statistics") if name not in written]
        printed = {name: self._config_file(file) for name, file in own.printed_tables.items()}
        files, people = [*self.table_files(study, read), *printed.values()], None
        if own.dataset:
            cohort = self.cohort(study)
            root = cohort.bids_root
            files += cohort.table_files() + ([f"{root}/participants.tsv"] if root else [])
            people = {"dataset": cohort.as_recorded(), "subjects": cohort.subjects, "bids": root}
        return _step(
            files,
            stored=self._stored(study, read),
            statistics=own.statistics,
            printed=printed,
            people=people,
        )

    def figures(self, study: str) -> Step:
        own, read = self.studies[study], self._tables_read(study, "figures")
        files, stored = self.table_files(study, read), self._stored(study, read)
        return _step(files, stored=stored, figures=own.figures, labels=own.labels)

    def compare(self, study: str) -> Step:
        own, names = self.studies[study], self.table_names(study)
        assert own.paper
        declared = self.cohort(study).dataset.recordings_of if own.dataset else own.paper.name
        cited = {row.table for row in self.printed[study]}
        read = [name for name in names if name in cited]
        return _step(
            self.table_files(study, read),
            stored=self._stored(study, read),
            printed=self.printed[study],
            paper=own.paper.name,
            is_own=declared in (own.paper.name, study),
            inputs=[*own.printed_tables],
        )

    def all_tables(self, study: str) -> list[str]:
        return self.table_names(study) + (["published"] if study in self.printed else [])

    def report(self, study: str) -> Step:
        own, names = self.studies[study], self.all_tables(study)
        return _step(
            [*self.table_files(study, names), f"results/{study}/figures"],
            name=study,
            study=own,
            dataset=self.cohort(study).as_recorded() if own.dataset else None,
            n_overrides=len(self.overrides.get(study, [])),
            stored=self._stored(study, names),
        )

    def resolved_settings(self, study: str) -> dict[str, Any]:
        own = self.studies[study]
        dataset = self.cohort(study).dataset if own.dataset else None
        return to_jsonable_python({"study": own, "dataset": dataset})

    def typed_inputs(self, study: str) -> list[str]:
        """Files that a study reads, besides the recordings and the YAML."""
        own = self.studies[study]
        files = [self._config_file(file) for file in own.printed_tables.values()]
        files += [self._config_file(f"published/{own.paper.name}.tsv")] if own.paper else []
        if own.dataset:
            cohort = self.cohort(study)
            files += cohort.table_files()[: 1 if cohort.dataset.simulation else None]
            files += [own.overrides] if own.overrides else []
        return files

    def manifest(self, study: str) -> Step:
        files = [f"results/{study}/report.html", *self.typed_inputs(study)]
        if self.studies[study].dataset:
            files.append(f"results/{study}/derivatives/dataset_description.json")
        return _step(
            files,
            settings=self.resolved_settings(study),
            command_line=self.command_line,
            subjects=self.subjects(study),
            inputs=self.typed_inputs(study),
            table_names=self.all_tables(study),
            bids=self.cohort(study).bids_root if self.studies[study].dataset else None,
        )

    def index(self) -> Step:
        manifests = [f"results/{study}/manifest.json" for study in self.studies]
        return _step(manifests, studies=[*self.studies])
