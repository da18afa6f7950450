"""Each job's settings, outputs, and inputs from outside the workflow.

A job gets only its own settings, so that just what a change touches is run again. Every method
that is named for a job returns its `Step`. The rules say which job reads which other's outputs.
"""

from functools import cache
from pathlib import Path
from typing import Any

from erpbci.kinds.base import Stage
from erpbci.kinds.registry import kinds_in
from erpbci.pipeline.edited_files import edited_files
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.records.code import imports_of, plugin_packages, runs_plugins
from erpbci.pipeline.records.record import FOLDER
from erpbci.pipeline.step import Step, step_in
from erpbci.settings.overrides import ON_EPOCHS, Override
from erpbci.studies.across_datasets import member_name


class Plan(Outline):
    def __init__(self, folder: Path, command_line: dict[str, Any] | None = None) -> None:
        super().__init__(folder, command_line)
        self.step = cache(self._named_step)

    def _named_step(self, job: str, *wildcards: str) -> Step:
        step = getattr(self, job)(*wildcards)
        step.record = f"{step.root}/{FOLDER}/{'-'.join([job, *wildcards[1:]])}.json"
        return step

    def roots(self) -> list[str]:
        """The folders that the run writes to."""
        return list(dict.fromkeys(self.step(*job).root for job in self.jobs()))

    def _tables_made(self, study: str, stage: Any) -> dict[str, list[str]]:
        names = self.table_names(study, stage)
        return {
            "tables": [f"tables/{name}.tsv" for name in names],
            "sidecars": [f"tables/{name}.json" for name in names],
        }

    def _own_overrides(self, study: str, subject: str, on_epochs: bool) -> list[Override]:
        return [
            each
            for each in self.overrides.get(study, [])
            if each.subject == subject and (each.setting in ON_EPOCHS) == on_epochs
        ]

    def _context(self, study: str, subject: str, stage: Stage) -> dict[str, Any]:
        own = self.studies[study]
        kinds = kinds_in([own.analyses(stage), {} if stage == "measure" else own.classifiers])
        called = {name for each in kinds for name in each.measures_needed()}
        return {
            "derivatives": f"results/{study}/derivatives/sub-{subject}",
            "rois": own.rois,
            "optional_rois": own.optional_rois,
            "measures": {name: each for name, each in own.measures.items() if name in called},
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
        outputs = {"folder": f"sub-{subject}/"}
        return step_in(f"data/raw/{dataset}", outputs, dataset=own, subject=subject)

    def simulate_tables(self, dataset: str) -> Step:
        outputs = {"folder": "tables/"}
        return step_in(f"data/raw/{dataset}", outputs, dataset=self.cohorts[dataset].dataset)

    def convert(self, dataset: str, subject: str) -> Step:
        cohort = self.cohorts[dataset]
        return step_in(
            f"data/bids/{dataset}",
            {"folder": f"sub-{subject}/"},
            cohort.raw_files(subject),
            dataset=cohort.for_reading(subject),
            subject=subject,
            sources=cohort.sources_json([subject]),
        )

    def describe_bids(self, dataset: str) -> Step:
        cohort = self.cohorts[dataset]
        return step_in(
            f"data/bids/{dataset}",
            {"folder": "/", "participants": "participants.tsv"},
            cohort.table_files(),
            dataset=cohort.as_recorded(),
            name=dataset,
            sources=cohort.sources_json(cohort.subjects),
        )

    def preprocess(self, study: str, subject: str) -> Step:
        own, cohort = self.studies[study], self.cohort(study)
        bids = cohort.bids_root and f"{cohort.bids_root}/sub-{subject}"
        return step_in(
            f"results/{study}",
            {
                "derivatives": f"derivatives/sub-{subject}/",
                "folder": f"participants/sub-{subject}/preprocess/",
            },
            [] if bids else cohort.raw_files(subject),
            dataset=cohort.for_reading(subject),
            sources=None if bids else cohort.sources_json([subject]),
            bids=bids,
            epochs=own.epochs,
            sessions=own.sessions,
            overrides=self._own_overrides(study, subject, on_epochs=True),
            seed=own.seed if any(e.ocular or e.autoreject for e in own.epochs.values()) else 0,
            compact=self.project.is_compact(cohort.dataset),
        )

    def describe_derivatives(self, study: str) -> Step:
        outputs = {"folder": "derivatives/"}
        return step_in(f"results/{study}", outputs, study=study, origin=self.project.origin(study))

    def measure(self, study: str, subject: str) -> Step:
        return step_in(
            f"results/{study}",
            {"folder": f"participants/sub-{subject}/measure/"},
            context=self._context(study, subject, "measure"),
            measures=self.studies[study].analyses("measure"),
        )

    def classify(self, study: str, subject: str) -> Step:
        analyses = self.studies[study].analyses("classify")
        return step_in(
            f"results/{study}",
            {"folder": f"participants/sub-{subject}/classify/"},
            self._files_named(study, "classify"),
            context=self._context(study, subject, "classify"),
            measures={name: each for name, each in analyses.items() if each.part == "measures"},
            evaluations={name: each for name, each in analyses.items() if each.part != "measures"},
            **self._decoding(study),
        )

    def transfer(self, study: str) -> Step:
        return step_in(
            f"results/{study}",
            self._tables_made(study, "transfer"),
            self._files_named(study, "transfer"),
            contexts=[self._context(study, each, "transfer") for each in self.subjects(study)],
            evaluations=self.studies[study].analyses("transfer"),
            origin=self.project.origin(study),
            **self._decoding(study),
        )

    def gather(self, study: str, stage: str) -> Step:
        root = f"results/{study}"
        parts = [f"{root}/participants/sub-{each}/{stage}" for each in self.subjects(study)]
        outputs = self._tables_made(study, stage)
        return step_in(root, outputs, parts=parts, origin=self.project.origin(study))

    def _stored(self, study: str, names: list[str]) -> dict[str, Any]:
        return {
            "folder": f"results/{study}/tables",
            "names": names,
            "conditions": self.studies[study].conditions,
            "origin": self.project.origin(study),
        }

    def _people(self, study: str) -> dict[str, Any] | None:
        if not self.studies[study].dataset:
            return None
        own = self.cohort(study)
        return {"dataset": own.as_recorded(), "subjects": own.subjects, "bids": own.bids_root}

    def _people_files(self, study: str) -> list[Any]:
        if not self.studies[study].dataset or self.cohort(study).bids_root:
            return []
        return list(self.cohort(study).table_files())

    def statistics(self, study: str) -> Step:
        own = self.studies[study]
        written = self.table_names(study, "statistics")
        read = [name for name in own.tables_read("statistics") if name not in written]
        printed = {name: self._config_file(file) for name, file in own.printed_tables.items()}
        return step_in(
            f"results/{study}",
            self._tables_made(study, "statistics"),
            [*printed.values(), *self._people_files(study)],
            stored=self._stored(study, read),
            statistics=own.statistics,
            printed=printed,
            stacked=self.stacked(study),
            titles={
                table: title
                for dataset in reversed(own.datasets)
                for table, title in self.studies[member_name(study, dataset)].table_titles().items()
                if table in own.stacked_tables
            },
            people=self._people(study),
        )

    def figures(self, study: str) -> Step:
        own = self.studies[study]
        read = own.tables_read("figures")
        named = {
            n for _, each in own.kinds("figures") for rows in each.inputs() for n in rows.tables
        }
        of_people = bool(named - {*read, *own.optional_tables})
        step = step_in(
            f"results/{study}",
            {"folder": "figures/"},
            self._people_files(study) if of_people else [],
            stored=self._stored(study, read),
            people=self._people(study) if of_people else None,
            figures=own.figures,
            labels=own.labels,
        )
        step.anchors = [f"{step.root}/{FOLDER}/gallery"]
        return step

    def quality(self, study: str) -> Step:
        own, root = self.studies[study], f"results/{study}"
        averaged = [
            each.epochs_used() for each in own.measures.values() if getattr(each, "reject", False)
        ]
        return step_in(
            root,
            {"folder": "quality/"},
            title=own.title,
            labels=own.labels,
            epochs=own.epochs,
            averaged=[name for name in own.epochs if name in averaged],
            dataset=self.cohort(study).as_recorded(),
            files=edited_files(self.project, study),
            parts={s: f"{root}/participants/sub-{s}/preprocess" for s in self.subjects(study)},
            stored=self._stored(study, self.table_names(study, "preprocess")),
        )

    def compare(self, study: str) -> Step:
        own, names = self.studies[study], self.table_names(study)
        assert own.paper
        cells = ((row.address, row.alternative_address) for row in self.printed[study])
        cited = {cell.table for pair in cells for cell in pair if cell}
        return step_in(
            f"results/{study}",
            {"table": "tables/published.tsv", "sidecar": "tables/published.json"},
            stored=self._stored(study, [name for name in names if name in cited]),
            printed=self.printed[study],
            paper=own.paper.name,
            is_own=self._is_papers[study],
            inputs=[*own.printed_tables],
        )

    def claims(self, study: str) -> Step:
        own, names = self.studies[study], ("tables/claims", "tables/claims_tests")
        return step_in(
            f"results/{study}",
            {"tables": [f"{n}.tsv" for n in names], "sidecars": [f"{n}.json" for n in names]},
            stored=self._stored(study, own.tables_read("claims")),
            claims=own.claims,
        )

    def report(self, study: str) -> Step:
        own = self.studies[study]
        cohort = self.cohort(study) if own.dataset else None
        return step_in(
            f"results/{study}",
            {
                "page": "report.html",
                "manuscript": "manuscript/",
                "summary": "summary.json",
                "problems": "tables/problems.tsv",
                "problems_sidecar": "tables/problems.json",
            },
            cohort.table_files() if cohort else [],
            name=study,
            study=own,
            people=self._people(study),
            n_overrides=len(self.overrides.get(study, [])),
            plugins=self.plugins if runs_plugins(imports_of(kinds_in(own))) else {},
            stored=self._stored(study, self.all_tables(study)),
            summaries={
                dataset: f"results/{member_name(study, dataset)}/summary.json"
                for dataset in own.datasets
            },
        )

    def manifest(self, study: str) -> Step:
        records = [self.step(*job).record for job in self.jobs_of(study)]
        step = step_in(
            f"results/{study}",
            {"manifest": "manifest.json"},
            self.typed_inputs(study),
            settings=self.resolved_settings(study),
            command_line=self.command_line,
            subjects=self.subjects(study),
            inputs=self.typed_inputs(study),
            plugins=self.plugins,
            plugin_packages=plugin_packages(),
            records=records,
        )
        step.records = records
        return step

    def index(self) -> Step:
        summaries = [f"results/{study}/summary.json" for study in self.studies]
        return step_in("results", {"page": "index.html"}, summaries=summaries)
