"""A job's record of what it read and wrote.

The record decides whether a result is current, and which files are erpbci's to replace.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums
from erpbci.outputs import atomic_write, write_text

RECORDS = ".erpbci"
"""The name of the hidden folders that hold records."""
EDITABLE = ("README", "dataset_description.json", ".bidsignore")
"""People are meant to edit these files, and no job reads them. An edited one is left alone."""


@dataclass
class Record:
    recipe: dict[str, str] = field(default_factory=dict)
    """Hashes of the job's `settings`, `code` and `packages`. It is empty until the job ends."""
    inputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that the job read."""
    outputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that the job wrote."""
    stamps: dict[str, str] = field(default_factory=dict)
    """The size and dates that each of those files had, by which it is known to be unchanged."""
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    """The settings themselves, so that a later run can say which one changed."""
    raw_root: str | None = None
    """The folder in which the raw recordings lay."""

    def write(self, path: Path) -> None:
        with atomic_write(path) as partial:
            write_text(partial, json.dumps(vars(self), ensure_ascii=False))

    def share_checksums(self, checksums: Checksums) -> None:
        """Copy the recorded checksums to `checksums`, to avoid reading unchanged files."""
        for name, checksum in (self.inputs | self.outputs).items():
            if name in self.stamps:
                checksums.known[name] = (self.stamps[name], checksum)

    def move_folder(self, old: str, new: str) -> None:
        """Rename the files that lay in the folder `old`, which has been moved to `new`."""
        for files in (self.inputs, self.outputs, self.stamps):
            moved = [name for name in files if name.startswith(f"{old}/")]
            files.update({new + name.removeprefix(old): files.pop(name) for name in moved})


def read_record(path: Path) -> Record | None:
    """Return the record in a file, or None if the file is missing or damaged."""
    try:
        return Record(**json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return None


def records_folder(root: str) -> str:
    """Return the folder that holds the records of the jobs that write under `root`.

    Records lie beside their outputs, so that both are copied together. The records of a BIDS
    dataset lie elsewhere, because they name the raw files and the dataset is meant to be published.
    """
    parent, _, dataset = root.rpartition("/")
    return f"data/{RECORDS}/{dataset}" if parent == "data/bids" else f"{root}/{RECORDS}"


def output_files(outputs: dict[str, str | list[str]]) -> list[str]:
    """Return a job's outputs as one flat list."""
    files: list[str] = []
    for value in outputs.values():
        files += [value] if isinstance(value, str) else value
    return files


def is_inside(name: str, root: str) -> bool:
    """Return whether a path from a record lies under `root`, and cannot lead out of it."""
    return name.startswith(f"{root}/") and ".." not in name.replace("\\", "/").split("/")


def remove_unchanged(files: dict[str, str], root: str, checksums: Checksums) -> list[str]:
    """Delete the files that still have their recorded checksum. Return those that were edited."""
    edited = []
    for name, checksum in files.items():
        now = checksums.of(name) if is_inside(name, root) else None
        if now == checksum:
            Path(name).unlink()
        elif now:
            edited.append(name)
    remove_empty_folders(files, root)
    return edited


def remove_empty_folders(files: Iterable[str], root: str) -> None:
    """Remove the participants' folders that held these files, if they are empty now.

    Shared folders such as `tables/` stay, since another job may be about to write there.
    """
    folders = {folder for name in files if is_inside(name, root) for folder in Path(name).parents}
    for folder in sorted(folders, reverse=True):
        if any(part.startswith("sub-") for part in folder.parts[len(Path(root).parts) :]):
            try:
                folder.rmdir()
            except OSError:
                continue
