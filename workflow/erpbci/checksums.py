"""Checksums of files."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Files as they are, and what folders hold, hidden files aside."""
    return [
        file
        for path in paths
        for file in (sorted(path.rglob("[!.]*")) if path.is_dir() else [path])
        if file.is_file()
    ]


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    return {file.as_posix(): sha256(file) for file in files_in(paths)}
