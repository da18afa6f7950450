"""Outputs appear whole or not at all."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with Unix line ends on every platform."""
    with whole(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")
