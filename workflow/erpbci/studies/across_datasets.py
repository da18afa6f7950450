"""A study over several datasets: an ordinary study for each, and one that stacks their tables."""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import QUALITY_TABLES
from erpbci.settings.overlay import laid_over
from erpbci.settings.published import Printed
from erpbci.settings.validation import suggest, validate
from erpbci.studies.study import STAGES, Study

WHICH_DATA = ("dataset", "datasets", "per_dataset", "stacked_tables")
SHARED = {"title", "paper", "decisions", "seed", "conditions", "labels"}
"""What the study across the datasets has in common with those of each."""


def member_name(study: str, dataset: str) -> str:
    return f"{study}-{dataset}"


def without_replaced_choice(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A `dataset` replaces inherited `datasets`, and the other way round."""
    choice = {"dataset", "datasets"}
    return {k: v for k, v in base.items() if k not in choice or not choice & changes.keys()}


def chosen_data(data: dict[str, Any], known: list[str], path: Path) -> Study:
    """A study of just the keys that say what it runs on. `known` are the datasets that exist."""
    if isinstance(data.get("dataset"), list):
        raise InputError(f"{path}: `dataset` takes one name. List several under `datasets`.")
    study = validate(Study, {k: data[k] for k in WHICH_DATA if data.get(k) is not None}, path)
    if study.dataset and study.datasets:
        raise InputError(f"{path}: give either `dataset` or `datasets`.")
    if twice := [name for name in study.datasets if study.datasets.count(name) > 1]:
        raise InputError(f"{path}: `datasets` lists {twice[0]} twice. Remove one.")
    if study.datasets[1:] and data.get("overrides"):
        raise InputError(f"{path}: `overrides` are of one dataset. Move them to `per_dataset`.")
    if study.stacked_tables and not (study.datasets or study.dataset):
        raise InputError(f"{path}: `stacked_tables` needs `datasets`. Remove it.")
    for name, changes in study.per_dataset.items():
        if name not in known:
            raise InputError(f"{path}: `per_dataset`: no dataset `{name}`. {suggest(name, known)}")
        for key in {*WHICH_DATA, "extends"} & set(changes or {}):
            raise InputError(f"{path}: `per_dataset.{name}` cannot set `{key}`. Remove it.")
    return study


def _is_called(called: str, name: str, dataset: Dataset) -> bool:
    return called.casefold() in (name.casefold(), (dataset.moabb or "").casefold())


def changes_for(chosen: Study, name: str, dataset: Dataset) -> dict[str, Any]:
    """Those under the dataset's MOABB class, and over them those under its own name."""
    by_class, own = (chosen.per_dataset.get(key or "") or {} for key in (dataset.moabb, name))
    return laid_over(by_class, own)


def _spanning(study: Study) -> dict[str, set[str]]:
    """The meta-analyses, and the statistics, figures and claims that follow from them."""
    found: dict[str, set[str]] = {"statistics": set(), "figures": set()}
    tables: set[str] = set()
    for place, each in study.kinds(*found):
        part, name = place.split(".")
        read = {table for one in each.inputs() for table in one.tables}
        if (isinstance(each, Statistic) and each.pools_datasets()) or read & tables:
            found[part].add(name)
            tables |= set(study.statistics[name].tables(name) if part == "statistics" else ())
    return found | {"claims": {name for name, own in study.claims.items() if own.test in tables}}


def check_changes(changes: dict[str, Any], dataset: str, *studies: Study) -> None:
    """What runs once, across the datasets, cannot differ for one of them."""
    for study in studies:
        for part, names in _spanning(study).items():
            for name in sorted(names & set(changes.get(part) or {})):
                raise InputError(
                    f"`per_dataset.{dataset}.{part}.{name}` runs once, across the datasets, and "
                    "cannot differ for one. Give that dataset its own channels or settings under "
                    "the name that the others use, as in `rois` or `classifiers`, or leave it out "
                    "with `where: {dataset: [...]}`."
                )


def _side(study: Study, spanning: bool) -> dict[str, Any]:
    parts: dict[str, Any] = {
        part: {k: each for k, each in getattr(study, part).items() if (k in names) == spanning}
        for part, names in _spanning(study).items()
    }
    return parts | {
        "key_figure": study.key_figure if study.key_figure in parts["figures"] else None
    }


def as_member(study: Study) -> Study:
    """Without what spans the datasets."""
    title = f"{study.title}: {study.dataset}"
    return study.model_copy(update={**_side(study, False), "title": title})


def across(study: Study, chosen: Study, members: list[Study]) -> Study:
    """What spans the datasets, on the tables of the `members`."""
    shared = {key: getattr(study, key) for key in SHARED}
    whole = Study().model_copy(update={**shared, **_side(study, True), "datasets": chosen.datasets})
    read = {
        table
        for _, each in whole.kinds("statistics", "figures")
        for one in each.inputs()
        for table in one.tables
    }
    layouts = {k: v for stage in STAGES for own in members for k, v in own.tables(stage).items()}
    for name in (name for name in chosen.stacked_tables if name not in layouts):
        raise InputError(f"`stacked_tables`: there is no table `{name}`. {suggest(name, layouts)}")
    wanted = chosen.stacked_tables or [name for name, each in layouts.items() if not each.detail]
    names = [n for n in layouts if n in {*wanted, *read} and n not in QUALITY_TABLES]
    if not any(name in own.table_names(*STAGES[:-1]) for name in names for own in members):
        raise InputError("`datasets` needs a table of participants' measures or classifiers.")
    return whole.model_copy(update={"stacked_tables": names})


def printed_of(
    rows: list[Printed], datasets: dict[str, Dataset], owners: tuple[str, ...]
) -> tuple[list[Printed], bool]:
    """The paper's values of these datasets, and whether the recordings are the paper's own.

    Several datasets are looked up in stacked tables. `owners` are what `recordings_of` may say.
    """
    if not datasets:  # the study is of the paper's printed tables
        return rows, True
    own = {name: each for name, each in datasets.items() if each.recordings_of in owners}
    if len(datasets) > 1:
        kept = [
            row.model_copy(update={"where": f"dataset={name}; {row.where}".strip("; ")})
            for name, dataset in own.items()
            for row in rows
            if not row.dataset or _is_called(row.dataset, name, dataset)
        ]
    else:
        [(name, dataset)] = datasets.items()
        kept = [row for row in rows if not row.dataset or _is_called(row.dataset, name, dataset)]
    return kept or rows, bool(own and kept)
