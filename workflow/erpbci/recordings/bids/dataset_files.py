"""This module writes the files of the BIDS dataset that belong to no single participant."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from erpbci import __version__, outputs
from erpbci.recordings.bids.conversion import SIMULATED
from erpbci.recordings.columns.bids_tables import write_bids_table
from erpbci.recordings.columns.privacy import PrivateNames
from erpbci.recordings.finding.source import Source
from erpbci.recordings.participants import OCCASIONS, read_participant_tables
from erpbci.settings.dataset import PLACEHOLDERS, Dataset

BIDS_VERSION = "1.10.0"
_DATE = re.compile(
    r"(?i)\d{6}|\d{1,4}([-_. ])\d{1,2}\1\d{2,4}"
    r"|\d[-_. ]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-_. ]?\d"
)


def write_dataset_files(
    dataset: Dataset, name: str, sources: Sequence[Source], project: Path, root: Path
) -> None:
    """Write everything in the BIDS folder `root`, except the participants' own folders."""
    subjects = list(dict.fromkeys(source.subject for source in sources))
    conditions = {source.typed["condition"] for source in sources if "condition" in source.typed}
    tables = read_participant_tables(dataset, subjects, project, sorted(conditions))
    participants = tables.pop("participants")
    for table_name, table in tables.items():
        _write_phenotype(table, table_name, root / "phenotype")
    write_bids_table(_original_labels(dataset, sources), root / "code" / "labels.tsv")
    _write_participant_table(participants, root / "participants.tsv")
    outputs.write_text(root / "README", _readme(dataset, name))
    outputs.write_json(root / "dataset_description.json", _description(dataset, name))


def _readme(dataset: Dataset, name: str) -> str:
    """Return the text of the dataset's README."""
    paragraphs = [
        name,
        SIMULATED if dataset.is_simulated else "",
        dataset.description,
        f"EEG of a {dataset.paradigm} task, converted by erpbci from the format {dataset.format}. "
        "code/labels.tsv relates the labels here to those in the raw files' paths. Under "
        "Conversion, each recording's sidecar lists its warnings, and its breaks and bad spans in "
        "samples counted from 0.",
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _description(dataset: Dataset, name: str) -> dict[str, object]:
    """Return the content of dataset_description.json."""
    description: dict[str, object] = {
        "Name": f"{name} (simulated)" if dataset.is_simulated else name,
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [
            {"Name": "erpbci", "Version": __version__},
            {"Name": "MNE-BIDS", "Version": version("mne-bids")},
        ],
    }
    credits = {
        "Authors": dataset.authors,
        "License": dataset.license,
        "Funding": dataset.funding,
        "EthicsApprovals": dataset.ethics_approvals,
    }
    return description | {key: value for key, value in credits.items() if value}


def _write_phenotype(table: pd.DataFrame, name: str, folder: Path) -> None:
    """Write a questionnaire to one file, or to one file for each condition or session.

    It is split because BIDS allows only one row per participant in a file.
    """
    parts = [table]
    if table["subject"].duplicated().any():
        occasions = [key for key in OCCASIONS if key in table]
        parts = [part for _, part in table.groupby(occasions, sort=False, dropna=False)]
    for number, part in enumerate(parts, 1):
        stem = name if len(parts) == 1 else f"{name}_part-{number:02}"
        _write_participant_table(part, folder / f"{stem}.tsv")


def _write_participant_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table with `participant_id` in place of `subject`, and its JSON sidecar."""
    rows = table.drop(columns="subject")
    columns = {name: {"Description": f"The column {name} of the source table."} for name in rows}
    outputs.write_json(path.with_suffix(".json"), columns)
    rows.insert(0, "participant_id", "sub-" + table["subject"])
    write_bids_table(rows, path)


def _original_labels(dataset: Dataset, sources: Sequence[Source]) -> pd.DataFrame:
    """Return a table of the BIDS labels that differ from the text in the raw file's path.

    A label is left out if that text may be a person's name or a date.
    """
    names = PrivateNames(dataset)
    rows = []
    for source in sources:
        for entity in PLACEHOLDERS:
            label, original = getattr(source, entity), source.typed.get(entity)
            if original is None or original == label:
                continue
            is_renamed = entity == "subject" and original in dataset.rename_subjects
            # If dates are shifted, a run's text is often the true date.
            may_be_date = entity == "run" and dataset.date_shift_days is not None
            may_be_date |= entity == "session" and dataset.number_sessions
            if is_renamed or may_be_date or _DATE.search(original) or names.occur_in(original):
                continue
            rows.append((source.subject, source.session, source.condition, entity, label, original))
    columns = ["subject", "session", "condition", "entity", "label", "original"]
    return pd.DataFrame(rows, columns=columns, dtype="str").drop_duplicates()
