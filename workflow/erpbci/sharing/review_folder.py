"""The folder into which a bundle is rebuilt. Only what we wrote there is ever replaced."""

import json
from contextlib import suppress
from pathlib import Path

from erpbci.checksums import files_in, sha256
from erpbci.errors import InputError
from erpbci.outputs import atomic_write, write_json
from erpbci.sharing.contents import STUDY

RECORD, COPY = ".erpbci-review.json", "bundle.zip"


class ReviewFolder:
    def __init__(self, path: Path, bundle: Path) -> None:
        self.path, self.checksum = path, sha256(bundle)
        self.written: dict[str, str] = {}
        if (path / RECORD).exists():
            record = {}
            with suppress(ValueError, TypeError):
                record = dict(json.loads((path / RECORD).read_bytes()))
            if record.get("bundle") != self.checksum or not isinstance(record.get("files"), dict):
                raise InputError(f"{path} was built from another bundle. Give a new folder.")
            self.written = record["files"]

    @property
    def study(self) -> Path | None:
        """The settings that the reviewer may have edited."""
        return self.path / STUDY if STUDY in self.written and (self.path / STUDY).exists() else None

    def _is_within(self, name: str) -> bool:
        return (self.path / name).resolve() == self.path.resolve() / name and not (
            Path(name).is_absolute()
        )

    def _is_ours(self, name: str) -> bool:
        file = self.path / name
        return self._is_within(name) and file.is_file() and sha256(file) == self.written.get(name)

    def _is_free(self, name: str, checksum: str) -> bool:
        file = self.path / name
        if not self._is_within(name) or any(each.is_file() for each in file.parents):
            return False
        return (
            not file.exists()
            or self._is_ours(name)
            or (file.is_file() and sha256(file) == checksum)
        )

    def take(self, built: Path) -> None:
        """Move a folder's files in, in place of the last build's: all of them, or none."""
        new = {file.relative_to(built).as_posix(): sha256(file) for file in files_in([built])}
        kept = {STUDY: self.written[STUDY]} if self.study else {}
        new = {name: checksum for name, checksum in new.items() if name not in kept}
        if taken := [name for name, checksum in new.items() if not self._is_free(name, checksum)]:
            more = f" and {len(taken) - 1} more" if taken[1:] else ""
            raise InputError(
                f"{self.path / taken[0]}{more} would be overwritten, and erpbci did not write it "
                "so. Rename or delete it, or give a new folder as --output."
            )
        for name in self.written.keys() - kept.keys():
            if self._is_ours(name) and name != COPY:
                (self.path / name).unlink()
        with atomic_write(self.path / RECORD) as partial:
            write_json(partial, {"bundle": self.checksum, "files": new | kept})
        for name in new:
            (self.path / name).parent.mkdir(exist_ok=True)
            (built / name).replace(self.path / name)
