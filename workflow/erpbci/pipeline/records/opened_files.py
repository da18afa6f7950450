"""Which files a job opens for reading.

A reader may open files that nobody listed, such as the later parts of a split FIF file, or the
signal file that a header names. Python announces every `open` to audit hooks, so these files are
found in any format, and become inputs of the job. A library that opens a file from C, as h5py
does, is not seen. It is given the recording's main file, which is a listed input.
"""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from erpbci.checksums import stamp

SOFTWARE = (
    Path(__file__).parents[2],
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
)
"""Folders of software. Their files are not inputs, even inside the project folder, since a job's
record has separate hashes of its code and packages."""


class OpenedFiles:
    """The files under some folders that have been opened for reading."""

    def __init__(self, folders: Iterable[str]) -> None:
        self.stamps: dict[str, str] = {}
        """Each file's stamp when it was first opened, by its path from the given folder."""
        self._seen: set[str] = set()
        # A library may or may not resolve links before it opens a file.
        self._folders = {
            Path(absolute(folder)): Path(folder)
            for folder in folders
            for absolute in (os.path.abspath, os.path.realpath)
        }

    def note(self, file: str, flags: int) -> None:
        """Note that a file is being opened. A file that the job itself created is not an input."""
        absolute = os.path.abspath(file)  # noqa: PTH100, since links must not be resolved
        if absolute in self._seen:
            return
        self._seen.add(absolute)
        is_new = flags & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        if not is_new and (name := self._name(Path(absolute))):
            with suppress(OSError):
                if Path(name).is_file():
                    self.stamps[name] = stamp(Path(name))

    def _name(self, file: Path) -> str | None:
        """Return the name under which a file is recorded, or None if it is not the user's data."""
        if "site-packages" in file.parts or any(map(file.is_relative_to, SOFTWARE)):
            return None
        for absolute, given in self._folders.items():
            if file.is_relative_to(absolute):
                relative = file.relative_to(absolute)
                if not any(part.startswith(".") for part in relative.parts):
                    return (given / relative).as_posix()
        return None


_watchers: list[OpenedFiles] = []


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _watchers and not isinstance(arguments[0], int):
        _watchers[-1].note(os.fsdecode(arguments[0]), arguments[2])


@cache
def _install_hook() -> None:
    sys.addaudithook(_on_audit_event)  # a hook can never be removed, so there is only one


@contextmanager
def watching(folders: Iterable[str]) -> Iterator[OpenedFiles]:
    """Collect the files that are opened under these folders, while the block runs."""
    _install_hook()
    _watchers.append(OpenedFiles(folders))
    try:
        yield _watchers[-1]
    finally:
        _watchers.pop()
