"""Loads a project folder: its config.yaml, its plugins, and the studies and datasets in use.

Everything that can be checked without opening a recording is checked here, before any job starts.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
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
from erpbci.settings.validation import refusals_at, suggest, validate
from erpbci.studies import across_datasets, variants
from erpbci.studies.claim_checks import checked_claims
from erpbci.studies.config_files import (
    SHIPPED,
    check_removals,
    known_names,
    read_extended,
    shown_path,
    unknown_file,
    without_removed,
)
from erpbci.studies.figure import Figure
from erpbci.studies.file_names import check_output_names, refuse_case_twins
from erpbci.studies.references import check_classes, check_references
from erpbci.studies.saving import check_saving
from erpbci.studies.selections import with_selections
from erpbci.studies.shared_work import Piece, SharedWork, owner, reduced
from erpbci.studies.study import PARTS, Study
from erpbci.studies.variants import Changes, Variant
from erpbci.studies.without_classifiers import without_classifier_uses

CONFIG_FILE = Path("config", "config.yaml")


@dataclass(frozen=True)
class Project:
    """The checked settings of a project folder."""

    folder: Path
    studies: dict[str, Study]
    """The studies to build. One with `datasets` is here together with a study for each dataset."""
    datasets: dict[str, Dataset]
    """The datasets that those studies use."""
    plugins: list[Plugin] = field(default_factory=list)
    compact_epochs: bool | None = None
    """The setting of that name in config.yaml."""
    variants: dict[str, list[Variant]] = field(default_factory=dict)
    """The variants of each study that has some."""
    pieces: dict[str, Piece] = field(default_factory=dict)
    """The pieces of work that the variants need beyond their studies' own, by name."""

    def is_compact(self, dataset: Dataset) -> bool:
        """Return whether the dataset's epochs are stored in compact form, and not as FIF files."""
        if self.compact_epochs is not None:
            return self.compact_epochs
        return bool(dataset.simulation) and dataset.scale == "paper"

    def config_file(self, relative: str) -> Path | None:
        """Return a file under the project's config/ or else the shipped one, or None if absent."""
        for root in (self.folder.resolve(), SHIPPED):
            if (path := root / "config" / relative).is_file():
                return shown_path(path, self.folder)
        return None

    def datasets_of(self, name: str) -> dict[str, Dataset]:
        """Return the datasets of a study, by name. A study of printed tables has none."""
        study = self.studies[owner(name)]
        names = filter(None, [study.dataset, *study.datasets])
        return {dataset: self.datasets[dataset] for dataset in names}

    def origin(self, name: str) -> str:
        """Return where a study's data come from: `recorded`, `simulated` or `printed`."""
        datasets = self.datasets_of(name).values()
        if not datasets:
            return "printed"
        return "simulated" if any(dataset.is_simulated for dataset in datasets) else "recorded"


def load_project(folder: Path, command_line: dict[str, Any] | None = None) -> Project:
    """Read and check config/. `command_line` holds the keys given with Snakemake's --config."""
    if not (folder / CONFIG_FILE).is_file():
        raise InputError(
            f"{folder.resolve()} has no {CONFIG_FILE.as_posix()}.",
            remedy="Go to a project folder, or start one with `erpbci init DIR`.",
            code="not_a_project",
        )
    config = validate(Config, read_yaml(folder / CONFIG_FILE) | (command_line or {}), CONFIG_FILE)
    project = Project(folder, {}, {}, load_plugins(folder, config.plugins), config.compact_epochs)
    asked_by = Path("--config") if "studies" in (command_line or {}) else CONFIG_FILE
    for name in config.studies:
        _add_study(project, name, config, asked_by)
    with refusals_at(CONFIG_FILE, setting="studies"):
        refuse_case_twins(project.datasets, "datasets")
        refuse_case_twins(project.studies, "studies")
    return project


def dataset_tables(dataset: Dataset | None) -> list[str]:
    """Return the names of the tables that come with a dataset, and that no analysis computes."""
    return ["participants", "copy_phrase", *dataset.questionnaires] if dataset else []


def with_findings_checked(study: Study, own_keys: dict[str, Any]) -> Study:
    """Return the study with its claims and its key figure checked.

    `own_keys` are those of the study's own file, and a mistake in them is refused. An inherited
    claim or key figure may name something that this study has removed. The claim then becomes
    untestable, and the key figure is dropped.
    """
    figure = study.key_figure
    if own_keys.get("key_figure") and figure not in study.figures:
        raise InputError(
            f"`key_figure`: there is no figure `{figure}`.",
            remedy=suggest(figure, study.figures),
            code="unknown_name",
            setting="key_figure",
        )
    return study.model_copy(
        update={
            "claims": checked_claims(study, own_keys.get("claims") or {}),
            "key_figure": figure if figure in study.figures else None,
        }
    )


def _add_study(project: Project, asked: str, config: Config, asked_by: Path) -> None:
    """Add a study that config.yaml lists, and a member study for each of its `datasets`.

    config.yaml may also list a single member, as `<study>-<dataset>`. `asked_by` is where the
    study was named, for messages.
    """
    known = known_names(project.folder, "studies")
    name = across_datasets.parent_name(asked, known)
    keys, path = read_extended(project.folder, "studies", name, asked_by)
    choice = across_datasets.chosen_data(keys, known_names(project.folder, "datasets"), path)
    members = across_datasets.member_datasets(name, choice)
    if asked != name and asked not in members:
        raise unknown_file("studies", asked, [*known, *members], asked_by)
    keys = {key: value for key, value in keys.items() if key not in across_datasets.DATA_KEYS}
    file = _StudyFile(project, config, name, path, keys, choice)

    for member in members:
        if member in known:
            message = f"{path}: the name {member} is another study's."
            raise InputError(message, remedy="Rename one of them.", code="name_taken")
    written = file.studies(asked)
    project.studies.update(written)
    if any(study.variants for study in written.values()):
        _add_variants(project, file, asked, written)


def _add_variants(
    project: Project, file: "_StudyFile", asked: str, written: dict[str, Study]
) -> None:
    """Add the variants of a file's studies, and the pieces of work that they need."""
    # A pooled study and its members each hold only a part of the settings. So the variants are
    # worked out from the whole study on each dataset.
    whole = {name: [study] for name, study in written.items()}
    if file.choice.datasets:
        for name, study in written.items():
            datasets = [study.dataset] if study.dataset else study.datasets
            whole[name] = [file.on_dataset(dataset) for dataset in datasets]
    with refusals_at(file.path):
        combinations = variants.combinations(whole[asked])
        if not any(study.tables_compared() for study in written.values()):
            raise InputError(
                "`variants` has nothing to compare.",
                remedy="Add a claim with a test, an ERP measure or a classifier.",
                code="nothing_to_vary",
                setting="variants",
            )
    for changes in combinations:
        studies = file.variant(changes).studies(asked) if changes else written
        # The pooled study comes last. Its members must also make the tables that it stacks.
        stacked = reduced(studies[asked], studies[asked].tables_compared()).stacked_tables
        members: dict[str, str] = {}
        for name, study in studies.items():
            tables = study.tables_compared() | (set() if study.datasets else set(stacked))
            work = SharedWork(name, written[name], project.pieces)
            piece = work.add(study, tables, members if study.datasets else {})
            members = members | {study.dataset or "": piece}
            if study.variants:
                variant = Variant(variants.shown_values(whole[name], changes), piece, study.claims)
                listed = project.variants.setdefault(name, [])
                # With `per_dataset`, a varied value may equal this dataset's own value. That
                # variant would be listed twice.
                if all(variant.values != earlier.values for earlier in listed):
                    listed.append(variant)


@dataclass(frozen=True)
class _StudyFile:
    """A study's file, from which one checked study is made for each dataset."""

    project: Project
    config: Config
    name: str
    path: Path
    keys: dict[str, Any]
    """The file's keys with the inherited ones, but without those that choose the data."""
    choice: Study
    """A study that holds only the keys that choose the data."""
    varied: Changes = field(default_factory=dict)
    """The values of one variant, which are laid over all other keys."""

    def variant(self, changes: Changes) -> "_StudyFile":
        return replace(self, varied=changes)

    def studies(self, asked: str) -> dict[str, Study]:
        """Return the studies to build, by name. `asked` names the file's study or one of its
        members.
        """
        members = across_datasets.member_datasets(self.name, self.choice)
        if not members:
            dataset = self.choice.dataset or next(iter(self.choice.datasets), None)
            return {asked: self.on_dataset(dataset) if dataset else self.checked(self.keys)}
        if asked in members:
            return {asked: across_datasets.as_member(self.on_dataset(members[asked]))}
        by_dataset = {dataset: self.on_dataset(dataset) for dataset in members.values()}
        studies = {name: across_datasets.as_member(by_dataset[members[name]]) for name in members}
        return studies | {asked: self.pooled(by_dataset)}

    def changes_for(self, dataset_name: str) -> dict[str, Any]:
        """Add a dataset to the project, and return the study's `per_dataset` keys for it."""
        datasets = self.project.datasets
        if dataset_name not in datasets:
            keys, path = read_extended(self.project.folder, "datasets", dataset_name, self.path)
            dataset = validate(Dataset, keys, path)
            if dataset.simulation and not dataset.scale:
                dataset = dataset.model_copy(update={"scale": self.config.scale})
            datasets[dataset_name] = dataset
        return across_datasets.changes_for(self.choice, dataset_name, datasets[dataset_name])

    def on_dataset(self, dataset: str) -> Study:
        """Return the checked study on one dataset, with its `per_dataset` keys applied."""
        changes = self.changes_for(dataset)
        try:
            check_removals(self.keys, changes, self.path)
            return self.checked(laid_over(self.keys, changes) | {"dataset": dataset})
        except InputError as error:
            if not changes:
                raise
            raise _with_remark(error, f"with `per_dataset.{dataset}` applied") from None

    def pooled(self, by_dataset: dict[str, Study]) -> Study:
        """Return the study that stacks the tables of these studies and analyses them together."""
        unchanged = self.checked(self.keys | {"dataset": self.choice.datasets[0]})
        with refusals_at(self.path):
            for dataset, study in by_dataset.items():
                across_datasets.check_changes(self.changes_for(dataset), dataset, unchanged, study)
            members = [across_datasets.as_member(study) for study in by_dataset.values()]
            pooled = across_datasets.pooled_study(unchanged, self.choice, members)
            check_output_names(pooled, [])
        return pooled

    def checked(self, keys: dict[str, Any]) -> Study:
        """Return the study that these keys describe, after all checks."""
        if not self.varied:
            return self._checked(keys)
        try:
            study = self._checked(variants.with_changes(deepcopy(keys), self.varied))
        except InputError as error:
            place = f"in the variant {variants.describe(self.varied)}"
            raise _with_remark(error, place, variants.brackets_hint(keys, self.varied)) from None
        return variants.with_varied_regions_required(study, self.varied)

    def _checked(self, keys: dict[str, Any]) -> Study:
        project, path = self.project, self.path
        with blaming_plugins():  # A plugin's own validators run here.
            study = validate(Study, with_selections(without_removed(keys), path), path)
        dataset = project.datasets.get(study.dataset or "")
        with refusals_at(path):
            own_keys = read_yaml(project.folder.resolve() / path)
            if "classifiers" in keys and not study.classifiers:
                study = without_classifier_uses(study, own_keys)
            study = _completed(study, self.name, project.folder)
            check_references(study, dataset_tables(dataset))
            if not self.varied:  # A variant saves no models.
                check_saving(study)
            if dataset:
                check_classes(study, dataset)
            study = with_findings_checked(study, own_keys)
            printed = [
                _existing(project, file, f"printed_tables.{table}")
                for table, file in study.printed_tables.items()
            ]
            if study.paper:
                _existing(project, f"published/{study.paper.name}.tsv", "paper.name")
        for file in printed:
            read_printed(project.folder / file)  # This refuses a faulty table before any job.
        return study


def _with_remark(error: InputError, circumstance: str, hint: str = "") -> InputError:
    """Return the error with a last sentence that says under which settings it arose."""
    problem = error.problem
    remedy = f"{problem.remedy} (This is {circumstance}.{hint})".strip()
    return InputError(problem.message, remedy=remedy, code=problem.code, setting=problem.setting)


def _existing(project: Project, file: str, setting: str) -> Path:
    """Return the path of a file under config/ that a setting names, or refuse the setting."""
    path = project.config_file(file)
    if path is None:
        message = f"there is no file config/{file}."
        raise InputError(message, remedy="Add it.", code="missing_file", setting=setting)
    return path


def _completed(study: Study, name: str, folder: Path) -> Study:
    """Return the study with the settings filled in that follow from other settings or files."""
    parts: dict[str, dict[str, Kind]] = {part: {} for part in PARTS}
    for part in PARTS:
        for key, entry in getattr(study, part).items():
            with refusals_at(f"`{part}.{key}`", setting=f"{part}.{key}"):
                parts[part][key] = entry.completed(folder)

    epochs = dict(study.epochs)
    for measure in study.measures.values():
        for key in epochs.keys() & measure.continuous_needed():
            epochs[key] = epochs[key].model_copy(update={"keep_continuous": True})

    paper = study.paper
    has_published_values = (folder / "config" / "published" / f"{name}.tsv").is_file()
    if has_published_values and (paper is None or paper.name != name):
        paper = Paper(name=name)
    filled = {"epochs": epochs, "paper": paper, "title": study.title or name}
    return study.model_copy(update={**parts, **filled, "figures": _with_default_figures(study)})


def _with_default_figures(study: Study) -> dict[str, Figure]:
    """Return the study's own figures, followed by the default figures of its analyses."""
    figures = dict(study.figures)
    drawn = {table for _, panel in study.kinds("figures") for table in panel.tables_read()}
    for entry, analysis in study.all_analyses().items():
        for name, settings in analysis.default_figures(entry).items():
            figure = Figure.model_validate(settings)
            if not any(drawn & panel.tables_read() for panel in figure.panels):
                figures.setdefault(name, figure)
    return figures
