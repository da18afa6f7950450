"""The folder into which a bundle is rebuilt. Only files that erpbci wrote there are replaced."""

import json
from contextlib import suppress
from pathlib import Path

from erpbci.checksums import files_in, sha256
from erpbci.errors import InputError
from erpbci.outputs import atomic_write, write_json
from erpbci.sharing.contents import STUDY

RECORD = ".erpbci-review.json"
"""This file holds the checksums of the bundle and of every file that the last build wrote."""
BUNDLE_COPY = "bundle.zip"


class ReviewFolder:
    """A reviewer's output folder. It belongs to one bundle, and need not exist yet."""

    def __init__(self, path: Path, bundle: Path) -> None:
        self.path = path
        self.bundle_checksum = sha256(bundle)
        self.written = self._read_record()
        """The checksum of each file that the last build wrote, by its name within the folder."""

    @property
    def study(self) -> Path | None:
        """The study file, which the reviewer may have edited. It is None if none was written."""
        path = self.path / STUDY
        return path if STUDY in self.written and path.exists() else None

    def publish(self, built: Path) -> None:
        """Move the files of `built` into the folder, in place of those of the last build.

        The study file is kept. If a file of the reviewer's is in the way, nothing is changed.
        """
        kept = {STUDY: self.written[STUDY]} if self.study else {}
        new = {file.relative_to(built).as_posix(): sha256(file) for file in files_in([built])}
        new = {name: checksum for name, checksum in new.items() if name not in kept}
        taken = [name for name, checksum in new.items() if not self._may_write(name, checksum)]
        if taken:
            more = f" and {len(taken) - 1} more" if len(taken) > 1 else ""
            raise InputError(
                f"{self.path / taken[0]}{more} would be overwritten, but erpbci did not write what "
                "is there now.",
                remedy="Rename or delete it, or give a new folder as --output.",
                code="output_exists",
            )
        for name in self.written.keys() - kept.keys():
            if self._is_unedited(name) and name != BUNDLE_COPY:
                (self.path / name).unlink()
        with atomic_write(self.path / RECORD) as partial:
            write_json(partial, {"bundle": self.bundle_checksum, "files": new | kept})
        for name in new:
            (self.path / name).parent.mkdir(exist_ok=True)
            (built / name).replace(self.path / name)

    def _read_record(self) -> dict[str, str]:
        """Return the files of the last build. Refuse a folder that belongs to another bundle."""
        if not (self.path / RECORD).exists():
            return {}
        record = {}
        with suppress(ValueError, TypeError):
            record = dict(json.loads((self.path / RECORD).read_bytes()))
        files = record.get("files")
        if record.get("bundle") != self.bundle_checksum or not isinstance(files, dict):
            raise InputError(
                f"{self.path} was built from another bundle.",
                remedy="Give a new folder as --output.",
                code="folder_of_another_bundle",
            )
        return files

    def _is_inside(self, name: str) -> bool:
        """Return whether the name stays inside the folder, and passes through no link."""
        if Path(name).is_absolute():
            return False
        return (self.path / name).resolve() == self.path.resolve() / name

    def _is_unedited(self, name: str) -> bool:
        """Return whether the file is still as the last build wrote it."""
        file = self.path / name
        return self._is_inside(name) and file.is_file() and sha256(file) == self.written.get(name)

    def _may_write(self, name: str, checksum: str) -> bool:
        """Return whether a file with this checksum can be put there without losing anything."""
        file = self.path / name
        if not self._is_inside(name) or any(parent.is_file() for parent in file.parents):
            return False
        if not file.exists() or self._is_unedited(name):
            return True
        return file.is_file() and sha256(file) == checksum
