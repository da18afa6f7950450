"""Lists and problems as paragraphs for the terminal, for `erpbci check` and `erpbci init`."""

import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

from erpbci.problems import Problem, group_by_code

WIDTH = 100
MAX_MESSAGES = 3
"""If problems with one code have more different messages than this, only the first is shown."""
MAX_RECORDINGS = 6
"""If a problem concerns more recordings than this, only the first two are named."""


def listed(items: Iterable[object], most: int | None = 6) -> str:
    """Return the first `most` items, separated by commas, and say how many more there are."""
    texts = [str(item) for item in items]
    if most and len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most} more"
    return ", ".join(texts)


def wrapped(text: str, start: str = "  ") -> str:
    """Return the text wrapped to the terminal's usual width, with `start` before its first line.

    No line ends inside a path, a `setting: value`, or a count such as "target × 12".
    """
    # textwrap breaks lines only at spaces, so the spaces that must stay are hidden from it.
    protected = re.sub(r"`[^`\n]{1,60}`|\S+ × \d+", lambda match: match[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        protected,
        WIDTH,
        initial_indent=start,
        subsequent_indent=" " * max(len(start), 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def without_own_path(message: str, path: Path) -> str:
    """Return a message about a recording without the recording's path or folder at its start.

    The lists that use this name the recording themselves. Any other message is returned as it is.
    """
    starts = (f"{path}: ", f"{path}, ", f"{path} ", f"{path}{os.sep}", f"{path.parent}{os.sep}")
    return message.removeprefix(next(filter(message.startswith, starts), ""))


def problem_paragraphs(problems: Iterable[Problem], everything: bool = False) -> Iterator[str]:
    """Yield each problem once, followed by the recordings that it concerns, serious ones first.

    With `everything`, every message and every recording is shown, however many there are.
    """
    for group in group_by_code(problems):
        recordings_by_text: dict[str, list[str]] = {}
        for problem in group:
            recordings = recordings_by_text.setdefault(str(problem), [])
            if problem.recording:
                recordings.append(problem.recording)
        is_long = len(recordings_by_text) > MAX_MESSAGES and all(recordings_by_text.values())
        if is_long and not everything:
            recordings = [name for names in recordings_by_text.values() for name in names]
            yield wrapped(str(group[0]), "  - ")
            yield wrapped(f"{_where(recordings, False)} (details are the first one's)", "    ")
            continue
        for text, recordings in recordings_by_text.items():
            yield wrapped(text, "  - ")
            if recordings:
                yield wrapped(_where(recordings, everything), "    ")


def _where(recordings: list[str], everything: bool) -> str:
    """Return a phrase such as "In 2 recordings: P3.csv, P4.csv"."""
    names = list(dict.fromkeys(recordings))
    if len(names) == 1:
        return f"In {names[0]}"
    most = None if everything or len(names) <= MAX_RECORDINGS else 2
    return f"In {len(names)} recordings: {listed(names, most)}"
