"""Checks that the names in a study refer to something, before any job starts."""

from collections.abc import Iterable

from erpbci.errors import InputError
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.settings.epochs import QUALITY_TABLES
from erpbci.settings.layout import Layout
from erpbci.settings.validation import suggest
from erpbci.studies.range_texts import refuse_range_texts
from erpbci.studies.study import STAGES, Study

ALWAYS = ("subject", "session", "condition", "reason", "data_origin", "measure", "table")
JOIN_HINT = " For a column of the participants table, add `join: participants`."


def _require(name: str | None, known: Iterable[str], place: str, what: str, more: str = "") -> None:
    if name is not None and name not in (known := list(known)):
        hint = suggest(name, known) if known else "The study has none."
        hint += "" if hint.startswith("Did you mean") else more
        raise InputError(f"`{place}`: there is no {what} `{name}`. {hint}")


def _check_names(study: Study) -> None:
    for place, each in study.kinds():
        for key, name, known, what in each.references(study):
            _require(name, known, f"{place}.{key}".rstrip("."), what)
        if epochs := each.epochs_used():
            _require(epochs, study.epochs, f"{place}.epochs", "set of epochs")
            for start, end in each.windows_needed():
                if not study.epochs[epochs].covers((start, end)):
                    raise InputError(
                        f"`{place}` needs {start:g} to {end:g} ms, which lies outside "
                        f"`epochs.{epochs}.window_ms`. Change one of them."
                    )


def _check_tables(study: Study, dataset_tables: list[str]) -> None:
    layouts: dict[str, Layout] = {}
    for stage in STAGES[:-1]:
        layouts |= study.tables(stage)
    known = [*layouts, *study.printed_tables, *study.optional_tables, *dataset_tables]
    known += study.stacked_tables
    written = [name for stage in STAGES for name in study.tables(stage)]
    taken = {
        "published",
        *study.verdict_tables(),
        *QUALITY_TABLES,
        *CLASSIFIER_TABLES,
        *dataset_tables,
        *study.printed_tables,
    }
    computed = [*study.measures, *study.evaluations] if study.dataset else []
    for name in [*computed, *study.statistics]:
        if name in taken or written.count(name) > 1:
            raise InputError(f"two tables would be named `{name}`. Rename that analysis.")
        taken.add(name)

    for place, reader in study.kinds("statistics", "figures"):
        for tables, named in reader.inputs():
            for table in tables:
                if table not in reader.dispensable_tables():
                    _require(table, known, place, "table above it named")
            own = [layouts.get(table) for table in tables]
            if all(each and not each.open_ended for each in own):
                columns = " ".join(f"{each.keys} {each.values}" for each in own if each).split()
                for column in named:
                    _require(column, [*columns, *ALWAYS], place, "column", JOIN_HINT)
        group, name = place.split(".")
        if group == "statistics":
            layouts |= study.statistics[name].tables(name)
            known += study.statistics[name].tables(name)


def check_references(study: Study, dataset_tables: list[str]) -> None:
    if bool(study.dataset or study.datasets) == bool(study.printed_tables):
        raise InputError("give either `dataset` or `printed_tables`.")
    if study.dataset:
        if not study.epochs:
            raise InputError("there are no `epochs`. Define some, or add `extends: standard`.")
        _check_names(study)
    _check_tables(study, dataset_tables)
    refuse_range_texts(study)
