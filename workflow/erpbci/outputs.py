"""Writing files in the same way on every platform.

A job writes into a staging folder (pipeline/records/publishing.py), so it uses the plain functions
here. Only code that writes to a file's final place needs `atomic_write`.
"""

import csv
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
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a hidden path at which to make a file or a new folder, and then move that to `path`.

    If the block fails, `path` is left as it was.
    """
    partial = path.with_name(f".partial-{path.name}")
    remove(partial)  # a killed run may have left it
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield partial
        partial.replace(path)
    finally:
        remove(partial)


def open_text(path: Path) -> TextIO:
    """Open a file for writing UTF-8 with Unix line ends, and make its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("w", encoding="utf-8", newline="\n")


def write_text(path: Path, text: str) -> None:
    with open_text(path) as file:
        file.write(text)


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    staging = path.with_name(f".partial-{path.name}")
    remove(staging)
    staging.mkdir(parents=True)
    try:
        yield staging / path.name
        if path.is_dir():
            path.rename(staging / ".replaced")
        (staging / path.name).replace(path)
    finally:
        remove(staging)


whole_text = open_text


def write_columns(file: TextIO, columns: list[list[str]]) -> None:
    """Write columns of text as the lines of a TSV file, with quotes where a cell needs them."""
    lines = ["\t".join(row) for row in zip(*columns, strict=True)]
    text = "\n".join([*lines, ""])
    # Joining is several times quicker than the module csv, and gives the same if nothing is quoted.
    n_separators = text.count("\t") + text.count("\n")
    if n_separators == len(lines) * len(columns) and '"' not in text and all(lines):
        file.write(text)
    else:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(zip(*columns, strict=True))
