"""The job that writes a study's report, its list of problems and its files for a manuscript."""

import json
from collections.abc import Sequence
from pathlib import Path

from pydantic import validate_call

from erpbci.checking.dataset_files import file_warnings
from erpbci.outputs import write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.pipeline.records.unreported import read_unreported
from erpbci.problems import Problem
from erpbci.recordings.finding.discovery import exclusions
from erpbci.report.background import Background
from erpbci.report.provenance import code_revision
from erpbci.report.quality.saved_flags import read_flag_problems
from erpbci.report.writing import write_report
from erpbci.studies.study import Study
from erpbci.versions import package_versions


@validate_call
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
    problems: Path,
    problems_sidecar: Path,
) -> None:
    """Write the outputs. `problems_sidecar` is written together with the table `problems`."""
    flags = read_flag_problems(stored.folder.with_name("quality")) if people else []
    gone = [loss.problem(names_file=False) for loss in read_unreported(stored.folder.parent)]
    background = background_of(people, n_overrides, plugins, summaries, [*gone, *flags])
    content = write_report(
        name, study, stored.open(), background, stored.origin, page, manuscript, None, problems
    )
    write_json(summary, content)


def background_of(
    people: People | None,
    n_overrides: int,
    plugins: dict[str, str],
    summaries: dict[str, Path],
    problems: Sequence[Problem] = (),
) -> Background:
    """Collect what the report says besides the results tables.

    `people` is None for a study that has no dataset of its own. In a study of several datasets,
    `summaries` has each dataset's summary.json. `problems` are further ones that no table carries.
    """
    background = Background(
        warnings=[*_warnings_in_datasets(summaries), *problems],
        n_overrides=n_overrides,
        plugins=plugins,
        versions=package_versions(),
        revision=code_revision(),
    )
    if not people:
        return background
    dataset, project = people.dataset, Path.cwd()
    warnings = [] if dataset.is_simulated else file_warnings(dataset, people.subjects, project)
    return background.with_participants(people.tables()["participants"].frame).model_copy(
        update={
            "description": dataset.description,
            "format": dataset.format,
            "line_frequency": dataset.line_frequency,
            "has_photodiode": dataset.events.photodiode is not None,
            "delay_ms": dataset.events.delay_ms,
            "has_log": dataset.events.behaviour is not None,
            "has_response_markers": bool(dataset.events.responses),
            "response_window_ms": dataset.events.response_window_ms,
            "recording_delays_ms": [entry.delay_ms for entry in dataset.per_recording.values()],
            "exclusions": exclusions(dataset, project),
            "warnings": [*warnings, *background.warnings],
        }
    )


def _warnings_in_datasets(summaries: dict[str, Path]) -> list[Problem]:
    """Return a problem for each pooled dataset whose own report has serious warnings."""
    problems = []
    for dataset, path in summaries.items():
        count = json.loads(Path(path).read_bytes()).get("n_warnings")
        if count:
            problems.append(
                Problem(
                    "warnings_in_dataset",
                    f"The report of {dataset} has {count} warning{'s' if count > 1 else ''}, "
                    "which may affect the pooled results.",
                    "Read that report.",
                    "serious",
                    setting="datasets",
                )
            )
    return problems
