"""A study's report, and its text and tables for a manuscript."""

import json
from pathlib import Path

import pandas as pd

from erpbci.outputs import write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.recordings.finding.discovery import exclusions, skipped
from erpbci.recordings.participants import participant_table_warnings
from erpbci.report.background import Background
from erpbci.report.provenance import code_revision
from erpbci.report.writing import write_report
from erpbci.studies.study import Study
from erpbci.versions import package_versions


def _warnings_elsewhere(summaries: dict[str, Path]) -> list[str]:
    counts = {
        dataset: json.loads(Path(path).read_bytes()).get("n_warnings")
        for dataset, path in summaries.items()
    }
    return [
        f"The report of {dataset} has {count} warning{'s' * (count > 1)}, which may bear on what "
        "is pooled here."
        for dataset, count in counts.items()
        if count
    ]


def background_of(
    people: People | None, n_overrides: int, plugins: dict[str, str], summaries: dict[str, Path]
) -> Background:
    """`summaries` are those of the datasets' own studies, in a study across them."""
    known = Background(
        warnings=_warnings_elsewhere(summaries),
        n_overrides=n_overrides,
        plugins=plugins,
        versions=package_versions(),
        revision=code_revision(),
    )
    if not people:
        return known
    dataset, project, warnings = people.dataset, Path.cwd(), []
    if not dataset.is_simulated:
        warnings = skipped(dataset, project)
        warnings += participant_table_warnings(dataset, people.subjects, project)
    table = people.tables()["participants"].frame.reindex(columns=["age", "sex", "gender"])
    sexes = table["sex" if table["sex"].count() else "gender"].dropna()
    return known.model_copy(
        update={
            "description": dataset.description,
            "format": dataset.format,
            "line_frequency": dataset.line_frequency,
            "has_photodiode": dataset.events.photodiode is not None,
            "delay_ms": dataset.events.delay_ms,
            "exclusions": exclusions(dataset, project),
            "warnings": warnings,
            "ages": pd.to_numeric(table["age"], errors="coerce").dropna().astype(float).tolist(),
            # Numbers are codes, which would mean nothing in a sentence.
            "sexes": {}
            if pd.api.types.is_numeric_dtype(sexes)
            else sexes.astype(str).value_counts().sort_index().to_dict(),
        }
    )


def run(
    name: str,
    study: Study,
    people: People | None,
    n_overrides: int,
    plugins: dict[str, str],
    stored: TableFolder,
    summaries: dict[str, Path],
    page: Path,
    manuscript: Path,
    summary: Path,
) -> None:
    background = background_of(people, n_overrides, plugins, summaries)
    brief = write_report(name, study, stored.open(), background, stored.origin, page, manuscript)
    write_json(summary, brief)
