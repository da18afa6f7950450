"""The jobs that simulate or download a dataset, and convert it to BIDS."""

from erpbci.pipeline.outline import Outline
from erpbci.pipeline.step import Needs, Step, make_step


def simulate(outline: Outline, dataset: str, subject: str) -> Step:
    settings = outline.cohorts[dataset].dataset
    assert settings.simulation
    for_subject = settings.model_construct(
        format="simulated",
        simulation=settings.simulation.for_participant(subject, settings.scale),
        scale=settings.scale,
        line_frequency=settings.line_frequency,
    )
    return make_step(
        f"data/raw/{dataset}",
        {"folder": f"sub-{subject}/"},
        {"dataset": for_subject, "subject": subject},
    )


def simulate_tables(outline: Outline, dataset: str) -> Step:
    arguments = {"dataset": outline.cohorts[dataset].dataset}
    return make_step(f"data/raw/{dataset}", {"folder": "tables/"}, arguments)


def download(outline: Outline, dataset: str) -> Step:
    arguments = {"files": outline.cohorts[dataset].downloads}
    return make_step(f"data/raw/{dataset}", {"folder": "download/"}, arguments)


def convert(outline: Outline, dataset: str, subject: str) -> Step:
    cohort = outline.cohorts[dataset]
    needs = cohort.download_needs()
    if cohort.dataset.simulation:
        needs["simulate", dataset, subject] = None
    step = make_step(
        f"data/bids/{dataset}",
        {"folder": f"sub-{subject}/"},
        {
            "dataset": cohort.for_reading(subject),
            "subject": subject,
            "sources": cohort.sources_json([subject]),
        },
        needs,
        outside=cohort.raw_files(subject),
    )
    step.raw_root = cohort.recordings_folder
    return step


def describe_bids(outline: Outline, dataset: str) -> Step:
    cohort = outline.cohorts[dataset]
    needs: Needs = {("simulate", dataset, subject): None for subject in cohort.simulated_subjects}
    if cohort.dataset.simulation:
        needs["simulate_tables", dataset] = None
    needs |= cohort.download_needs()
    return make_step(
        f"data/bids/{dataset}",
        {"folder": "/", "participants": "participants.tsv"},
        {
            "dataset": cohort.as_recorded(),
            "name": dataset,
            "sources": cohort.sources_json(cohort.subjects),
        },
        needs,
        outside=cohort.table_files(),
    )
