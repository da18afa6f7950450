"""Splits a study with several `datasets` into the studies that are really built.

Each dataset gets a member study, `<study>-<dataset>`, which is an ordinary study. The pooled study
keeps the name. It stacks the members' tables, and runs the statistics that pool datasets, together
with every statistic, figure and claim that depends on those.
"""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.settings.dataset import Dataset
from erpbci.settings.layout import Layout
from erpbci.settings.overlay import laid_over
from erpbci.settings.published import Printed
from erpbci.settings.quality_tables import QUALITY_TABLES
from erpbci.settings.validation import suggest, validate
from erpbci.studies.study import PARTICIPANT_STAGES, STAGES, Study

DATA_KEYS = ("dataset", "datasets", "per_dataset", "stacked_tables")
"""The keys of a study that choose its data."""
SHARED_KEYS = ("title", "paper", "decisions", "seed", "conditions", "labels", "colours")
"""The keys that the pooled study has in common with its members."""


def member_name(study: str, dataset: str) -> str:
    """Return the name of the member study that analyses one dataset."""
    return f"{study}-{dataset}"


def parent_name(asked: str, known: list[str]) -> str:
    """Return the name of the study that has `asked` as a member, such as `mine` for `mine-lab`.

    `asked` itself is returned if it is among the `known` studies, or if none of them fits.
    """
    if asked in known:
        return asked
    parents = [name for name in known if asked.startswith(member_name(name, ""))]
    return max(parents, key=len, default=asked)


def member_datasets(name: str, choice: Study) -> dict[str, str]:
    """Return each member's dataset, by the member's name. A study of one dataset has no members."""
    if len(choice.datasets) < 2:
        return {}
    return {member_name(name, dataset): dataset for dataset in choice.datasets}


def chosen_data(keys: dict[str, Any], known: list[str], path: Path) -> Study:
    """Return a checked study that holds only `DATA_KEYS`. `known` are the datasets that exist."""

    def refusal(setting: str, text: str, remedy: str, code: str = "invalid_setting") -> InputError:
        return InputError(f"{path}: {text}", remedy=remedy, code=code, setting=setting)

    if isinstance(keys.get("dataset"), list):
        raise refusal("dataset", "`dataset` takes one name.", "List several under `datasets`.")
    given = {key: keys[key] for key in DATA_KEYS if keys.get(key) is not None}
    choice = validate(Study, given, path)
    if choice.dataset and choice.datasets:
        raise refusal("datasets", "give either `dataset` or `datasets`.", "Remove one of them.")
    for name in choice.datasets:
        if choice.datasets.count(name) > 1:
            raise refusal("datasets", f"`datasets` lists {name} twice.", "Remove one.")
    for key in ("overrides", "exclude"):
        if len(choice.datasets) > 1 and keys.get(key):
            message = f"`{key}` can name the participants of one dataset only."
            raise refusal(key, message, "Move it to `per_dataset`.")
    if choice.stacked_tables and not (choice.datasets or choice.dataset):
        raise refusal("stacked_tables", "`stacked_tables` needs `datasets`.", "Remove it.")
    for name, changes in choice.per_dataset.items():
        place = f"per_dataset.{name}"
        if name not in known:
            message = f"`per_dataset`: there is no dataset `{name}`."
            raise refusal(place, message, suggest(name, known), "unknown_name")
        for key in (*DATA_KEYS, "extends", "variants"):
            if key in (changes or {}):
                raise refusal(f"{place}.{key}", f"`{place}` cannot set `{key}`.", "Remove it.")
    return choice


def changes_for(choice: Study, name: str, dataset: Dataset) -> dict[str, Any]:
    """Return the settings that `per_dataset` gives for one dataset.

    An entry under the dataset's own name overrides an entry under the name of its MOABB class.
    """
    by_class = choice.per_dataset.get(dataset.moabb or "") or {}
    by_name = choice.per_dataset.get(name) or {}
    return laid_over(by_class, by_name)


def check_changes(changes: dict[str, Any], dataset: str, *studies: Study) -> None:
    """Refuse `per_dataset` changes to an entry that runs only once, in the pooled study."""
    for study in studies:
        for part, names in _pooled_entries(study).items():
            if changed := names & set(changes.get(part) or {}):
                setting = f"per_dataset.{dataset}.{part}.{min(changed)}"
                raise InputError(
                    f"`{setting}` runs once, across the datasets, and cannot differ for one.",
                    remedy="Give that dataset its own channels or settings under the name that "
                    "the others use, as in `rois` or `classifiers`, or leave it out with "
                    "`where: {dataset: [...]}`.",
                    code="pooled_entry_changed",
                    setting=setting,
                )


def as_member(study: Study) -> Study:
    """Return a study of one dataset without the entries that belong to the pooled study."""
    title = f"{study.title}: {study.dataset}"
    return study.model_copy(update={**_entries_of(study, pooled=False), "title": title})


def pooled_study(study: Study, choice: Study, members: list[Study]) -> Study:
    """Return the study that stacks the tables of the `members` and runs the pooled entries."""
    shared = {key: getattr(study, key) for key in SHARED_KEYS}
    entries = _entries_of(study, pooled=True)
    shared["variants"] = study.variants if entries["claims"] else {}
    pooled = Study().model_copy(update={**shared, **entries, "datasets": choice.datasets})
    return pooled.model_copy(update={"stacked_tables": _tables_to_stack(pooled, choice, members)})


def printed_of(
    rows: list[Printed], datasets: dict[str, Dataset], owners: tuple[str, ...]
) -> tuple[list[Printed], bool]:
    """Return a paper's values for these datasets, and whether the recordings are the paper's own.

    Recordings are the paper's own if their `recordings_of` is one of `owners`. With several
    datasets, a value is looked up in a stacked table, so its `where` gains the dataset. If no value
    is for these datasets, all are returned, as values of other recordings.
    """
    if not datasets:  # The study analyses the paper's printed tables.
        return rows, True
    own = {name: dataset for name, dataset in datasets.items() if dataset.recordings_of in owners}
    if len(datasets) == 1:
        [(name, dataset)] = datasets.items()
        kept = [row for row in rows if _concerns(row, name, dataset)]
    else:
        kept = [
            row.model_copy(update={"where": f"dataset={name}; {row.where}".strip("; ")})
            for name, dataset in own.items()
            for row in rows
            if _concerns(row, name, dataset)
        ]
    return kept or rows, bool(own and kept)


def _concerns(row: Printed, name: str, dataset: Dataset) -> bool:
    """Return whether a printed value names no dataset, or this one by its name or MOABB class."""
    spellings = (name.casefold(), (dataset.moabb or "").casefold())
    return not row.dataset or row.dataset.casefold() in spellings


def _pooled_entries(study: Study) -> dict[str, set[str]]:
    """Return the names of the statistics, figures and claims that belong to the pooled study."""
    statistics: set[str] = set()
    tables: set[str] = set()
    for name, statistic in study.statistics.items():
        if statistic.pools_datasets() or tables & statistic.tables_read():
            statistics.add(name)
            tables.update(statistic.tables(name))
    figures = {
        name
        for name, figure in study.figures.items()
        if any(tables & panel.tables_read() for panel in figure.panels)
    }
    claims = {name for name, claim in study.claims.items() if claim.test in tables}
    return {"statistics": statistics, "figures": figures, "claims": claims}


def _entries_of(study: Study, pooled: bool) -> dict[str, Any]:
    """Return the statistics, figures, claims and key figure of the pooled study or of a member."""
    keys: dict[str, Any] = {}
    for part, pooled_names in _pooled_entries(study).items():
        entries = getattr(study, part)
        keys[part] = {name: entries[name] for name in entries if (name in pooled_names) == pooled}
    keys["key_figure"] = study.key_figure if study.key_figure in keys["figures"] else None
    return keys


def _tables_to_stack(pooled: Study, choice: Study, members: list[Study]) -> list[str]:
    """Return the members' tables that the pooled study reads, or shows in its report."""
    layouts: dict[str, Layout] = {}
    for stage in STAGES:
        for member in members:
            layouts |= member.tables(stage)
    for name in choice.stacked_tables:
        if name not in layouts:
            raise InputError(
                f"`stacked_tables`: there is no table `{name}`.",
                remedy=suggest(name, layouts),
                code="unknown_name",
                setting="stacked_tables",
            )
    wanted = set(choice.stacked_tables) or {name for name in layouts if not layouts[name].detail}
    for _, reader in pooled.kinds("statistics", "figures"):
        wanted |= reader.tables_read()
    names = [name for name in layouts if name in wanted and name not in QUALITY_TABLES]
    if not any(set(member.table_names(*PARTICIPANT_STAGES)) & set(names) for member in members):
        raise InputError(
            "`datasets` needs a table of participants' measures or classifiers.",
            remedy="Add a measure or a classifier, or name its table under `stacked_tables`.",
            code="nothing_to_stack",
            setting="datasets",
        )
    return names
