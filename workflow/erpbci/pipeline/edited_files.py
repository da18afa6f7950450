"""The files in which a user would change a study. The quality pages name them in their remedies."""

from pathlib import Path
from typing import Any

from erpbci.parsing.typed_tables import header_and_body
from erpbci.recordings.finding.source import short_path
from erpbci.studies.across_datasets import member_name
from erpbci.studies.project import Project

ENDINGS = (".yaml", ".yml")


def edited_files(project: Project, name: str) -> dict[str, Any]:
    """Return the fields of `EditedFiles` for a study: its dataset, study and overrides files."""
    study, folder = project.studies[name], project.folder
    assert study.dataset
    # One dataset's part of a pooled study has no file, and is changed under `per_dataset`.
    has_file = any(project.config_file(f"studies/{name}{ending}") for ending in ENDINGS)
    file_stem = name if has_file else name.removesuffix(member_name("", study.dataset))
    overrides: dict[str, Any] = {"path": f"config/{name}_overrides.tsv"}
    if study.overrides:
        delimiter, (_, columns), _ = header_and_body(folder / study.overrides)
        path = Path(short_path(folder / study.overrides, folder))
        shown = path.name if path.is_absolute() else path.as_posix()
        overrides = {"path": shown, "delimiter": delimiter, "columns": columns}
    return {
        "dataset": _yaml_file(folder, "datasets", study.dataset),
        "study": _yaml_file(folder, "studies", file_stem),
        "within": [] if has_file else ["per_dataset", study.dataset],
        "overrides": overrides,
    }


def _yaml_file(folder: Path, kind: str, name: str) -> dict[str, Any]:
    """Return the project's YAML file of this name.

    If the project has no such file, return the file that the user should create. That new file
    extends the one that comes with erpbci.
    """
    paths = [f"config/{kind}/{name}{ending}" for ending in ENDINGS]
    for path in paths:
        if (folder / path).is_file():
            return {"path": path}
    return {"path": paths[0], "extends": name}
