"""Reads a dataset's `download` table, which has the path, address and checksum of each file."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from erpbci.errors import InputError
from erpbci.parsing.typed_tables import numbered_rows

_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"|?*]|^\.|[. ]$|^$')
"""A name must be legal on every system. It must not be hidden, which also rules out `..`."""


class RemoteFile(NamedTuple):
    """One file to fetch. `path` says where it lies among the dataset's files."""

    path: str
    url: str
    sha256: str


def read_downloads(table: Path) -> list[RemoteFile]:
    """Return the table's rows. Refuse one that could not be fetched, or not be stored safely."""
    rows = numbered_rows(table)
    if not rows or not set(RemoteFile._fields) <= next(iter(rows.values())).keys():
        message = (
            f"{table}: it must have the columns path, url and sha256, and a row for each file."
        )
        raise InputError(message, remedy="Add them.", code="bad_download", setting="download")
    files = {
        line: RemoteFile(
            row["path"].replace("\\", "/").removeprefix("./"),
            row["url"],
            row["sha256"].lower().removeprefix("sha256:"),
        )
        for line, row in rows.items()
    }
    taken = {
        folder.as_posix().casefold()
        for file in files.values()
        for folder in Path(file.path).parents
    }
    for line, file in files.items():
        if fault := _fault(file, taken):
            raise InputError(
                f"{table}, line {line}: {fault}.",
                remedy="Correct that line.",
                code="bad_download",
                setting="download",
            )
        taken.add(file.path.casefold())
    return list(files.values())


def _fault(file: RemoteFile, taken: set[str]) -> str | None:
    """Return what is wrong with a row, or None. `taken` are the paths that are in use."""
    names = file.path.split("/")
    if ".." in names or re.match(r"/|~|[A-Za-z]:", file.path):
        return f"the path `{file.path}` would lie outside the dataset's folder"
    if any(map(_NOT_IN_A_NAME.search, names)):
        return f"the path `{file.path}` has a name that is empty, hidden or not allowed on Windows"
    if file.path.casefold() in taken:
        return f"the path `{file.path}` is also that of another file or folder"
    if not re.fullmatch(r"[0-9a-f]{64}", file.sha256):
        return f"`{file.sha256[:70]}` is not a SHA-256 checksum, which has 64 hexadecimal digits"
    try:
        address = urlsplit(file.url)
    except ValueError:
        address = None
    if not address or address.scheme not in ("http", "https") or not address.hostname:
        return f"`{file.url[:100]}` is not an address that starts with https:// or http://"
    return None
