"""Each job's record of what it read and wrote. It decides what is current, and what is ours."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from erpbci.checksums import Checksums
from erpbci.outputs import write_text

FOLDER = ".erpbci"
"""Records lie beside the outputs that they describe, so that they are copied with them."""
ADAPTABLE = ("README", "dataset_description.json", ".bidsignore")
"""People are meant to edit these and no job reads them, so an edited one is theirs from then on."""


@dataclass
class Record:
    recipe: dict[str, str] = field(default_factory=dict)
    """Hashes of the job's `settings`, `code` and `packages`. Empty until the job has finished."""
    inputs: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    """Like `inputs`, the SHA-256 of each file."""
    stamps: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(asdict(self), ensure_ascii=False))

    def teach(self, checksums: Checksums) -> None:
        """Spare the reading of files that still have the stamp that the job saw."""
        for name, checksum in (self.inputs | self.outputs).items():
            if name in self.stamps:
                checksums.known[name] = (self.stamps[name], checksum)


def read_record(path: Path) -> Record | None:
    try:
        return Record(**json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return None


def is_inside(name: str, root: str) -> bool:
    return name.startswith(f"{root}/") and ".." not in name.replace("\\", "/").split("/")


def remove_unchanged(files: dict[str, str], root: str, checksums: Checksums) -> list[str]:
    """Delete those of our files that are still as we wrote them. Returns the others."""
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
    """Those that held these files, up to but without the folders directly under `root`."""
    folders = {each for name in files if is_inside(name, root) for each in Path(name).parents}
    for folder in sorted(folders, reverse=True):
        # Other jobs may be about to write into tables/ and the like, but not into sub-01/.
        if any(part.startswith("sub-") for part in folder.parts[len(Path(root).parts) :]):
            try:
                folder.rmdir()
            except OSError:
                continue
