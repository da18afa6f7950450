"""This module reads the tables about participants: demographics, questionnaires and copy phrase."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label, match_subject
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import column_name, with_types, without_guards
from erpbci.recordings.columns.disguised_numbers import are_serial_days
from erpbci.recordings.columns.screening import screened
from erpbci.recordings.columns.spellings import one_spelling
from erpbci.recordings.events.side_tables import read_typed
from erpbci.recordings.finding.copy_phrase_folders import copy_phrase_sessions
from erpbci.recordings.finding.discovery import participant_files, recorded_subjects
from erpbci.recordings.finding.labels import subject_label
from erpbci.recordings.reading.formats.bcipy_session import count_selections
from erpbci.settings.dataset import Dataset

OCCASIONS = ("session", "session_id", "condition")
"""The columns by which one participant's rows of a questionnaire may differ."""


def read_participant_tables(
    dataset: Dataset, subjects: Sequence[str], project: Path, conditions: Iterable[str] = ()
) -> dict[str, pd.DataFrame]:
    """Return the dataset's tables by name, for these participants and without private columns.

    The table `participants` is always there, with a row for each participant. A condition in a
    table is respelt to match `conditions` or the conditions of the block markers.
    """
    known_conditions = [*conditions, *dataset.events.blocks.get("condition", {}).values()]
    spelling = {name.lower().replace(" ", ""): name for name in known_conditions}
    everyone = pd.DataFrame({"subject": subjects}, dtype="str")
    tables = {"participants": everyone}
    for name, path in participant_files(dataset, project).items():
        table = _read(path, dataset, subjects, project, [])
        if "condition" in table:
            plain = table["condition"].str.lower().str.replace(" ", "")
            table["condition"] = plain.map(spelling).astype("str").fillna(table["condition"])
        table = table.drop_duplicates()
        if name == "participants":
            _refuse_repeated_rows(table, ["subject"], path, "participants")
        elif name in dataset.questionnaires:
            keys = ["subject", *(key for key in OCCASIONS if key in table)]
            _refuse_repeated_rows(table, keys, path, "questionnaires")
        how = "left" if name == "participants" else "inner"
        tables[name] = everyone.merge(table, on="subject", how=how)
    accuracy = _copy_phrase_accuracy(dataset, subjects, project)
    if len(accuracy):
        tables.setdefault("copy_phrase", accuracy)
    return {name: with_types(table) for name, table in tables.items()}


def participant_table_warnings(
    dataset: Dataset, subjects: Sequence[str], project: Path
) -> list[Problem]:
    """Return what the tables lose when read: private columns, odd cells and unmatched rows."""
    warnings: list[Problem] = []
    for name, path in participant_files(dataset, project).items():
        _read(path, dataset, subjects, project, warnings)
        # With `subjects`, the user has said who belongs, and a missing one is refused.
        if name == "participants" and not dataset.subjects:
            warnings += _listed_without_recording(path, dataset, subjects, project)
    return warnings


def _read(
    path: Path, dataset: Dataset, subjects: Sequence[str], project: Path, warnings: list[Problem]
) -> pd.DataFrame:
    """Return a table's rows about these participants, as text, with their labels in `subject`."""
    ids, table = _ids_and_rest(path)
    labels = _match_ids(ids.unique(), dataset, subjects)
    matched = set(labels.values())
    without_row = [subject for subject in subjects if subject not in matched]
    if without_row:
        everyone = _everyone_recorded(dataset, subjects, project)
        recorded = _match_ids(labels, dataset, everyone)
        if not any(recorded.values()) and not any(matched):
            raise InputError(
                f"{path}: its column `{ids.name}` ({', '.join(list(labels)[:3])}, ...) names none "
                f"of the participants ({', '.join(everyone[:3])}, ...).",
                remedy="Label them in a column `subject`.",
                code="table_names_nobody",
            )
        if not all(recorded.values()):
            warnings.append(
                Problem(
                    "rows_do_not_match",
                    f"{path.name} has rows that fit no recording, and none for "
                    f"{', '.join(without_row)}.",
                    f"Check its column `{ids.name}`.",
                    "serious",
                )
            )
    table = screened(table, path, dataset, warnings)
    for name in table.columns.drop(list(OCCASIONS), errors="ignore"):
        table[name] = _in_one_spelling(table[name], path, warnings)
        if are_serial_days(table[name]) and name not in map(column_name, dataset.public_columns):
            warnings.append(
                Problem(
                    "may_be_dates",
                    f"The column {name} of {path.name} holds numbers that may be Excel's dates. "
                    "They are kept as numbers, and are not shifted.",
                    "If they are dates, put `date` in the heading. If not, list the column in "
                    "`public_columns`.",
                )
            )
    table.insert(0, "subject", ids.map(labels).astype("str"))
    return table.dropna(subset="subject")


def _in_one_spelling(column: pd.Series, path: Path, warnings: list[Problem]) -> pd.Series:
    """Return a column in which levels that differ only by case or spaces are one level."""
    respelt = one_spelling(str(column.name), column)
    if respelt:
        changes = ", ".join(f"`{old}` as `{new}`" for old, new in list(respelt.items())[:6])
        message = f"The column {column.name} of {path.name} mixes spellings. Read: {changes}."
        warnings.append(Problem("spellings_joined", message))
    return column.replace(respelt)


def _ids_and_rest(path: Path) -> tuple[pd.Series, pd.DataFrame]:
    """Return a table's column of participant IDs, and its other columns, all as text."""
    table = without_guards(read_typed(path))
    column = next((name for name in ("subject", "id") if name in table), table.columns[0])
    ids = table.pop(column)
    if ids.isna().any():
        raise InputError(
            f"{path}, row {ids.isna().argmax() + 1}: `{column}` is empty.",
            remedy="Fill in every row.",
            code="row_without_participant",
        )
    return ids, table


def _refuse_repeated_rows(table: pd.DataFrame, keys: list[str], path: Path, setting: str) -> None:
    """Refuse a table in which two rows have the same values in all of `keys`."""
    repeated = table[table.duplicated(keys)]
    if len(repeated):
        which = ", ".join(f"{key} {repeated[key].iloc[0]}" for key in keys)
        raise InputError(
            f"{path}: two different rows are about {which}.",
            remedy="Keep one.",
            code="repeated_rows",
            setting=setting,
        )


def _listed_without_recording(
    path: Path, dataset: Dataset, subjects: Sequence[str], project: Path
) -> list[Problem]:
    """Return one problem that names everyone who is in the table but has no recording, or none.

    If the dataset renames its participants, an ID that it does not rename may be a real name. Such
    a person is named by their row, because problems reach the report.
    """
    ids = _ids_and_rest(path)[0]
    if all(_match_ids(ids, dataset, subjects).values()):
        return []
    labels = _match_ids(ids, dataset, _everyone_recorded(dataset, subjects, project))
    safe = {*dataset.rename_subjects, *dataset.rename_subjects.values()}
    missing = []
    for row, typed in ids.drop_duplicates().items():
        if labels[typed] is None:
            may_be_name = dataset.rename_subjects and typed not in safe
            missing.append(f"row {row + 1}" if may_be_name else subject_label(dataset, typed))
    if not missing:
        return []
    return [
        Problem(
            "participant_without_recording",
            f"{path.name} lists participants who have no recording, and so are in no result: "
            f"{', '.join(missing)}.",
            "Restore their recordings. If they were never recorded, remove their rows, or list "
            "the others in `subjects`.",
            "serious",
            "participants",
        )
    ]


def _everyone_recorded(dataset: Dataset, subjects: Sequence[str], project: Path) -> list[str]:
    """Return all who were recorded, even if the dataset leaves them out."""
    if dataset.exclude or dataset.subjects:
        with suppress(InputError):  # The files that are left out may be broken.
            return recorded_subjects(dataset, project)
    excluded = [legal_label(entry.subject) for entry in dataset.exclude if entry.subject]
    return list(dict.fromkeys([*subjects, *excluded]))


def _match_ids(
    ids: Iterable[str], dataset: Dataset, subjects: Sequence[str]
) -> dict[str, str | None]:
    """Return the participant whom each typed ID means, or None for an ID that means nobody."""
    # Only labels that share their digits can match. Comparing only those keeps large cohorts quick.
    by_digits: dict[str, list[str]] = {}
    for subject in subjects:
        by_digits.setdefault(_digits(subject), []).append(subject)
    labels: dict[str, str | None] = {}
    for typed in ids:
        label = subject_label(dataset, typed.removesuffix(".0"))
        candidates = by_digits.get(_digits(label), [])
        labels[typed] = label if label in candidates else match_subject(label, candidates)
    return labels


def _digits(label: str) -> str:
    """Return the digits of a label, without zeros."""
    return "".join(filter(str.isdigit, legal_label(label))).replace("0", "")


def _copy_phrase_accuracy(dataset: Dataset, subjects: Sequence[str], project: Path) -> pd.DataFrame:
    """Return the share of correct selections by participant and condition, over all sessions."""
    counts = pd.DataFrame(
        [
            (subject, condition, *count_selections(path))
            for path, subject, condition in copy_phrase_sessions(dataset, project)
            if subject in subjects
        ],
        columns=["subject", "condition", "correct", "selections"],
    )
    pooled = counts.groupby(["subject", "condition"], as_index=False).sum()
    pooled["accuracy"] = pooled["correct"] / pooled["selections"].where(pooled["selections"] > 0)
    return pooled[["subject", "condition", "accuracy", "selections"]]
