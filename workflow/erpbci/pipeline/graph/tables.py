"""How jobs name the results tables that they write and read."""

from typing import Any

from erpbci.kinds.base import Stage
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.step import Job, Needs

PARTICIPANT_STAGES: tuple[Stage, ...] = ("preprocess", "measure", "classify")
"""The stages that run once for each participant, and whose tables are then gathered."""
GROUP_STAGES: tuple[Stage, ...] = ("transfer", "statistics")


def table_outputs(names: list[str]) -> dict[str, list[str]]:
    """Return the outputs of a job that writes these tables, each with its JSON sidecar."""
    return {
        "tables": [f"tables/{name}.tsv" for name in names],
        "sidecars": [f"tables/{name}.json" for name in names],
    }


def table_needs(outline: Outline, study: str, names: list[str]) -> Needs:
    """Return the needs of a job that reads these tables of a study."""
    writers: dict[str, Job] = {
        "controls": ("controls", study),
        "published": ("compare", study),
        "claims": ("claims", study),
        "claims_tests": ("claims", study),
        "claims_variants": ("variants", study),
    }
    for stage in (*PARTICIPANT_STAGES, *GROUP_STAGES):
        source = outline.source(study, stage)
        writer: Job = (stage, source) if stage in GROUP_STAGES else ("gather", source, stage)
        writers |= dict.fromkeys(outline.table_names(study, stage), writer)
    files: dict[Job, list[str]] = {}
    for name in names:
        job = writers[name]
        files.setdefault(job, []).append(f"results/{job[1]}/tables/{name}.tsv")
    return {**files}


def table_folder(outline: Outline, study: str, names: list[str]) -> dict[str, Any]:
    """Return the fields of the `TableFolder` through which a job reads these tables."""
    fields: dict[str, Any] = {
        "folder": f"results/{study}/tables",
        "names": names,
        "conditions": outline.studies[study].conditions,
        "origin": outline.project.origin(study),
    }
    if study in outline.project.pieces:
        files = outline.table_files(study)
        fields["elsewhere"] = {name: files[name] for name in names}
    return fields


def people(outline: Outline, study: str) -> dict[str, Any] | None:
    """Return the fields of `People`, through which a job reads the participants' tables.

    The result is None for a study without a dataset.
    """
    if not outline.studies[study].dataset:
        return None
    cohort = outline.cohort(study)
    return {"dataset": cohort.as_recorded(), "subjects": cohort.subjects, "bids": cohort.bids_root}


def people_inputs(outline: Outline, study: str) -> tuple[Needs, list[str]]:
    """Return the jobs and the outside files from which the dataset's own tables come."""
    if not outline.studies[study].dataset:
        return {}, []
    cohort = outline.cohort(study)
    if cohort.bids_root:
        return {("describe_bids", cohort.name): [f"{cohort.bids_root}/.checksums"]}, []
    return cohort.download_needs(), cohort.table_files()
