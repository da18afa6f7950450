"""Each job's settings, outputs, and inputs from outside the workflow.

A job gets only its own settings, so that just what a change touches is run again. Every method
that is named for a job returns its `Step`. The rules say which job reads which other's outputs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.checksums import LISTING
from erpbci.pipeline.code import Import, imports_of, plugin_packages, runs_plugins
from erpbci.pipeline.cohorts import Cohort, find_cohort
from erpbci.pipeline.edited_files import edited_files
from erpbci.pipeline.records import FOLDER
from erpbci.settings.across_datasets import member_name, printed_of
from erpbci.settings.analysis import Stage
from erpbci.settings.kinds import kinds_in
from erpbci.settings.overrides import ON_EPOCHS, Override, read_overrides
from erpbci.settings.project import load_project
from erpbci.settings.published import Printed, read_published

Job = tuple[str, ...]
"""A job's name and then its wildcards, such as `("convert", "lab", "01")`."""
NO_KINDS = ("dataset", "sources", "printed", "settings")
"""Arguments that are too large to search for kinds in vain."""


@dataclass
class Step:
    root: str
    """The folder under which it writes."""
    outputs: dict[str, Any]
    """By the job's parameter: a file, several, or the checksums that stand for a folder."""
    arguments: dict[str, Any]
    outside: Sequence[str] = ()
    """Inputs that no job makes."""
    records: Sequence[str] = ()
    """Other jobs' records that it reads."""
    record: str = ""
    anchors: Sequence[str] = ()
    """Outputs of the rule that are Snakemake's alone."""
    uses: tuple[Import, ...] = ()
    """The code that its settings name: that of their kinds, and what those import by name."""

    @cached_property
    def declared(self) -> list[str]:
        """The outputs as its rule has them."""
        lists = ([each] if isinstance(each, str) else each for each in self.outputs.values())
        return [*(name for each in lists for name in each), *self.anchors]


def _step(
    root: str, outputs: dict[str, Any], outside: Sequence[str] = (), /, **arguments: Any
) -> Step:
    """Outputs are given from `root`, and a folder with a slash at its end."""

    def placed(name: str | list[str]) -> Any:
        if isinstance(name, list):
            return [placed(each) for each in name]
        return f"{root}/{name.lstrip('/')}{LISTING * name.endswith('/')}"

    outputs = {key: placed(name) for key, name in outputs.items()}
    uses = imports_of(kinds_in([each for key, each in arguments.items() if key not in NO_KINDS]))
    return Step(root, outputs, to_jsonable_python(arguments), outside, uses=uses)


class Plan:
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
        self.step = cache(self._named_step)

    def _named_step(self, job: str, *wildcards: str) -> Step:
        step = getattr(self, job)(*wildcards)
        step.record = f"{step.root}/{FOLDER}/{'-'.join([job, *wildcards[1:]])}.json"
        return step

    def roots(self) -> list[str]:
        """The folders that the run writes to."""
        return list(dict.fromkeys(self.step(*job).root for job in self.jobs()))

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

    def _files_named(self, study: str, *stages: Stage) -> list[str]:
        analyses = (each for at in stages for each in self.studies[study].analyses(at).values())
        return list(dict.fromkeys(name for each in analyses for name in each.files_needed()))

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
        return _step(f"data/raw/{dataset}", outputs, dataset=own, subject=subject)

    def simulate_tables(self, dataset: str) -> Step:
        outputs = {"folder": "tables/"}
        return _step(f"data/raw/{dataset}", outputs, dataset=self.cohorts[dataset].dataset)

    def convert(self, dataset: str, subject: str) -> Step:
        cohort = self.cohorts[dataset]
        return _step(
            f"data/bids/{dataset}",
            {"folder": f"sub-{subject}/"},
            cohort.raw_files(subject),
            dataset=cohort.for_reading(subject),
            subject=subject,
            sources=cohort.sources_json([subject]),
        )

    def describe_bids(self, dataset: str) -> Step:
        cohort = self.cohorts[dataset]
        return _step(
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
        return _step(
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
            seed=own.seed if any(each.ocular for each in own.epochs.values()) else 0,
        )

    def describe_derivatives(self, study: str) -> Step:
        outputs = {"folder": "derivatives/"}
        return _step(f"results/{study}", outputs, study=study, origin=self.project.origin(study))

    def measure(self, study: str, subject: str) -> Step:
        return _step(
            f"results/{study}",
            {"folder": f"participants/sub-{subject}/measure/"},
            context=self._context(study, subject, "measure"),
            measures=self.studies[study].analyses("measure"),
        )

    def classify(self, study: str, subject: str) -> Step:
        analyses = self.studies[study].analyses("classify")
        return _step(
            f"results/{study}",
            {"folder": f"participants/sub-{subject}/classify/"},
            self._files_named(study, "classify"),
            context=self._context(study, subject, "classify"),
            measures={name: each for name, each in analyses.items() if each.part == "measures"},
            evaluations={name: each for name, each in analyses.items() if each.part != "measures"},
            **self._decoding(study),
        )

    def transfer(self, study: str) -> Step:
        return _step(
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
        return _step(root, outputs, parts=parts, origin=self.project.origin(study))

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

    def statistics(self, study: str) -> Step:
        own = self.studies[study]
        written = self.table_names(study, "statistics")
        read = [name for name in own.tables_read("statistics") if name not in written]
        printed = {name: self._config_file(file) for name, file in own.printed_tables.items()}
        files = [*printed.values()]
        if own.dataset and not self.cohort(study).bids_root:
            files += self.cohort(study).table_files()
        return _step(
            f"results/{study}",
            self._tables_made(study, "statistics"),
            files,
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
        step = _step(
            f"results/{study}",
            {"folder": "figures/"},
            stored=self._stored(study, own.tables_read("figures")),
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
        return _step(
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
        return _step(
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
        return _step(
            f"results/{study}",
            {"tables": [f"{n}.tsv" for n in names], "sidecars": [f"{n}.json" for n in names]},
            stored=self._stored(study, own.tables_read("claims")),
            claims=own.claims,
        )

    def all_tables(self, study: str) -> list[str]:
        return self.table_names(study) + self.studies[study].verdict_tables()

    def report(self, study: str) -> Step:
        own = self.studies[study]
        cohort = self.cohort(study) if own.dataset else None
        return _step(
            f"results/{study}",
            {"page": "report.html", "manuscript": "manuscript/", "summary": "summary.json"},
            cohort.table_files() if cohort else [],
            name=study,
            study=own,
            people=self._people(study),
            n_overrides=len(self.overrides.get(study, [])),
            plugins=self.plugins if runs_plugins(imports_of(kinds_in(own))) else {},
            stored=self._stored(study, self.all_tables(study)),
        )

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

    def manifest(self, study: str) -> Step:
        records = [self.step(*job).record for job in self.jobs_of(study)]
        step = _step(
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
        return _step("results", {"page": "index.html"}, summaries=summaries)
