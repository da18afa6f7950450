"""The lines that a user can paste into the project's files in order to act on a flag."""

import csv
import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.source import bids_name
from erpbci.settings.dataset import Dataset, Exclusion

OVERRIDE_COLUMNS = ["subject", "setting", "value"]
YAML_KEYWORDS = ("true", "false", "yes", "no", "on", "off", "null")


class YamlFile(BaseModel):
    """The file of a dataset or a study, as a path from the project folder."""

    path: str
    extends: str | None = None
    """If the project has no such file yet, the shipped one that the new file must extend."""


class OverridesFile(BaseModel):
    """A study's table of manual corrections."""

    path: str
    delimiter: str = "\t"
    columns: list[str] = []
    """Its headings. The list is empty if the study has no such table yet."""


class EditedFiles(BaseModel):
    """The files that remedies may tell the user to edit."""

    dataset: YamlFile
    study: YamlFile
    within: list[str]
    """In a study of several datasets, the keys under which this dataset's settings stand."""
    overrides: OverridesFile


@dataclass
class Edit:
    """Lines to put into one file."""

    file: str
    lines: str
    is_new: bool = False
    """Whether the file does not exist yet, so that the lines are its whole content."""
    replaces: str | None = None
    """The key whose present lines must be replaced, or None if the lines are simply added."""


@dataclass
class Remedy:
    """One way to act on a flag. `purpose` starts a sentence, as in "To filter it out"."""

    purpose: str
    edits: list[Edit]


@dataclass
class Editor:
    """Works out the edits that would change a setting. It never changes a file itself."""

    files: EditedFiles
    dataset: Dataset
    project: Path

    def set_in_study(self, keys: list[str], value: Any) -> list[Edit]:
        """Return the edits that set the study's setting at these nested keys."""
        return [_yaml_edit(self.files.study, _nested_yaml([*self.files.within, *keys], value))]

    def set_in_dataset(self, key: str, value: Any) -> list[Edit]:
        """Return the edits that set one of the dataset's top-level settings."""
        is_set = getattr(self.dataset, key) is not None
        return [_yaml_edit(self.files.dataset, _nested_yaml([key], value), key if is_set else None)]

    def add_overrides(self, subject: str, setting: str, values: list[str]) -> list[Edit]:
        """Return the edits that add one row for each value to the study's overrides."""
        file = self.files.overrides
        is_new = not file.columns
        columns = OVERRIDE_COLUMNS if is_new else [column.lower() for column in file.columns]
        text = io.StringIO()
        writer = csv.writer(text, delimiter=file.delimiter, lineterminator="\n")
        if is_new:
            writer.writerow(columns)
        for value in values:
            row = {"subject": subject, "setting": setting, "value": value}
            writer.writerow(row.get(column, "") for column in columns)
        edits = [Edit(file.path, text.getvalue().rstrip("\n"), is_new)]
        if is_new:
            edits += self.set_in_study(["overrides"], file.path)
        return edits

    def exclude(self, entries: list[Exclusion]) -> list[Edit]:
        """Return the edits that add entries to the dataset's `exclude`.

        The present entries are repeated, because a list replaces the list that it extends.
        """
        lines = ["exclude:"]
        for entry in [*self.dataset.exclude, *entries]:
            fields = entry.model_dump(exclude_none=True)
            if entry.file and Path(entry.file).is_absolute():
                fields["file"] = self._relative_to_root(Path(entry.file))
            lines.append(f"  - {_inline_yaml(fields)}")
        return [_yaml_edit(self.files.dataset, lines, "exclude" if self.dataset.exclude else None)]

    def exclude_recordings(self, subject: str, names: list[str], reason: str) -> list[Edit]:
        """Return the edits that exclude exactly these recordings, or none if that is impossible.

        It is impossible when one of them shares its file with a recording that is to stay.
        """
        sources = find_sources(self.dataset, self.project, subject)
        unwanted = [source for source in sources if bids_name(self.dataset, source) in names]
        if len(unwanted) != len(names):
            return []
        for with_file_name in (False, True):
            entries = [
                Exclusion(
                    subject=source.subject,
                    session=source.session,
                    run=source.run,
                    condition=source.condition,
                    file=source.path.name if with_file_name else None,
                    reason=reason,
                )
                for source in unwanted
            ]
            edited = self.dataset.model_copy(update={"exclude": [*self.dataset.exclude, *entries]})
            if len(find_sources(edited, self.project, subject)) == len(sources) - len(unwanted):
                return self.exclude(entries)
        return []

    def _relative_to_root(self, path: Path) -> str:
        """Return a path without this machine's folders, which a quality page must not show."""
        root = (self.project / Path(self.dataset.root or "").expanduser()).resolve()
        return path.relative_to(root).as_posix() if path.is_relative_to(root) else path.name


def _inline_yaml(value: Any) -> str:
    """Return a value as YAML on one line. Text is quoted unless it can only be read as text."""
    if isinstance(value, dict):
        pairs = [f"{_inline_yaml(key)}: {_inline_yaml(item)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w ./-]*\w", value, re.ASCII)
    if is_plain and value.lower() not in YAML_KEYWORDS:
        return value
    return json.dumps(value, ensure_ascii=False)


def _nested_yaml(keys: list[str], value: Any) -> list[str]:
    """Return the lines of YAML that put a value under these nested keys."""
    lines = [f"{'  ' * depth}{_inline_yaml(key)}:" for depth, key in enumerate(keys)]
    lines[-1] += f" {_inline_yaml(value)}"
    return lines


def _yaml_edit(file: YamlFile, lines: list[str], replaces: str | None = None) -> Edit:
    if file.extends:
        lines = [f"extends: {_inline_yaml(file.extends)}", *lines]
        return Edit(file.path, "\n".join(lines), is_new=True)
    return Edit(file.path, "\n".join(lines), replaces=replaces)
