"""A project folder's settings: its own files, laid over the shipped ones."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.kinds.base import Kind
from erpbci.kinds.plugin_files import load_plugins
from erpbci.loaded_plugins import Plugin, blaming_plugins
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.config import Config, Paper
from erpbci.settings.dataset import Dataset
from erpbci.settings.overlay import laid_over
from erpbci.settings.printed import read_printed
from erpbci.settings.validation import suggest, validate
from erpbci.studies.across_datasets import (
    WHICH_DATA,
    across,
    as_member,
    changes_for,
    check_changes,
    chosen_data,
    member_name,
    without_replaced_choice,
)
from erpbci.studies.claim_checks import checked_claims
from erpbci.studies.references import check_references
from erpbci.studies.selections import check_new_selections, with_selections
from erpbci.studies.study import PARTS, Study

_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
"""The folder with the Snakefile and the shipped config: in the wheel, or the checkout."""
NAMED = (
    *("rois", "epochs", "measures", "classifiers", "evaluations"),
    *("selections", "statistics", "claims", "figures"),
)
LONGEST_EXTENDS = 20


def _check_removals(base: Any, changes: dict[str, Any], path: Path) -> None:
    """A mistyped name before `null` would leave the entry in."""

    def entries(settings: Any, key: str) -> dict[Any, Any]:
        inner = settings.get(key) if isinstance(settings, dict) else None
        return inner if isinstance(inner, dict) else {}

    groups = {key: (entries(base, key), entries(changes, key)) for key in NAMED}
    old, new = groups["measures"]
    for name in new:
        pair = entries(old.get(name), "components"), entries(new[name], "components")
        groups[f"measures.{name}.components"] = pair
    for place, (old, new) in groups.items():
        for name in (name for name in new if new[name] is None and name not in old):
            hint = suggest(name, map(str, old)) if old else "Give its settings, or remove the line."
            raise InputError(f"{path}: `{place}.{name}` is null, but is not there. {hint}")


def _candidates(folder: Path, kind: str, name: str) -> list[Path]:
    roots = dict.fromkeys([folder.resolve(), SHIPPED])
    paths = [root / "config" / kind / f"{name}{end}" for root in roots for end in (".yaml", ".yml")]
    return [path for path in paths if path.is_file()]


def _shown(path: Path, folder: Path) -> Path:
    return path.relative_to(folder.resolve()) if path.is_relative_to(folder.resolve()) else path


def _known(folder: Path, kind: str) -> list[str]:
    folders = (root / "config" / kind for root in (folder, SHIPPED))
    return list(dict.fromkeys(p.stem for each in folders for p in sorted(each.glob("*.y*ml"))))


def _unknown(kind: str, name: str, known: list[str], asked_by: Path) -> InputError:
    return InputError(f"{asked_by}: there is no config/{kind}/{name}.yaml. {suggest(name, known)}")


def _read_extended(
    folder: Path, kind: str, name: object, asked_by: Path, chain: tuple[Path, ...] = ()
) -> tuple[dict[str, Any], Path]:
    """A file's keys over those of what it extends. It may extend the shipped file of its name."""
    if (name := str(name)) not in (known := _known(folder, kind)):
        raise _unknown(kind, name, known, asked_by)
    unread = [path for path in _candidates(folder, kind, name) if path not in chain]
    if not unread:
        raise InputError(f"{asked_by}: `extends: {name}` goes round in a circle. Remove it.")
    if len(chain) > LONGEST_EXTENDS:
        raise InputError(f"{asked_by}: `extends` goes over {LONGEST_EXTENDS} deep. Merge files.")
    path = _shown(unread[0], folder)
    data = read_yaml(unread[0])
    base: dict[str, Any] = {}
    if "extends" in data:
        base, _ = _read_extended(folder, kind, data.pop("extends"), path, (*chain, unread[0]))
    elif near := get_close_matches("extends", map(str, data), cutoff=0.8):
        raise InputError(f"{path}: `{near[0]}` is not a setting. Did you mean `extends`?")
    if kind == "studies":
        base = without_replaced_choice(base, data)
        _check_removals(base, data, path)
        check_new_selections(base, laid_over(base, data), path)
    return laid_over(base, data), path


def without_removed(data: dict[str, Any]) -> dict[str, Any]:
    def kept(entries: Any) -> Any:
        if not isinstance(entries, dict):
            return {} if entries is None else entries
        return {name: entry for name, entry in entries.items() if entry is not None}

    data = {key: kept(value) if key in NAMED else value for key, value in data.items()}
    for measure in data["measures"].values() if isinstance(data.get("measures"), dict) else []:
        if isinstance(measure, dict) and "components" in measure:
            measure["components"] = kept(measure["components"])
    return data


def dataset_tables(dataset: Dataset | None) -> list[str]:
    return ["participants", "copy_phrase", *dataset.questionnaires] if dataset else []


@dataclass(frozen=True)
class Project:
    folder: Path
    studies: dict[str, Study]
    datasets: dict[str, Dataset]
    plugins: list[Plugin] = field(default_factory=list)
    compact_epochs: bool | None = None

    def is_compact(self, dataset: Dataset) -> bool:
        by_default = bool(dataset.simulation) and dataset.scale == "paper"
        return by_default if self.compact_epochs is None else self.compact_epochs

    def config_file(self, relative: str) -> Path | None:
        """A file under the project's config folder, or else under the shipped one."""
        paths = (root / "config" / relative for root in (self.folder.resolve(), SHIPPED))
        return next((_shown(path, self.folder) for path in paths if path.is_file()), None)

    def datasets_of(self, name: str) -> dict[str, Dataset]:
        study = self.studies[name]
        return {
            each: self.datasets[each] for each in filter(None, [study.dataset, *study.datasets])
        }

    def origin(self, name: str) -> str:
        if not (datasets := self.datasets_of(name).values()):
            return "printed"
        return "simulated" if any(each.is_simulated for each in datasets) else "recorded"


def _completed(study: Study, name: str, folder: Path) -> Study:
    """With what follows from other settings filled in."""
    parts: dict[str, dict[str, Kind]] = {part: {} for part in PARTS}
    for place, each in study.kinds(*PARTS):
        part, key = place.split(".")
        try:
            parts[part][key] = each.completed(folder)
        except InputError as error:
            raise InputError(f"`{place}`: {error}") from None
    continuous = {key for each in study.measures.values() for key in each.continuous_needed()}
    epochs = {
        key: each.model_copy(update={"keep_continuous": True}) if key in continuous else each
        for key, each in study.epochs.items()
    }
    paper = study.paper
    if (folder / "config" / "published" / f"{name}.tsv").is_file() and (
        not paper or paper.name != name
    ):
        paper = Paper(name=name)
    return study.model_copy(
        update={**parts, "epochs": epochs, "paper": paper, "title": study.title or name}
    )


def with_findings_checked(study: Study, own: dict[str, Any]) -> Study:
    """`own` are the keys of the study's own file. What it inherits may name what it removes."""
    figure = study.key_figure
    if own.get("key_figure") and figure not in study.figures:
        hint = suggest(figure, study.figures)
        raise InputError(f"`key_figure`: there is no figure `{figure}`. {hint}")
    return study.model_copy(
        update={
            "claims": checked_claims(study, own.get("claims") or {}),
            "key_figure": figure if figure in study.figures else None,
        }
    )


def _add_dataset(project: Project, name: str, config: Config, asked_by: Path) -> Dataset:
    if name not in project.datasets:
        data, path = _read_extended(project.folder, "datasets", name, asked_by)
        dataset = validate(Dataset, data, path)
        if dataset.simulation and not dataset.scale:
            dataset = dataset.model_copy(update={"scale": config.scale})
        project.datasets[name] = dataset
    return project.datasets[name]


def _check_classes(study: Study, dataset: Dataset) -> None:
    each = (dataset, *map(dataset.for_participant, dataset.per_participant))
    named = [name for own in each for name in own.events.classes]
    if dataset.format == "bids" and not named:  # its events.tsv may name them
        return
    known = ["target", "nontarget", *named]
    for key, measure in study.measures.items():
        for name, place in measure.classes_needed().items():
            if name not in known:
                raise InputError(
                    f"`measures.{key}.{place}`: the dataset {study.dataset} has no class `{name}`. "
                    f"{suggest(name, known)} A dataset names further ones in `events.classes`."
                )


def _study(project: Project, name: str, data: dict[str, Any], path: Path) -> Study:
    """One study on one dataset, or on printed tables, with all checks done."""
    folder = project.folder
    with blaming_plugins():  # whose own validators run here
        study = validate(Study, with_selections(without_removed(data), path), path)
    try:
        study = _completed(study, name, folder)
        files = [*study.printed_tables.values()]
        files += [f"published/{study.paper.name}.tsv"] if study.paper else []
        check_references(study, dataset_tables(project.datasets.get(study.dataset or "")))
        if dataset := project.datasets.get(study.dataset or ""):
            _check_classes(study, dataset)
        study = with_findings_checked(study, read_yaml(folder.resolve() / path))
        for file in files:
            if project.config_file(file) is None:
                raise InputError(f"there is no file config/{file}. Add it.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for file in study.printed_tables.values():
        read_printed(folder / (project.config_file(file) or file))
    return study


def _add_studies(project: Project, asked: str, config: Config, asked_by: Path) -> None:
    """A study, with those of its `datasets`. One of those may also be asked for by its own name."""
    known = _known(project.folder, "studies")
    wholes = [name for name in known if asked.startswith(member_name(name, ""))]
    name = max(wholes, key=len) if wholes and asked not in known else asked
    data, path = _read_extended(project.folder, "studies", name, asked_by)
    chosen = chosen_data(data, _known(project.folder, "datasets"), path)
    members = {member_name(name, each): each for each in chosen.datasets if chosen.datasets[1:]}
    if asked != name and asked not in members:
        raise _unknown("studies", asked, [*known, *members], asked_by)
    data = {key: value for key, value in data.items() if key not in WHICH_DATA}

    def changes_of(dataset: str) -> dict[str, Any]:
        return changes_for(chosen, dataset, _add_dataset(project, dataset, config, path))

    def study_of(dataset: str) -> Study:
        changes = changes_of(dataset)
        try:
            _check_removals(data, changes, path)
            return _study(project, name, laid_over(data, changes) | {"dataset": dataset}, path)
        except InputError as error:
            if not changes:
                raise
            raise InputError(f"{error} (This is with `per_dataset.{dataset}` applied.)") from None

    if not members:
        dataset = chosen.dataset or next(iter(chosen.datasets), None)
        project.studies[name] = study_of(dataset) if dataset else _study(project, name, data, path)
        return
    whole = {}
    for member in members if asked == name else [asked]:
        if member in known:
            raise InputError(f"{path}: the name {member} is another study's. Rename one of them.")
        whole[member] = study_of(members[member])
        project.studies[member] = as_member(whole[member])
    if asked == name:
        plain = _study(project, name, data | {"dataset": chosen.datasets[0]}, path)
        try:
            for member, dataset in members.items():
                check_changes(changes_of(dataset), dataset, plain, whole[member])
            project.studies[name] = across(plain, chosen, [project.studies[n] for n in members])
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def load_project(folder: Path, command_line: dict[str, Any] | None = None) -> Project:
    """Read and check config/. `command_line` holds keys given with Snakemake's --config."""
    config_path = Path("config", "config.yaml")
    if not (folder / config_path).is_file():
        raise InputError(
            f"{folder.resolve()} has no {config_path.as_posix()}. "
            "Go to a project folder, or start one with `erpbci init DIR`."
        )
    config = validate(Config, read_yaml(folder / config_path) | (command_line or {}), config_path)
    project = Project(folder, {}, {}, load_plugins(folder, config.plugins), config.compact_epochs)
    for name in config.studies:
        _add_studies(project, name, config, config_path)
    return project
