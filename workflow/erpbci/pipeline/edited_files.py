"""The files in which a person would change a study, for its quality pages to name."""

from pathlib import Path
from typing import Any

from erpbci.parsing.typed_tables import header_and_body
from erpbci.recordings.finding.source import short_path
from erpbci.studies.across_datasets import member_name
from erpbci.studies.project import Project

ENDINGS = (".yaml", ".yml")


def _yaml_file(folder: Path, kind: str, name: str) -> dict[str, Any]:
    """A project that uses a shipped file changes it in one of its own, which extends that."""
    paths = [f"config/{kind}/{name}{ending}" for ending in ENDINGS]
    own = next((path for path in paths if (folder / path).is_file()), None)
    return {"path": own} if own else {"path": paths[0], "extends": name}


def edited_files(project: Project, name: str) -> dict[str, Any]:
    study, folder = project.studies[name], project.folder
    assert study.dataset
    has_file = any(project.config_file(f"studies/{name}{ending}") for ending in ENDINGS)
    whole = name if has_file else name.removesuffix(member_name("", study.dataset))
    overrides: dict[str, Any] = {"path": f"config/{name}_overrides.tsv"}
    if study.overrides:
        delimiter, (_, columns), _ = header_and_body(folder / study.overrides)
        path = Path(short_path(folder / study.overrides, folder))
        shown = path.name if path.is_absolute() else path.as_posix()
        overrides = {"path": shown, "delimiter": delimiter, "columns": columns}
    return {
        "dataset": _yaml_file(folder, "datasets", study.dataset),
        "study": _yaml_file(folder, "studies", whole),
        "within": [] if has_file else ["per_dataset", study.dataset],
        "overrides": overrides,
    }
