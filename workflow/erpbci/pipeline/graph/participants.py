"""The jobs that work on participants' recordings and epochs."""

from typing import Any

from erpbci.kinds.base import Stage
from erpbci.kinds.registry import kinds_in
from erpbci.pipeline.graph.tables import table_outputs
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.step import Needs, Step, make_step
from erpbci.settings.overrides import ON_EPOCHS, Override


def preprocess(outline: Outline, study: str, subject: str) -> Step:
    settings, cohort = outline.studies[study], outline.cohort(study)
    is_converted = cohort.bids_root is not None
    is_random = any(epochs.ocular or epochs.autoreject for epochs in settings.epochs.values())
    step = make_step(
        f"results/{study}",
        {
            "derivatives": f"derivatives/sub-{subject}/",
            "folder": f"participants/sub-{subject}/preprocess/",
        },
        {
            "dataset": cohort.for_reading(subject),
            "sources": None if is_converted else cohort.sources_json([subject]),
            "bids": f"{cohort.bids_root}/sub-{subject}" if is_converted else None,
            "epochs": settings.epochs,
            "sessions": settings.sessions,
            "overrides": _overrides(outline, study, subject, on_epochs=True),
            "seed": settings.seed if is_random else 0,
            "compact": outline.project.is_compact(cohort.dataset),
        },
        needs={("convert", cohort.name, subject): None}
        if is_converted
        else cohort.download_needs(),
        outside=[] if is_converted else cohort.raw_files(subject),
    )
    step.raw_root = cohort.recordings_folder
    return step


def describe_derivatives(outline: Outline, study: str) -> Step:
    arguments = {"study": study, "origin": outline.project.origin(study)}
    return make_step(f"results/{study}", {"folder": "derivatives/"}, arguments)


def measure(outline: Outline, study: str, subject: str) -> Step:
    return make_step(
        f"results/{study}",
        {"folder": f"participants/sub-{subject}/measure/"},
        {
            "context": _context(outline, study, subject, "measure"),
            "measures": outline.studies[study].analyses("measure"),
        },
        _epochs_of(outline, study, [subject]),
    )


def classify(outline: Outline, study: str, subject: str) -> Step:
    analyses = outline.studies[study].analyses("classify")
    measures = {name: kind for name, kind in analyses.items() if kind.part == "measures"}
    return make_step(
        f"results/{study}",
        {"folder": f"participants/sub-{subject}/classify/"},
        {
            "context": _context(outline, study, subject, "classify"),
            "measures": measures,
            "evaluations": {name: kind for name, kind in analyses.items() if name not in measures},
            **_decoding_settings(outline, study),
        },
        _epochs_of(outline, study, [subject]),
        outside=outline.files_named(study, "classify"),
    )


def transfer(outline: Outline, study: str) -> Step:
    subjects = outline.subjects(study)
    return make_step(
        f"results/{study}",
        table_outputs(outline.table_names(study, "transfer")),
        {
            "contexts": [_context(outline, study, subject, "transfer") for subject in subjects],
            "evaluations": outline.studies[study].analyses("transfer"),
            "origin": outline.project.origin(study),
            **_decoding_settings(outline, study),
        },
        _epochs_of(outline, study, subjects),
        outside=outline.files_named(study, "transfer"),
    )


def models(outline: Outline, study: str) -> Step:
    settings, subjects = outline.studies[study], outline.subjects(study)
    return make_step(
        f"results/{study}",
        {"folder": "models/"},
        {
            "contexts": [_context(outline, study, subject, "classify") for subject in subjects],
            "classifiers": settings.saved_classifiers(),
            "seed": settings.seed,
            "origin": outline.project.origin(study),
        },
        _epochs_of(outline, study, subjects),
    )


def _epochs_of(outline: Outline, study: str, subjects: list[str]) -> Needs:
    """Return the needs of a job that reads these participants' epochs."""
    source = outline.source(study, "preprocess")
    return {
        ("preprocess", source, subject): [f"results/{source}/derivatives/sub-{subject}/.checksums"]
        for subject in subjects
    }


def _overrides(outline: Outline, study: str, subject: str, on_epochs: bool) -> list[Override]:
    """Return some of one participant's overrides, which are manual corrections.

    With `on_epochs`, these are the overrides that change the epochs. Otherwise they are the rest.
    """
    return [
        override
        for override in outline.overrides.get(study, [])
        if override.subject == subject and (override.setting in ON_EPOCHS) == on_epochs
    ]


def _context(outline: Outline, study: str, subject: str, stage: Stage) -> dict[str, Any]:
    """Return the fields of the `Context` through which a stage sees one participant's epochs."""
    settings = outline.studies[study]
    kinds = kinds_in([settings.analyses(stage), {} if stage == "measure" else settings.classifiers])
    needed = {name for kind in kinds for name in kind.measures_needed()}
    return {
        "derivatives": f"results/{outline.source(study, 'preprocess')}/derivatives/sub-{subject}",
        "rois": settings.rois,
        "optional_rois": settings.optional_rois,
        "measures": {name: kind for name, kind in settings.measures.items() if name in needed},
        "overrides": _overrides(outline, study, subject, on_epochs=False),
    }


def _decoding_settings(outline: Outline, study: str) -> dict[str, Any]:
    settings = outline.studies[study]
    return {
        "classifiers": {name: kind.unsaved() for name, kind in settings.classifiers.items()},
        "validation": settings.validation,
        "seed": settings.seed,
    }
