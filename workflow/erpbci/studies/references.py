"""Checks, before any job starts, that each name in a study refers to something that exists."""

from collections.abc import Iterable

from erpbci.errors import InputError
from erpbci.kinds.base import Kind
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.settings.dataset import Dataset
from erpbci.settings.layout import Layout
from erpbci.settings.quality_tables import QUALITY_TABLES
from erpbci.settings.validation import nearest, suggest
from erpbci.studies.file_names import check_output_names
from erpbci.studies.range_texts import refuse_range_texts
from erpbci.studies.study import PARTICIPANT_STAGES, STAGES, Study

ADDED_COLUMNS = ("subject", "session", "condition", "reason", "data_origin", "measure", "table")
"""Columns that a table may have although its layout does not list them."""
JOIN_HINT = "For a column of the participants table, add `join: participants`."


def check_references(study: Study, dataset_tables: list[str]) -> None:
    """Refuse a study that names epochs, regions, tables or columns that it will not have.

    `dataset_tables` are the tables that come with its dataset, such as questionnaires.
    """
    if bool(study.dataset or study.datasets) == bool(study.printed_tables):
        message = "give either `dataset` or `printed_tables`."
        raise InputError(message, code="invalid_setting", setting="dataset")
    if study.dataset:
        if not study.epochs:
            raise InputError(
                "there are no `epochs`.",
                remedy="Define some, or add `extends: standard`.",
                code="missing_setting",
                setting="epochs",
            )
        for place, kind in study.kinds():
            _check_names(study, place, kind)
    _check_table_names(study, dataset_tables)
    check_output_names(study, dataset_tables)
    _check_inputs(study, dataset_tables)
    refuse_range_texts(study)


def check_classes(study: Study, dataset: Dataset) -> None:
    """Refuse a measure that names a class of stimuli which the dataset does not define."""
    # In BIDS, the classes may come from events.tsv, which has not been read yet.
    if dataset.format == "bids" and not dataset.events.classes:
        return
    known = ["target", "nontarget", *dataset.events.classes]
    for measure_name, measure in study.measures.items():
        for name, key in measure.classes_needed().items():
            if name not in known:
                setting = f"measures.{measure_name}.{key}"
                raise InputError(
                    f"`{setting}`: the dataset {study.dataset} has no class `{name}`.",
                    remedy=f"{suggest(name, known)} A dataset names further ones in "
                    "`events.classes`.",
                    code="unknown_name",
                    setting=setting,
                )


def _require(name: str | None, known: Iterable[str], place: str, what: str, hint: str = "") -> None:
    """Refuse a name that is not among `known`. `hint` is shown unless the name looks mistyped."""
    known = list(known)
    if name is None or name in known:
        return
    remedy = suggest(name, known) if known else "The study has none."
    if hint and nearest(name, known) is None:
        remedy += f" {hint}"
    message = f"`{place}`: there is no {what} `{name}`."
    raise InputError(message, remedy=remedy, code="unknown_name", setting=place)


def _check_names(study: Study, place: str, kind: Kind) -> None:
    """Check the names that one entry uses, and that its epochs cover the windows that it needs."""
    for reference in kind.references(study):
        setting = f"{place}.{reference.key}" if reference.key else place
        _require(reference.name, reference.known, setting, reference.what)
    epochs = kind.epochs_used()
    if not epochs:
        return
    _require(epochs, study.epochs, f"{place}.epochs", "set of epochs")
    for start_ms, end_ms in kind.windows_needed():
        if not study.epochs[epochs].covers((start_ms, end_ms)):
            raise InputError(
                f"`{place}` needs {start_ms:g} to {end_ms:g} ms, which lies outside "
                f"`epochs.{epochs}.window_ms`.",
                remedy="Change one of them.",
                code="window_outside_epochs",
                setting=place,
            )


def _check_table_names(study: Study, dataset_tables: list[str]) -> None:
    """Refuse an analysis whose table would have the name of another table."""
    written = [name for stage in STAGES for name in study.tables(stage)]
    taken = {"published", "problems", *study.verdict_tables(), *QUALITY_TABLES, *CLASSIFIER_TABLES}
    taken.update(dataset_tables, study.printed_tables, study.control_tables())
    parts = ("measures", "evaluations", "statistics") if study.dataset else ("statistics",)
    for part in parts:
        for name in getattr(study, part):
            if name in taken or written.count(name) > 1:
                raise InputError(
                    f"two tables would be named `{name}`.",
                    remedy="Rename that analysis.",
                    code="name_taken",
                    setting=f"{part}.{name}",
                )
            taken.add(name)


def _check_inputs(study: Study, dataset_tables: list[str]) -> None:
    """Check what each statistic and panel reads. A statistic can read only earlier statistics."""
    layouts: dict[str, Layout | None] = {}
    for stage in PARTICIPANT_STAGES:
        layouts |= study.tables(stage)
    given = [*study.printed_tables, *study.optional_tables, *dataset_tables, *study.stacked_tables]
    for name in given:
        layouts.setdefault(name, None)
    for name, statistic in study.statistics.items():
        _check_reader(f"statistics.{name}", statistic, layouts)
        layouts |= statistic.tables(name)
    for place, panel in study.kinds("figures"):
        _check_reader(place, panel, layouts)


def _check_reader(place: str, reader: Kind, layouts: dict[str, Layout | None]) -> None:
    """Check the tables and columns that one statistic or panel names.

    `layouts` has every table that it may read, with None where only the data tell the columns.
    """
    for tables, named_columns in reader.inputs():
        for table in tables:
            if table not in reader.dispensable_tables():
                _require(table, layouts, place, "table above it named")
        found = [layouts.get(table) for table in tables]
        closed = [layout for layout in found if layout and not layout.open_ended]
        if len(closed) == len(found):
            columns = [column for layout in closed for column in layout.columns()]
            for column in named_columns:
                _require(column, [*columns, *ADDED_COLUMNS], place, "column", JOIN_HINT)
