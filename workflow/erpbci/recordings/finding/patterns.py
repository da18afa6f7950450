"""This module finds the paths that fit a pattern such as `sub{subject}/*_{run}.csv`."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

Match = tuple[Path, dict[str, str]]
"""A path, and the text that each placeholder matched in it."""
Wanted = Callable[[dict[str, str]], bool]
"""A test of the placeholders matched so far. A search does not enter a folder that fails it."""

_WILDCARD = re.compile(r"(\{\w+\}|\*+)")


def natural_order(text: str) -> tuple[list[str], str]:
    """Return a sort key under which run2 comes before run10."""
    return [part.zfill(30) for part in re.split(r"(\d+)", text.lower())], text


def composed(text: str) -> str:
    """Return the text with each accent joined to its letter, since macOS stores them apart."""
    return unicodedata.normalize("NFC", text)


def visible(folder: Path) -> list[str]:
    """Return the sorted names in a folder, without hidden files and editors' lock files.

    The list is empty if the folder does not exist or cannot be read.
    """
    try:
        with os.scandir(folder) as entries:
            return sorted(entry.name for entry in entries if not entry.name.startswith((".", "~$")))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return []


def is_broken_link(path: Path) -> bool:
    """Return whether the path is a symbolic link whose target does not exist."""
    try:
        return path.is_symlink() and not path.exists()
    except PermissionError:
        return False


def find(
    root: Path,
    pattern: str,
    wanted: Wanted = lambda _: True,
    broken_folders: list[Match] | None = None,
) -> Iterator[Match]:
    """Yield every path under `root` that fits the pattern, in any letter case.

    `**` stands for any number of folders. If a broken link stands where the pattern expects a
    folder, it is added to `broken_folders`.
    """

    def descend(path: Path, parts: list[str], matched: dict[str, str]) -> Iterator[Match]:
        if not parts:
            yield path, matched
            return
        names = visible(path)
        if not names and broken_folders is not None and is_broken_link(path):
            broken_folders.append((path, matched))
            return
        if parts[0] == "**":
            yield from descend(path, parts[1:], matched)
            for name in names:
                if (path / name).is_dir() and not (path / name).is_symlink():
                    yield from descend(path / name, parts, matched)
            return
        repeated = tuple((key, text) for key, text in matched.items() if f"{{{key}}}" in parts[0])
        expression = _expression(parts[0], repeated)
        for name in names:
            if match := expression.fullmatch(composed(name)):
                placeholders = matched | match.groupdict()
                if wanted(placeholders):
                    yield from descend(path / name, parts[1:], placeholders)

    return descend(root, [part for part in composed(pattern).split("/") if part.strip(".")], {})


def match_start(pattern: str, path: str) -> dict[str, str] | None:
    """Return the placeholders if a path, or a folder above it, fits the pattern, and else None.

    The path has forward slashes, and need not exist.
    """

    def descend(parts: list[str], names: list[str], matched: dict[str, str]) -> Iterator[dict]:
        if not parts:
            yield matched
        elif parts[0] == "**":
            for start in range(len(names)):
                yield from descend(parts[1:], names[start:], matched)
        elif names:
            repeated = tuple(pair for pair in matched.items() if f"{{{pair[0]}}}" in parts[0])
            if match := _expression(parts[0], repeated).fullmatch(names[0]):
                yield from descend(parts[1:], names[1:], matched | match.groupdict())

    parts = [part for part in composed(pattern).split("/") if part.strip(".")]
    return next(descend(parts, composed(path).split("/"), {}), None)


@lru_cache(maxsize=4096)
def _expression(part: str, matched: tuple[tuple[str, str], ...]) -> re.Pattern[str]:
    """Return the regular expression for one folder or file name of a pattern.

    A placeholder that has matched before, in this name or in a folder above it (`matched`), must
    match the same text again.
    """
    tokens = [token for token in _WILDCARD.split(part) if token]
    repeats = {f"{{{name}}}": re.escape(text) for name, text in matched}
    expression = ""
    for index, token in enumerate(tokens):
        if token in repeats:
            expression += repeats[token]
        elif token.startswith("*"):
            expression += ".*?"
        elif _WILDCARD.fullmatch(token):
            # Next to another wildcard, no fixed text shows where a placeholder ends. It then
            # matches only letters and digits, and as many as it can.
            neighbours = tokens[max(index - 1, 0) : index] + tokens[index + 1 : index + 2]
            text = r"[^\W_]+" if any(map(_WILDCARD.fullmatch, neighbours)) else ".+?"
            name = token[1:-1]
            expression += f"(?P<{name}>{text})"
            repeats[token] = f"(?P={name})"
        else:
            expression += re.escape(token)
    return re.compile(expression, re.IGNORECASE)


def describe_contents(root: Path, most: int = 8) -> str:
    """Return a sentence that names some files under `root`, for when a pattern fits none."""

    def files(folder: Path, depth: int) -> Iterator[Path]:
        for name in visible(folder):
            if not (folder / name).is_dir():
                yield folder / name
            elif depth < 6:
                yield from islice(files(folder / name, depth + 1), most // 2)

    examples = [path.relative_to(root).as_posix() for path in islice(files(root, 0), most + 1)]
    if not examples:
        return "It holds no files."
    end = ", ..." if len(examples) > most else "."
    return f"It holds: {', '.join(examples[:most])}{end}"
