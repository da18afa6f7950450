"""Refuses names that would become one file or folder on Windows and macOS.

These systems ignore the case of letters, so that `ERP.tsv` would silently replace `erp.tsv`. Such
names are refused on Linux too, since a project and its results are copied between systems.
"""

from collections.abc import Iterable

from erpbci.errors import InputError
from erpbci.studies.study import Study


def refuse_case_twins(names: Iterable[str], what: str, setting: str | None = None) -> None:
    """Refuse two names that differ only in case. `what` says what they name, such as `tables`."""
    spellings: dict[str, str] = {}
    for name in names:
        first = spellings.setdefault(name.casefold(), name)
        if first != name:
            raise InputError(
                f"the {what} `{first}` and `{name}` differ only in upper and lower case, so their "
                "files would overwrite each other on Windows and macOS.",
                remedy="Rename one of them.",
                code="names_differ_only_in_case",
                setting=setting,
            )


def check_output_names(study: Study, dataset_tables: list[str]) -> None:
    """Refuse a study in which two tables, or two figures, have names that differ only in case."""
    tables = ["problems", *study.verdict_tables(), *dataset_tables, *study.table_names()]
    refuse_case_twins([*tables, *study.control_tables()], "tables")
    refuse_case_twins(study.figures, "figures", setting="figures")
