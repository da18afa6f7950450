"""What a project asks for: its studies, their people, tables and typed files, and the jobs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.kinds.base import Stage
from erpbci.pipeline.cohorts import Cohort, find_cohort
from erpbci.settings.overrides import read_overrides
from erpbci.settings.published import Printed, read_published
from erpbci.studies.across_datasets import member_name, printed_of
from erpbci.studies.project import load_project

Job = tuple[str, ...]
"""A job's name and then its wildcards, such as `("convert", "lab", "01")`."""


class Outline:
    def __init__(self, folder: Path, command_line: dict[str, Any] | None = None) -> None:
        self.folder, self.command_line = folder, dict(command_line or {})
        self.project = load_project(folder, self.command_line)
        self.studies = self.project.studies
        self.plugins = {plugin.file: plugin.checksum for plugin in self.project.plugins}
        self.cohorts = {
            name: find_cohort(name, dataset, folder)
            for name, dataset in self.project.datasets.items()
        }
        self.overrides = {
            name: read_overrides(
                folder / study.overrides,
                self.cohort(name).subjects,
                [each.subject for each in self.cohort(name).dataset.exclude if each.subject],
                roi=[*study.rois],
                component=[c for m in study.measures.values() for c in m.component_windows()],
            )
            for name, study in self.studies.items()
            if study.overrides and study.dataset
        }
        self.printed: dict[str, list[Printed]] = {}
        self._is_papers: dict[str, bool] = {}
        for name, study in self.studies.items():
            if study.paper:
                rows = read_published(
                    folder / self._config_file(f"published/{study.paper.name}.tsv")
                )
                self.printed[name], self._is_papers[name] = printed_of(
                    rows, self.project.datasets_of(name), (study.paper.name, name)
                )

    def jobs(self) -> list[Job]:
        """All of them, each after those whose outputs it reads."""
        jobs = [job for name in self.studies for job in [*self.jobs_of(name), ("manifest", name)]]
        return [*dict.fromkeys(jobs), ("index",)]

    def jobs_of(self, study: str) -> Iterator[Job]:
        """Those whose work a study's manifest records."""
        subjects = self.subjects(study)
        if dataset := self.studies[study].dataset:
            cohort = self.cohorts[dataset]
            if cohort.dataset.simulation:
                yield from (("simulate", dataset, each) for each in cohort.simulated_subjects)
                yield "simulate_tables", dataset
            if cohort.bids_root:
                yield from (("convert", dataset, each) for each in subjects)
                yield "describe_bids", dataset
            yield "describe_derivatives", study
        for stage in ("preprocess", "measure", "classify"):
            if self.table_names(study, stage):
                yield from ((stage, study, each) for each in subjects)
                yield "gather", study, stage
        yield from (
            (job, study) for job in ("transfer", "statistics") if self.table_names(study, job)
        )
        yield from [("compare", study)] if study in self.printed else []
        yield from [("claims", study)] if self.studies[study].claims else []
        yield from [("quality", study)] if self.studies[study].dataset else []
        yield from (("figures", study), ("report", study))

    def _config_file(self, relative: str) -> str:
        return str(self.project.config_file(relative))

    def cohort(self, study: str) -> Cohort:
        return self.cohorts[self.studies[study].dataset or ""]

    def subjects(self, study: str) -> list[str]:
        return self.cohort(study).subjects if self.studies[study].dataset else []

    def table_names(self, study: str, *stages: Stage) -> list[str]:
        return self.studies[study].table_names(*stages)

    def all_tables(self, study: str) -> list[str]:
        return self.table_names(study) + self.studies[study].verdict_tables()

    def stacked(self, study: str) -> dict[str, dict[str, str]]:
        """For each table that a study stacks, its file in each dataset's study."""
        own = self.studies[study]
        members = {dataset: member_name(study, dataset) for dataset in own.datasets}
        return {
            table: {
                dataset: f"results/{member}/tables/{table}.tsv"
                for dataset, member in members.items()
                if table in self.table_names(member)
            }
            for table in own.stacked_tables
        }

    def _files_named(self, study: str, *stages: Stage) -> list[str]:
        analyses = (each for at in stages for each in self.studies[study].analyses(at).values())
        return list(dict.fromkeys(name for each in analyses for name in each.files_needed()))

    def resolved_settings(self, study: str) -> dict[str, Any]:
        own = self.studies[study]
        dataset = self.cohort(study).dataset if own.dataset else None
        return to_jsonable_python({"study": own, "dataset": dataset})

    def typed_inputs(self, study: str) -> list[str]:
        """Files that a study reads, besides the recordings and the YAML."""
        own = self.studies[study]
        files = [*self.plugins, *map(self._config_file, own.printed_tables.values())]
        files += [self._config_file(f"published/{own.paper.name}.tsv")] if own.paper else []
        if own.dataset:
            files += self.cohort(study).table_files()
            files += [own.overrides] if own.overrides else []
            files += self._files_named(study, "classify", "transfer")
        return files
