"""Markers that lie in a second file beside each recording."""

import re
from collections.abc import Iterator
from pathlib import Path

from erpbci.drafting.folder_scan import MARKER_FILE, FolderScan, ending
from erpbci.recordings.finding.patterns import composed
from erpbci.recordings.finding.source import Source

_TEXT = re.compile(r"(?i)\.(csv|tsv|txt|csve|eve|evt|ev2|events?|mrk|markers?|trg|log)")


def marker_file_patterns(found: FolderScan, sources: list[Source]) -> list[tuple[str, int]]:
    """Values of `events.file` that most recordings have a file for, and how many do."""
    recordings = set(found.recordings)
    others = {
        _under(path, found.root)
        for path in found.files
        if path not in recordings and _TEXT.fullmatch(path.suffix)
    }
    labels = [_labels(source, found.root) for source in sources]
    # Where two labels are the same text, there is no telling which one a path repeats.
    clearest = sorted(labels, key=lambda own: -len(set(own.values())))[:3]
    patterns = {pattern for own in clearest for pattern in _patterns(own, others)}
    counts = {p: len({_filled(p, own) for own in labels} & others) for p in patterns}
    usual = [(pattern, count) for pattern, count in counts.items() if count > len(sources) / 2]
    return sorted(usual, key=lambda pair: (not MARKER_FILE.search(pair[0]), -pair[1], pair[0]))


def _under(path: Path, root: Path) -> str:
    return composed(path.relative_to(root).as_posix())


def _labels(source: Source, root: Path) -> dict[str, str]:
    return {"name": _under(source.path, root).removesuffix(ending(source.path)), **source.typed}


def _filled(pattern: str, labels: dict[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda match: labels.get(match[1], match[0]), pattern)


def _patterns(labels: dict[str, str], others: set[str]) -> Iterator[str]:
    keys = {text: key for key, text in labels.items() if key != "name"}
    texts = "|".join(map(re.escape, sorted(keys, key=len, reverse=True))) or "(?!)"
    for path in others:
        rest = path.removeprefix(labels["name"])
        if rest != path and not rest[0].isdigit():
            yield "{name}" + rest
        elif MARKER_FILE.search(path) and all(text in path for text in keys):
            yield re.sub(rf"(?<!\d)({texts})(?!\d)", lambda match: f"{{{keys[match[0]]}}}", path)
