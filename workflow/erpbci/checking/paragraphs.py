"""Problems and warnings, each told once with the recordings that it concerns."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

WIDTH = 100
MOST_CAUSES = 8
"""With more different messages than this, those that begin alike are told together."""


@dataclass(frozen=True)
class Finding:
    text: str
    recording: str = ""
    """Its path under `root`; empty for what concerns none in particular."""


def listed(items: Iterable[object], most: int | None = 6) -> str:
    """The first few, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if most and len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def wrapped(text: str, start: str = "  ") -> str:
    """Within the terminal's usual width, without cutting a path or a `setting: value`."""
    kept = re.sub(r"`[^`\n]{1,60}`|\S+ × \d+", lambda match: match[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        kept,
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * max(len(start), 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def cause_of(message: str, path: Path) -> str:
    """A message about a recording, without the recording's path at its start."""
    cause = message.removeprefix(str(path))
    if cause == message:
        return message.removeprefix(str(path.parent)).lstrip("/\\")
    return cause.lstrip(":,/\\ ")


def _without_figures(text: str) -> str:
    text = re.sub(r"Its (markers|variables) are: .*?\.( |$)", "", text)
    return re.sub(r"(?<![^\W\d])(?<!\d)\d+(\.\d+)?(e[-+]\d+)?", "#", text)


def _beginning(text: str) -> str:
    return re.split(r"[:(`]|\. ", re.sub(r"(\S*\d\S*\W+)+", "", text))[0]


def _grouped(findings: list[Finding], key: Callable[[str], str]) -> list[list[Finding]]:
    groups: dict[str, list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        groups.setdefault(key(finding.text) if finding.recording else finding.text, []).append(
            finding
        )
    return list(groups.values())


def told_once(findings: list[Finding], everything: bool = False) -> Iterator[str]:
    """A paragraph per cause. With `everything`, no text and no recording is summed up."""
    groups = _grouped(findings, str if everything else _without_figures)
    if len(groups) > MOST_CAUSES and not everything:
        groups = _grouped(findings, _beginning)
    for group in groups:
        yield wrapped(group[0].text, "  - ")
        places = list(dict.fromkeys(each.recording for each in group if each.recording))
        if not places:
            continue
        count = f"{len(places)} recordings: " if len(places) > 1 else ""
        differing = " (details are the first one's)" * (len({each.text for each in group}) > 1)
        most = None if everything or len(places) <= 6 else 2
        yield wrapped(f"In {count}{listed(places, most)}{differing}", "    ")
