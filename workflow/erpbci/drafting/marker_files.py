"""This module looks for a file of markers beside each recording."""

import re
from collections.abc import Iterator
from pathlib import Path

from erpbci.drafting.folder_scan import MARKER_FILE, FolderScan, ending
from erpbci.recordings.finding.patterns import composed
from erpbci.recordings.finding.source import Source

_TEXT = re.compile(r"(?i)\.(csv|tsv|txt|csve|eve|evt|ev2|events?|mrk|markers?|trg|log)")


def marker_file_patterns(scan: FolderScan, sources: list[Source]) -> list[tuple[str, int]]:
    """Return the values of `events.file` that fit most recordings, each with how many it fits.

    The likeliest value comes first.
    """
    recordings = set(scan.recordings)
    others = {
        _relative(path, scan.root)
        for path in scan.files
        if path not in recordings and _TEXT.fullmatch(path.suffix)
    }
    labels = [_labels(source, scan.root) for source in sources]
    # Prefer recordings whose labels all differ. If the subject and the run are both 1, a 1 in a
    # path could be either.
    clearest = sorted(labels, key=lambda texts: -len(set(texts.values())))[:3]
    patterns = {pattern for texts in clearest for pattern in _patterns(texts, others)}
    counts = {p: len({_filled(p, texts) for texts in labels} & others) for p in patterns}
    usual = [(pattern, count) for pattern, count in counts.items() if count > len(sources) / 2]
    return sorted(usual, key=lambda pair: (not MARKER_FILE.search(pair[0]), -pair[1], pair[0]))


def _relative(path: Path, root: Path) -> str:
    """Return a path under `root` as text, with forward slashes."""
    return composed(path.relative_to(root).as_posix())


def _labels(source: Source, root: Path) -> dict[str, str]:
    """Return the text that each placeholder, including `{name}`, stands for in one recording."""
    return {"name": _relative(source.path, root).removesuffix(ending(source.path)), **source.typed}


def _filled(pattern: str, labels: dict[str, str]) -> str:
    """Return the pattern with one recording's labels in place of its placeholders."""
    return re.sub(r"\{(\w+)\}", lambda match: labels.get(match[1], match[0]), pattern)


def _patterns(labels: dict[str, str], others: set[str]) -> Iterator[str]:
    """Yield a pattern for each of the `others` files whose path repeats this recording's labels."""
    keys = {text: key for key, text in labels.items() if key != "name"}
    texts = "|".join(map(re.escape, sorted(keys, key=len, reverse=True))) or "(?!)"
    for path in others:
        rest = path.removeprefix(labels["name"])
        if rest != path and not rest[0].isdigit():
            yield "{name}" + rest
        elif MARKER_FILE.search(path) and all(text in path for text in keys):
            yield re.sub(rf"(?<!\d)({texts})(?!\d)", lambda match: f"{{{keys[match[0]]}}}", path)
