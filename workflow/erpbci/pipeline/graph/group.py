"""The jobs that join the participants' tables, and test them."""

from typing import cast

from erpbci.kinds.base import Stage
from erpbci.pipeline.graph.tables import (
    PARTICIPANT_STAGES,
    people,
    people_inputs,
    table_folder,
    table_needs,
    table_outputs,
)
from erpbci.pipeline.outline import Outline
from erpbci.pipeline.step import Needs, Step, make_step
from erpbci.studies.shared_work import reduced


def gather(outline: Outline, study: str, stage: str) -> Step:
    folders = {
        subject: f"results/{study}/participants/sub-{subject}/{stage}"
        for subject in outline.subjects(study)
    }
    return make_step(
        f"results/{study}",
        table_outputs(outline.table_names(study, cast(Stage, stage))),
        {"parts": list(folders.values()), "origin": outline.project.origin(study)},
        {(stage, study, subject): [f"{folder}/.checksums"] for subject, folder in folders.items()},
    )


def controls(outline: Outline, study: str) -> Step:
    stages = [stage for stage in PARTICIPANT_STAGES if outline.table_names(study, stage)]
    parts: dict[str, dict[str, str]] = {}
    needs: Needs = {}
    for subject in outline.subjects(study):
        folder = f"results/{study}/participants/sub-{subject}"
        parts[subject] = {stage: f"{folder}/{stage}" for stage in stages}
        needs |= {(stage, study, subject): [f"{folder}/{stage}/.checksums"] for stage in stages}
    keys = ["subject", "condition"]
    if outline.studies[study].sessions == "separate":
        keys.insert(1, "session")
    return make_step(
        f"results/{study}",
        table_outputs(["controls"]),
        {
            "parts": parts,
            "raw_files": outline.cohort(study).references(),
            "keys": keys,
            "origin": outline.project.origin(study),
        },
        needs,
    )


def statistics(outline: Outline, study: str) -> Step:
    settings = outline.studies[study]
    written = outline.table_names(study, "statistics")
    read = [name for name in settings.tables_read("statistics") if name not in written]
    printed = {name: outline.config_file(file) for name, file in settings.printed_tables.items()}
    needs, people_files = people_inputs(outline, study)
    needs |= table_needs(outline, study, read)
    titles: dict[str, str] = {}
    for dataset in reversed(settings.datasets):  # so that the first dataset's titles count
        member = outline.member(study, dataset)
        stacked = [name for name in outline.table_names(member) if name in settings.stacked_tables]
        needs |= table_needs(outline, member, stacked)
        titles |= outline.studies[member].table_titles()
    return make_step(
        f"results/{study}",
        table_outputs(written),
        {
            "stored": table_folder(outline, study, read),
            "statistics": settings.statistics,
            "printed": printed,
            "stacked": outline.stacked(study),
            "titles": {name: titles[name] for name in settings.stacked_tables if name in titles},
            "people": people(outline, study),
        },
        needs,
        outside=[*printed.values(), *people_files],
    )


def compare(outline: Outline, study: str) -> Step:
    settings, printed = outline.studies[study], outline.printed[study]
    assert settings.paper
    addresses = [address for row in printed for address in (row.address, row.alternative_address)]
    cited = {*settings.printed_tables, *(address.table for address in addresses if address)}
    read = [name for name in outline.table_names(study) if name in cited]
    return make_step(
        f"results/{study}",
        {"table": "tables/published.tsv", "sidecar": "tables/published.json"},
        {
            "stored": table_folder(outline, study, read),
            "printed": printed,
            "paper": settings.paper.name,
            "is_own": outline.has_papers_recordings[study],
            "inputs": list(settings.printed_tables),
        },
        table_needs(outline, study, read),
    )


def variants(outline: Outline, study: str) -> Step:
    needs: Needs = {}
    compared = []
    for variant in outline.project.variants[study]:
        wanted = outline.studies[study].tables_compared()
        # The tables behind the statistics carry the variant's problems.
        wanted |= set(reduced(outline.studies[variant.study], wanted).tables_read("statistics"))
        read = [name for name in outline.table_names(variant.study) if name in wanted]
        for job, files in table_needs(outline, variant.study, read).items():
            needs[job] = list(dict.fromkeys([*(needs.get(job) or []), *(files or [])]))
        stored = table_folder(outline, variant.study, read)
        compared.append({"values": variant.values, "stored": stored, "claims": variant.claims})
    settings = outline.studies[study]
    return make_step(
        f"results/{study}",
        {
            "table": "tables/claims_variants.tsv",
            "sidecar": "tables/claims_variants.json",
            "figures": "figures/variants/",
        },
        {
            "variants": compared,
            "effects": [] if settings.claims else settings.effects(),
            "labels": settings.labels,
        },
        needs,
    )


def claims(outline: Outline, study: str) -> Step:
    settings = outline.studies[study]
    tests = reduced(settings, settings.tables_read("claims"))
    wanted = {*settings.tables_read("claims"), *tests.tables_read("statistics"), "claims_variants"}
    read = [name for name in outline.all_tables(study) if name in wanted]
    needs, people_files = people_inputs(outline, study)
    return make_step(
        f"results/{study}",
        table_outputs(["claims", "claims_tests"]),
        {
            "stored": table_folder(outline, study, read),
            "claims": settings.claims,
            "statistics": tests.statistics,
            "people": people(outline, study),
        },
        needs | table_needs(outline, study, read),
        outside=people_files,
    )
