"""Checksums of files, and the list of them that marks a job's folder as finished."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from erpbci.outputs import atomic_write, write_text

LISTING = ".checksums"
"""The file in a job's folder that lists what the job wrote there, as `sha256sum` would."""


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp(path: Path) -> str:
    """Return a text that changes whenever the file does: its size, its two dates and its inode.

    A file's modification date can be set back, but its change time cannot.
    """
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Return the paths that are files, and the visible files under those that are folders."""
    files: list[Path] = []
    for path in paths:
        files += sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
    return [file for file in files if file.is_file()]


def listed_files(folder: Path) -> list[Path]:
    """Return the files that a job's folder lists in its `.checksums`."""
    lines = (folder / LISTING).read_text(encoding="utf-8").splitlines()
    return [folder / line.partition("  ")[2] for line in lines]


def written_in(folder: Path, pattern: str) -> list[Path]:
    """Return the files in a job's folder that match a pattern, without any that a user added."""
    found = sorted(folder.glob(pattern))
    if not (folder / LISTING).is_file():
        return found
    written = set(listed_files(folder))
    return [path for path in found if path in written]


class Checksums:
    """Gives the SHA-256 of files, and reads a file again only if its stamp has changed."""

    def __init__(self, cache: Path | None = None) -> None:
        """`cache` is a file in which the checksums are kept from one run to the next."""
        self.cache = cache
        self.known: dict[str, tuple[str, str]] = {}
        """The stamp and checksum of files, as the jobs' records have them."""
        self._computed: dict[str, tuple[str, str]] = {}
        self._has_read = False
        if cache:
            with suppress(OSError, ValueError, TypeError, AttributeError):
                entries = json.loads(cache.read_bytes()).items()
                self._computed = {name: (then, checksum) for name, (then, checksum) in entries}

    def of(self, name: str) -> str | None:
        """Return a file's checksum, or None if there is no such file."""
        try:
            now = stamp(Path(name))
            for remembered in (self.known, self._computed):
                if name in remembered and remembered[name][0] == now:
                    return remembered[name][1]
            self._computed[name] = (now, sha256(Path(name)))
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        self._has_read = True
        return self._computed[name][1]

    def save(self) -> None:
        """Write the cache, unless nothing is new or the project folder is read-only."""
        if self.cache and self._has_read:
            with suppress(OSError), atomic_write(self.cache) as partial:
                write_text(partial, json.dumps(self._computed))
