"""The jobs that draw the figures and write the report, the manifest and the index page."""

from typing import Any

from erpbci.kinds.registry import kinds_in
from erpbci.pipeline.edited_files import edited_files
from erpbci.pipeline.graph.tables import people, people_inputs, table_folder, table_needs
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.records.code import imports_of, plugin_packages, runs_plugins
from erpbci.pipeline.records.record import RECORDS
from erpbci.pipeline.step import Needs, Step, make_step
from erpbci.recordings.finding.discovery import exclusions, skipped
from erpbci.studies.across_datasets import member_name


def figures(outline: Outline, study: str) -> Step:
    settings = outline.studies[study]
    read = settings.tables_read("figures")
    named = {
        name
        for _, panel in settings.kinds("figures")
        for rows in panel.inputs()
        for name in rows.tables
    }
    reads_people = bool(named - {*read, *settings.optional_tables})
    needs, people_files = people_inputs(outline, study) if reads_people else ({}, [])
    step = make_step(
        f"results/{study}",
        {"folder": "figures/"},
        {
            "stored": table_folder(outline, study, read),
            "people": people(outline, study) if reads_people else None,
            "figures": settings.figures,
            "labels": settings.labels,
            "colours": settings.colours,
            "measures": settings.facts_for_figures(),
        },
        needs | table_needs(outline, study, read),
        outside=people_files,
    )
    step.rule_only = [f"{step.root}/{RECORDS}/gallery"]
    return step


def quality(outline: Outline, study: str) -> Step:
    settings = outline.studies[study]
    read = outline.table_names(study, "preprocess")
    parts = {
        subject: f"results/{study}/participants/sub-{subject}/preprocess"
        for subject in outline.subjects(study)
    }
    needs = table_needs(outline, study, read)
    for subject, folder in parts.items():
        needs["preprocess", study, subject] = [f"{folder}/.checksums"]
    averaged = [
        measure.epochs_used()
        for measure in settings.measures.values()
        if getattr(measure, "reject", False)
    ]
    return make_step(
        f"results/{study}",
        {"folder": "quality/"},
        {
            "title": settings.title,
            "labels": settings.labels,
            "epochs": settings.epochs,
            "averaged": [name for name in settings.epochs if name in averaged],
            "dataset": outline.cohort(study).as_recorded(),
            "files": edited_files(outline.project, study),
            "parts": parts,
            "stored": table_folder(outline, study, read),
        },
        needs,
    )


def report(outline: Outline, study: str) -> Step:
    settings, read = outline.studies[study], outline.all_tables(study)
    members = {dataset: member_name(study, dataset) for dataset in settings.datasets}
    summaries = {dataset: f"results/{member}/summary.json" for dataset, member in members.items()}
    needs, _ = people_inputs(outline, study)
    needs |= table_needs(outline, study, read)
    needs["figures", study] = [f"results/{study}/figures/.checksums"]
    if settings.variants:
        needs["variants", study] = None
    if settings.dataset:
        needs["quality", study] = None
    for dataset, member in members.items():
        needs["report", member] = [summaries[dataset]]
    step = make_step(
        f"results/{study}",
        {
            "page": "report.html",
            "manuscript": "manuscript/",
            "summary": "summary.json",
            "problems": "tables/problems.tsv",
            "problems_sidecar": "tables/problems.json",
        },
        {
            "name": study,
            "study": settings,
            "people": people(outline, study),
            "n_overrides": len(outline.overrides.get(study, [])),
            "plugins": outline.plugins if runs_plugins(imports_of(kinds_in(settings))) else {},
            "stored": table_folder(outline, study, read),
            "summaries": summaries,
        },
        needs,
        outside=outline.cohort(study).table_files() if settings.dataset else [],
    )
    step.found_by_listing = _raw_folder(outline, study)
    return step


def _raw_folder(outline: Outline, study: str) -> dict[str, Any]:
    """Return what the report will say about the files that the dataset skips or excludes."""
    if not outline.studies[study].dataset or outline.cohort(study).is_made_by_jobs:
        return {}
    dataset = outline.cohort(study).dataset
    return {
        "skipped": [str(problem) for problem in skipped(dataset, outline.folder)],
        "exclusions": exclusions(dataset, outline.folder),
    }


def manifest_needs(outline: Outline, study: str) -> Needs:
    """Return the last jobs of a study. All its other jobs lead up to these."""
    needs: Needs = {("report", study): [f"results/{study}/report.html"]}
    if outline.studies[study].dataset:
        needs["describe_derivatives", study] = None
        if outline.studies[study].saved_classifiers():
            needs["models", study] = None
    return needs


def manifest(outline: Outline, study: str, records: list[str]) -> Step:
    """Return the step that writes the manifest. `records` are the other jobs' record files."""
    step = make_step(
        f"results/{study}",
        {"manifest": "manifest.json"},
        {
            "settings": outline.resolved_settings(study),
            "command_line": outline.command_line,
            "subjects": outline.subjects(study),
            "inputs": outline.typed_inputs(study),
            "plugins": outline.plugins,
            "plugin_packages": plugin_packages(),
            "records": records,
        },
        manifest_needs(outline, study),
        outside=outline.typed_inputs(study),
    )
    step.other_records = records
    return step


def index(outline: Outline) -> Step:
    summaries = {study: f"results/{study}/summary.json" for study in outline.project.studies}
    needs: Needs = {}
    for study, summary in summaries.items():
        needs |= {("report", study): [summary], ("manifest", study): None}
    return make_step(
        "results", {"page": "index.html"}, {"summaries": list(summaries.values())}, needs
    )
