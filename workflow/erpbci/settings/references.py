"""Checks that the names in a study refer to something, before any job starts."""

from collections.abc import Iterable, Iterator
from typing import Any

from erpbci.errors import InputError
from erpbci.settings.analysis import Layout
from erpbci.settings.classifiers import CLASSIFIER_TABLES, AlphaPower, Fusion
from erpbci.settings.epochs import QUALITY_TABLES
from erpbci.settings.measures import Alpha, Iaf
from erpbci.settings.statistics import Rows, Spearman
from erpbci.settings.study import STAGES, Study
from erpbci.settings.validation import suggest

ALWAYS = ("subject", "session", "condition", "reason", "data_origin", "measure", "table")


def _require(name: str | None, known: Iterable[str], place: str, what: str) -> None:
    if name is not None and name not in (known := list(known)):
        hint = suggest(name, known) if known else "The study has none."
        raise InputError(f"`{place}`: there is no {what} `{name}`. {hint}")


def table_readers(study: Study) -> Iterator[tuple[str, Any]]:
    """Every statistic and panel that names a table, with its place in the study."""
    for name, statistic in study.statistics.items():
        sides = (statistic.x, statistic.y) if isinstance(statistic, Spearman) else (statistic,)
        yield from ((f"statistics.{name}", side) for side in sides)
    for name, figure in study.figures.items():
        yield from ((f"figures.{name}", panel) for panel in figure.panels)


def tables_read(reader: Any) -> list[str]:
    named = [reader.table] if isinstance(reader.table, str) else reader.table
    return [*named, *getattr(reader, "join", [])]


def _check_participant_level(study: Study) -> None:
    iafs = [name for name, measure in study.measures.items() if isinstance(measure, Iaf)]
    tuned = [
        n for n, each in study.classifiers.items() if isinstance(each, AlphaPower) and each.search
    ]
    simple = [name for name, each in study.classifiers.items() if not isinstance(each, Fusion)]
    for group in ("measures", "classifiers", "evaluations"):
        for name, each in getattr(study, group).items():
            place = f"{group}.{name}"
            for roi in getattr(each, "rois", None) or [getattr(each, "roi", None)]:
                _require(roi, study.rois, place, "region")
            for classifier in getattr(each, "classifiers", None) or []:
                _require(classifier, study.classifiers, f"{place}.classifiers", "classifier")
            for member in getattr(each, "members", []):
                _require(member, simple, f"{place}.members", "classifier of epochs")
            if isinstance(each, Alpha | AlphaPower):
                _require(each.iaf, iafs, f"{place}.iaf", "measure of kind iaf")
            if isinstance(each, Alpha):
                _require(each.windows_from, tuned, f"{place}.windows_from", "tuned classifier")
            if epochs := getattr(each, "epochs", None):
                _require(epochs, study.epochs, f"{place}.epochs", "set of epochs")
                for start, end in each.windows_needed():
                    if not study.epochs[epochs].covers((start, end)):
                        raise InputError(
                            f"`{place}` needs {start:g} to {end:g} ms, which lies outside "
                            f"`epochs.{epochs}.window_ms`. Change one of them."
                        )


def _columns_named(reader: Rows) -> list[str]:
    lists = ("value", "where", "having", "difference", "by", "over", "rows", "columns", "colour")
    names = [name for key in (*lists, "marks", "pool") for name in getattr(reader, key, [])]
    singles = (
        getattr(reader, key, None) for key in ("compare", "x", "x_value", "y", "stated", "only")
    )
    return names + [name for name in singles if name]


def _check_tables(study: Study, dataset_tables: list[str]) -> None:
    layouts: dict[str, Layout] = {}
    for stage in STAGES[:-1]:
        layouts |= study.tables(stage)
    known = [*layouts, *study.printed_tables, *study.optional_tables, *dataset_tables]
    written = [name for stage in STAGES for name in study.tables(stage)]
    taken = {
        "published",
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

    readers = list(table_readers(study))
    for place in dict(readers):
        for reader in (each for at, each in readers if at == place):
            for table in tables_read(reader):
                _require(table, known, place, "table above it named")
            own = [layouts.get(table) for table in tables_read(reader)]
            if isinstance(reader, Rows) and all(each and not each.open_ended for each in own):
                columns = " ".join(f"{each.keys} {each.values}" for each in own if each).split()
                for column in _columns_named(reader):
                    _require(column, [*columns, *ALWAYS], place, "column")
        group, name = place.split(".")
        if group == "statistics":
            layouts |= study.statistics[name].tables(name)
            known += study.statistics[name].tables(name)


def check_references(study: Study, dataset_tables: list[str]) -> None:
    if bool(study.dataset) == bool(study.printed_tables):
        raise InputError("give either `dataset` or `printed_tables`.")
    if study.dataset:
        if not study.epochs:
            raise InputError("there are no `epochs`. Define some, or add `extends: standard`.")
        _check_participant_level(study)
    _check_tables(study, dataset_tables)
