"""The lines that act on a flag, and the files that they go into."""

import csv
import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from erpbci.recordings.assembling import bids_name
from erpbci.recordings.finding.discovery import find_sources
from erpbci.settings.dataset import Dataset, Exclusion

COLUMNS = ["subject", "setting", "value"]


class YamlFile(BaseModel):
    path: str
    extends: str | None = None
    """The shipped file, if the project has none of its own yet."""


class OverridesFile(BaseModel):
    path: str
    delimiter: str = "\t"
    columns: list[str] = []
    """None, if the study has no overrides yet."""


class EditedFiles(BaseModel):
    dataset: YamlFile
    study: YamlFile
    within: list[str]
    """The keys of the study's file under which the settings for this dataset stand."""
    overrides: OverridesFile


@dataclass
class Edit:
    file: str
    lines: str
    is_new: bool = False
    """Whether the lines are the whole of a file that is yet to be made."""
    replaces: str | None = None
    """The key whose lines give way to these."""


@dataclass
class Remedy:
    purpose: str
    edits: list[Edit]


def _flow(value: Any) -> str:
    """YAML on one line. Text is quoted unless it could be nothing else."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(key)}: {_flow(each)}' for key, each in value.items())}}}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w ./-]*\w", value, re.ASCII)
    if is_plain and value.lower() not in ("true", "false", "yes", "no", "on", "off", "null"):
        return value
    return json.dumps(value, ensure_ascii=False)


def _in_yaml(file: YamlFile, lines: list[str], replaces: str | None = None) -> Edit:
    if file.extends:
        return Edit(file.path, "\n".join([f"extends: {_flow(file.extends)}", *lines]), is_new=True)
    return Edit(file.path, "\n".join(lines), replaces=replaces)


def _nested(keys: list[str], value: Any) -> list[str]:
    lines = [f"{'  ' * depth}{_flow(key)}:" for depth, key in enumerate(keys)]
    return [*lines[:-1], f"{lines[-1]} {_flow(value)}"]


@dataclass
class Remedies:
    files: EditedFiles
    dataset: Dataset
    project: Path

    def in_study(self, keys: list[str], value: Any) -> list[Edit]:
        return [_in_yaml(self.files.study, _nested([*self.files.within, *keys], value))]

    def in_dataset(self, key: str, value: Any) -> list[Edit]:
        is_set = getattr(self.dataset, key) is not None
        return [_in_yaml(self.files.dataset, _nested([key], value), key if is_set else None)]

    def overriding(self, subject: str, setting: str, values: list[str]) -> list[Edit]:
        file = self.files.overrides
        columns = [column.lower() for column in file.columns] or COLUMNS
        writer = csv.writer(text := io.StringIO(), delimiter=file.delimiter, lineterminator="\n")
        writer.writerows([] if file.columns else [COLUMNS])
        for value in values:
            row = dict(zip(COLUMNS, (subject, setting, value), strict=True))
            writer.writerow(row.get(column, "") for column in columns)
        rows = Edit(file.path, text.getvalue().rstrip("\n"), is_new=not file.columns)
        return [rows] if file.columns else [rows, *self.in_study(["overrides"], file.path)]

    def excluding(self, entries: list[Exclusion]) -> list[Edit]:
        """With the present ones, since a list takes the place of the one that it extends."""
        lines = ["exclude:"]
        for entry in [*self.dataset.exclude, *entries]:
            given = entry.model_dump(exclude_none=True)
            if entry.file and (path := Path(entry.file)).is_absolute():
                root = (self.project / Path(self.dataset.root or "").expanduser()).resolve()
                is_inside = path.is_relative_to(root)
                given["file"] = path.relative_to(root).as_posix() if is_inside else path.name
            lines.append(f"  - {_flow(given)}")
        return [_in_yaml(self.files.dataset, lines, "exclude" if self.dataset.exclude else None)]

    def excluding_recordings(self, subject: str, names: list[str], reason: str) -> list[Edit]:
        """Nothing, if no entries leave out just these: one file may hold several recordings."""
        sources = find_sources(self.dataset, self.project, subject)
        unwanted = [each for each in sources if bids_name(self.dataset, each) in names]
        if len(unwanted) != len(names):
            return []
        keys = ("subject", "session", "run", "condition")
        labelled = [{key: getattr(each, key) for key in keys} for each in unwanted]
        filed = [
            own | {"file": each.path.name} for own, each in zip(labelled, unwanted, strict=True)
        ]
        for picks in (labelled, filed):
            entries = [Exclusion(**each, reason=reason) for each in picks]
            tried = self.dataset.model_copy(update={"exclude": [*self.dataset.exclude, *entries]})
            if len(find_sources(tried, self.project, subject)) == len(sources) - len(unwanted):
                return self.excluding(entries)
        return []
