"""Finds and reads the files of studies and datasets, and merges each with the one it extends.

A file is looked for in the project's config/ folder first, and then among the shipped ones.
"""

from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from erpbci import SNAKEFILE
from erpbci.errors import InputError
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.overlay import laid_over
from erpbci.settings.validation import suggest
from erpbci.studies.selections import check_new_selections

Subfolder = Literal["studies", "datasets"]

SHIPPED = Path(SNAKEFILE).parent
"""The folder with the Snakefile and the shipped config/, in the wheel or in the checkout."""
NAMED_ENTRIES = (
    *("rois", "epochs", "measures", "classifiers", "evaluations"),
    *("selections", "statistics", "claims", "variants", "figures"),
)
"""The keys of a study that hold entries by name. `name: null` removes an inherited entry."""
LONGEST_EXTENDS = 20


def known_names(folder: Path, subfolder: Subfolder) -> list[str]:
    """Return the names of the project's own studies or datasets, and then the shipped ones."""
    names = []
    for root in (folder, SHIPPED):
        names += [path.stem for path in sorted((root / "config" / subfolder).glob("*.y*ml"))]
    return list(dict.fromkeys(names))


def shown_path(path: Path, folder: Path) -> Path:
    """Return the path from the project folder if the file lies in it, and else the whole path."""
    root = folder.resolve()
    return path.relative_to(root) if path.is_relative_to(root) else path


def unknown_file(subfolder: Subfolder, name: str, known: list[str], asked_by: Path) -> InputError:
    """Return the error for a study or dataset that does not exist. `asked_by` names it."""
    return InputError(
        f"{asked_by}: there is no config/{subfolder}/{name}.yaml.",
        remedy=suggest(name, known),
        code="missing_file",
    )


def read_extended(
    folder: Path, subfolder: Subfolder, name: str, asked_by: Path, chain: tuple[Path, ...] = ()
) -> tuple[dict[str, Any], Path]:
    """Return a file's keys laid over those that it inherits, and the file's path for messages.

    `chain` holds the files that extend this one. They are skipped when the name is looked up, so a
    project's file can extend the shipped file of the same name.
    """
    known = known_names(folder, subfolder)
    if name not in known:
        raise unknown_file(subfolder, name, known, asked_by)
    unread = [file for file in _files_named(folder, subfolder, name) if file not in chain]
    if not unread:
        message = f"{asked_by}: `extends: {name}` goes round in a circle."
        raise InputError(message, remedy="Remove it.", code="circular_extends", setting="extends")
    if len(chain) > LONGEST_EXTENDS:
        message = f"{asked_by}: `extends` goes over {LONGEST_EXTENDS} deep."
        raise InputError(message, remedy="Merge files.", code="extends_too_deep", setting="extends")

    file = unread[0]
    path = shown_path(file, folder)
    own = read_yaml(file)
    inherited: dict[str, Any] = {}
    if "extends" in own:
        inherited, _ = read_extended(
            folder, subfolder, str(own.pop("extends")), path, (*chain, file)
        )
    elif mistyped := get_close_matches("extends", map(str, own), cutoff=0.8):
        raise InputError(
            f"{path}: `{mistyped[0]}` is not a setting.",
            remedy="Did you mean `extends`?",
            code="unknown_setting",
            setting=mistyped[0],
        )
    if subfolder == "studies":
        if "dataset" in own or "datasets" in own:  # Either key replaces both inherited ones.
            inherited.pop("dataset", None)
            inherited.pop("datasets", None)
        check_removals(inherited, own, path)
        check_new_selections(inherited, laid_over(inherited, own), path)
    return laid_over(inherited, own), path


def check_removals(inherited: dict[str, Any], changes: dict[str, Any], path: Path) -> None:
    """Refuse `name: null` if no such entry is inherited, since a typo would leave the entry in."""
    groups = {key: (_entries(inherited, key), _entries(changes, key)) for key in NAMED_ENTRIES}
    old_measures, new_measures = groups["measures"]
    for name, measure in new_measures.items():
        groups[f"measures.{name}.components"] = (
            _entries(old_measures.get(name), "components"),
            _entries(measure, "components"),
        )
    for place, (old, new) in groups.items():
        for name, entry in new.items():
            if entry is not None or name in old:
                continue
            remedy = "Give its settings, or remove the line."
            raise InputError(
                f"{path}: `{place}.{name}` is null, but is not there.",
                remedy=suggest(name, map(str, old)) if old else remedy,
                code="unknown_name",
                setting=f"{place}.{name}",
            )


def without_removed(study_keys: dict[str, Any]) -> dict[str, Any]:
    """Return a study's keys without the entries and the ERP components that are set to null."""
    kept = {
        key: _without_nulls(value) if key in NAMED_ENTRIES else value
        for key, value in study_keys.items()
    }
    for measure in _entries(kept, "measures").values():
        if isinstance(measure, dict) and "components" in measure:
            measure["components"] = _without_nulls(measure["components"])
    return kept


def _files_named(folder: Path, subfolder: Subfolder, name: str) -> list[Path]:
    """Return the files of this name, with the project's own before the shipped one."""
    files = []
    for root in dict.fromkeys([folder.resolve(), SHIPPED]):
        files += [root / "config" / subfolder / f"{name}{ending}" for ending in (".yaml", ".yml")]
    return [file for file in files if file.is_file()]


def _entries(settings: Any, key: str) -> dict[Any, Any]:
    """Return the mapping under a key, or an empty one. Validation refuses anything else later."""
    entries = settings.get(key) if isinstance(settings, dict) else None
    return entries if isinstance(entries, dict) else {}


def _without_nulls(entries: Any) -> Any:
    """Return the entries that are not null. A null in place of all entries removes them all."""
    if entries is None:
        return {}
    if not isinstance(entries, dict):
        return entries
    return {name: entry for name, entry in entries.items() if entry is not None}
