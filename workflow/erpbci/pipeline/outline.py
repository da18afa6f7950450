"""What a project asks for: its studies, their participants and the tables that people typed."""

from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.kinds.base import Stage
from erpbci.pipeline.cohorts import Cohort, find_cohort
from erpbci.settings.overrides import Override, read_overrides
from erpbci.settings.published import Printed, read_published, recomputable_from
from erpbci.studies.across_datasets import member_name, printed_of
from erpbci.studies.project import load_project
from erpbci.studies.shared_work import owner
from erpbci.studies.study import STAGES


class Outline:
    """A project's checked settings, together with the recordings that were found for it."""

    def __init__(self, folder: Path, command_line: dict[str, Any] | None = None) -> None:
        """`command_line` holds the keys that were given with Snakemake's `--config`."""
        self.folder = folder
        self.command_line = dict(command_line or {})
        self.project = load_project(folder, self.command_line)
        self.studies = self.project.studies | {
            name: piece.study for name, piece in self.project.pieces.items()
        }
        """The project's studies, and the small studies that each run one stage of a variant."""
        self.plugins = {plugin.file: plugin.checksum for plugin in self.project.plugins}
        self.cohorts = {
            name: find_cohort(name, dataset, folder)
            for name, dataset in self.project.datasets.items()
        }
        self._study_cohorts = {
            name: self.cohorts[study.dataset].without(study.exclude, owner(name))
            for name, study in self.studies.items()
            if study.dataset
        }
        self.overrides = {
            name: self._read_overrides(name, study.overrides)
            for name, study in self.studies.items()
            if study.overrides and study.dataset
        }
        self.printed: dict[str, list[Printed]] = {}
        """The published values of each study that has a paper."""
        self.has_papers_recordings: dict[str, bool] = {}
        """For each study with a paper, whether its recordings are declared to be the paper's."""
        for name, study in self.project.studies.items():
            if study.paper:
                path = folder / self.config_file(f"published/{study.paper.name}.tsv")
                values = read_published(path)
                if study.printed_tables:
                    values = recomputable_from(values, study.printed_tables)
                self.printed[name], self.has_papers_recordings[name] = printed_of(
                    values, self.project.datasets_of(name), (study.paper.name, name)
                )

    def _read_overrides(self, name: str, file: str) -> list[Override]:
        study, cohort = self.studies[owner(name)], self.cohort(name)
        return read_overrides(
            self.folder / file,
            cohort.subjects,
            [entry.subject for entry in cohort.dataset.exclude if entry.subject],
            roi=list(study.rois),
            component=[
                component
                for measure in study.measures.values()
                for component in measure.component_windows()
            ],
        )

    def config_file(self, relative: str) -> str:
        """Return the path of a file in the project's config folder, or else in the shipped one."""
        return str(self.project.config_file(relative))

    def cohort(self, study: str) -> Cohort:
        """Return the cohort of a study that has a dataset, without those whom it excludes."""
        return self._study_cohorts[study]

    def source(self, study: str, stage: Stage) -> str:
        """Return the name of the study from which `study` reads the results of this stage.

        Usually that is `study` itself. But variants share the stages in which their settings agree,
        so a variant may read the results of another (see studies/shared_work.py).
        """
        piece = self.project.pieces.get(study)
        return piece.sources.get(stage, study) if piece else study

    def member(self, study: str, dataset: str) -> str:
        """Return the name of the study that analyses one of a pooled study's datasets.

        `study` names the pooled study, or one of its variants.
        """
        piece = self.project.pieces.get(study)
        return piece.members[dataset] if piece else member_name(study, dataset)

    def table_files(self, study: str) -> dict[str, str]:
        """Return the file of each table that a study's stages write, by the table's name."""
        return {
            name: f"results/{self.source(study, stage)}/tables/{name}.tsv"
            for stage in STAGES
            for name in self.table_names(study, stage)
        }

    def subjects(self, study: str) -> list[str]:
        """Return the labels of a study's participants. A study without a dataset has none."""
        return self.cohort(study).subjects if self.studies[study].dataset else []

    def table_names(self, study: str, *stages: Stage) -> list[str]:
        """Return the tables that these stages write, or that all stages write."""
        return self.studies[study].table_names(*stages)

    def all_tables(self, study: str) -> list[str]:
        """Return the tables of every stage, and the tables of controls, claims and the paper."""
        settings = self.studies[study]
        return [*self.table_names(study), *settings.control_tables(), *settings.verdict_tables()]

    def stacked(self, study: str) -> dict[str, dict[str, str]]:
        """Return each table that a study stacks across datasets, with its file for each dataset."""
        settings = self.studies[study]
        files = {name: self.table_files(self.member(study, name)) for name in settings.datasets}
        return {
            table: {dataset: own[table] for dataset, own in files.items() if table in own}
            for table in settings.stacked_tables
        }

    def files_named(self, study: str, *stages: Stage) -> list[str]:
        """Return the files that the analyses of these stages name in their settings."""
        files = []
        for stage in stages:
            for analysis in self.studies[study].analyses(stage).values():
                files += analysis.files_needed()
        return list(dict.fromkeys(files))

    def resolved_settings(self, study: str) -> dict[str, Any]:
        """Return the settings of a study and of its dataset, with all defaults, as plain values."""
        settings = self.studies[study]
        dataset = self.cohort(study).dataset if settings.dataset else None
        return to_jsonable_python({"study": settings, "dataset": dataset})

    def typed_inputs(self, study: str) -> list[str]:
        """Return the files that a study reads besides its recordings and its YAML."""
        settings = self.studies[study]
        files = [*self.plugins, *map(self.config_file, settings.printed_tables.values())]
        if settings.paper:
            files.append(self.config_file(f"published/{settings.paper.name}.tsv"))
        if settings.dataset:
            files += self.cohort(study).table_files()
            if settings.overrides:
                files.append(settings.overrides)
            files += self.files_named(study, "classify", "transfer")
        return files

    def detail_tables(self, study: str) -> set[str]:
        """Return the tables that are too long to show, such as those with a row for each trial."""
        settings = self.studies[study]
        layouts = (item for stage in STAGES for item in settings.tables(stage).items())
        return {name for name, layout in layouts if layout.detail}
