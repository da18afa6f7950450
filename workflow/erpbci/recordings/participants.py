"""Tables about participants: who they are, questionnaires, and copy-phrase accuracy."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label, match_subject
from erpbci.recordings.columns.bids_tables import with_types, without_guards
from erpbci.recordings.columns.screening import screened
from erpbci.recordings.events.side_tables import read_typed
from erpbci.recordings.finding.discovery import (
    copy_phrase_sessions,
    find_sources,
    participant_files,
    subject_label,
)
from erpbci.recordings.reading.formats.bcipy_session import count_selections
from erpbci.settings.dataset import Dataset

OCCASIONS = ("session", "session_id", "condition")
"""The columns by which one participant's rows of a questionnaire may differ."""


def read_participant_tables(
    dataset: Dataset, subjects: Sequence[str], project: Path, conditions: Iterable[str] = ()
) -> dict[str, pd.DataFrame]:
    """The dataset's own tables, for these participants only, and with nothing that identifies them.

    Conditions take the spelling of the recordings: those given, and those of block markers.
    """
    known = [*conditions, *dataset.events.blocks.get("condition", {}).values()]
    spelling = {condition.lower().replace(" ", ""): condition for condition in known}
    tables = {"participants": pd.DataFrame({"subject": subjects}, dtype="str")}
    for name, path in participant_files(dataset, project).items():
        table = _read(path, dataset, subjects, project, [])
        if "condition" in table:
            folded = table["condition"].str.lower().str.replace(" ", "")
            table["condition"] = folded.map(spelling).astype("str").fillna(table["condition"])
        keys = ["subject", *(key for key in OCCASIONS if key in table and name != "participants")]
        table = table.drop_duplicates()
        own = name in dataset.questionnaires or name == "participants"
        if own and (twice := table.duplicated(keys)).any():
            which = ", ".join(f"{key} {table[key][twice].iloc[0]}" for key in keys)
            raise InputError(f"{path}: two different rows are about {which}. Keep one.")
        how = "left" if name == "participants" else "inner"
        tables[name] = tables["participants"][["subject"]].merge(table, on="subject", how=how)
    if len(accuracy := _copy_phrase(dataset, subjects, project)):
        tables.setdefault("copy_phrase", accuracy)
    return {name: with_types(table) for name, table in tables.items()}


def participant_table_warnings(
    dataset: Dataset, subjects: Sequence[str], project: Path
) -> list[str]:
    """What those tables lose on the way in: private columns, odd cells, rows that fit nobody."""
    warnings: list[str] = []
    for path in participant_files(dataset, project).values():
        _read(path, dataset, subjects, project, warnings)
    return warnings


def _read(
    path: Path, dataset: Dataset, subjects: Sequence[str], project: Path, warnings: list[str]
) -> pd.DataFrame:
    table = without_guards(read_typed(path))
    column = next((name for name in ("subject", "id") if name in table), table.columns[0])
    typed = table.pop(column)
    if typed.isna().any():
        raise InputError(
            f"{path}, row {typed.isna().argmax() + 1}: `{column}` is empty. Fill in every row."
        )
    labels = _labels(typed.unique(), dataset, subjects)
    named = set(labels.values())
    if lacking := [subject for subject in subjects if subject not in named]:
        everyone = _everyone(dataset, subjects, project)
        recorded = _labels(labels, dataset, everyone)
        if not any(recorded.values()) and not any(named):
            raise InputError(
                f"{path}: its column `{column}` ({', '.join(list(labels)[:3])}, ...) names none of "
                f"the participants ({', '.join(everyone[:3])}, ...). "
                "Label them in a column `subject`."
            )
        if not all(recorded.values()):
            warnings.append(
                f"{path.name} has rows that fit no recording, and none for {', '.join(lacking)}. "
                f"Check its column `{column}`."
            )
    table = screened(table, path, dataset, warnings)
    table.insert(0, "subject", typed.map(labels).astype("str"))
    return table.dropna(subset="subject")


def _everyone(dataset: Dataset, subjects: Sequence[str], project: Path) -> list[str]:
    """All who were recorded, even if the dataset leaves them out."""
    if dataset.exclude or dataset.subjects:
        with suppress(InputError):  # what is excluded may be broken
            whole = dataset.model_copy(update={"exclude": [], "subjects": []})
            return list(dict.fromkeys(source.subject for source in find_sources(whole, project)))
    excluded = (entry.subject for entry in dataset.exclude if entry.subject)
    return list(dict.fromkeys([*subjects, *map(legal_label, excluded)]))


def _labels(
    typed: Iterable[str], dataset: Dataset, subjects: Sequence[str]
) -> dict[str, str | None]:
    """The participant whom each typed ID means."""
    present = set(subjects)
    bare = {text: subject_label(dataset, text.removesuffix(".0")) for text in typed}
    # Only labels that share their digits can match, which keeps large cohorts quick.
    alike: dict[str, list[str]] = {}
    for subject in subjects:
        alike.setdefault(_digits(subject), []).append(subject)
    return {
        text: label if label in present else match_subject(label, alike.get(_digits(label), []))
        for text, label in bare.items()
    }


def _digits(label: str) -> str:
    return "".join(filter(str.isdigit, legal_label(label))).replace("0", "")


def _copy_phrase(dataset: Dataset, subjects: Sequence[str], project: Path) -> pd.DataFrame:
    """Correct selections as a share of all, pooled over a participant's sessions."""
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
