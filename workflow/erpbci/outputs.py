"""Outputs appear whole or not at all."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO


def remove(path: Path) -> None:
    """Delete a file or folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """Yield a hidden path at which to make a file or folder; on success, move it to `path`."""
    staging = path.with_name(f".partial-{path.name}")
    remove(staging)  # what a killed run left
    staging.mkdir(parents=True)
    try:
        yield staging / path.name
        if path.is_dir():
            path.rename(staging / ".replaced")
        (staging / path.name).replace(path)
    finally:
        remove(staging)


@contextmanager
def whole_text(path: Path) -> Iterator[TextIO]:
    """The same for one file of UTF-8, with Unix line ends on every platform."""
    partial = path.with_name(f".partial-{path.name}")
    remove(partial)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("w", encoding="utf-8", newline="\n") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_text(path) as file:
        file.write(text)


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
