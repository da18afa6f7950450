"""A dataset file in the making: guesses with their evidence, and questions."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import validate

FILE = Path("config", "datasets", "mine.yaml")
WIDTH = 100
ORDER = (
    *("format", "root", "files", "tasks", "condition_entity", "signal_variable", "eeg_stream"),
    *("sampling_rate", "unit", "gain", "line_frequency", "channels", "channel_names"),
    *("marker_column", "marker_stream", "paradigm", "events", "participants"),
    *("simulated", "rename_subjects", "exclude"),
)
HEADING = """\
# Drafted by `erpbci init --from`. Above each guess stands its evidence; ASK marks what the
# recordings do not tell. After an edit, `erpbci check` shows how they are read.
"""


@dataclass
class Entry:
    value: Any = None
    """None leaves the setting out."""
    evidence: str = ""
    question: str = ""
    example: Any = None
    """What an answer looks like, where there is no value."""


@dataclass
class Draft:
    """Keys are those of a dataset file; `events.target` is `target` under `events`."""

    entries: dict[str, Entry] = field(default_factory=dict)

    def guess(self, key: str, value: Any, evidence: str = "") -> None:
        entry = self.entries.setdefault(key, Entry())
        entry.value, entry.evidence = value, evidence

    def ask(self, key: str, question: str, example: Any = None) -> None:
        entry = self.entries.setdefault(key, Entry())
        entry.question, entry.example = f"{entry.question} {question}".strip(), example

    def exclude(self, reason: str, **what: str) -> None:
        self.guess("exclude", [*(self["exclude"] or []), {**what, "reason": reason}])

    def __getitem__(self, key: str) -> Any:
        return self.entries.get(key, Entry()).value

    def _ordered(self) -> list[tuple[str, Entry]]:
        return sorted(self.entries.items(), key=lambda item: ORDER.index(item[0].split(".")[0]))

    def questions(self) -> dict[str, str]:
        return {key: entry.question for key, entry in self._ordered() if entry.question}

    def dataset(self, **changes: Any) -> Dataset:
        settings: dict[str, Any] = {}
        for key, entry in self.entries.items():
            if entry.value is not None:
                group, _, name = key.rpartition(".")
                (settings.setdefault(group, {}) if group else settings)[name] = entry.value
        return validate(Dataset, settings | changes, FILE)

    def text(self) -> str:
        return HEADING + "".join(f"{line}\n" for line in self._lines())

    def _lines(self) -> Iterator[str]:
        opened = ""
        for key, entry in self._ordered():
            group, _, name = key.rpartition(".")
            indent = "  " * bool(group)
            if group and group != opened:
                yield f"{group}:"
            opened = group
            yield from _comment(entry.evidence, indent)
            yield from _comment(entry.question and f"ASK: {entry.question}", indent)
            if key == "exclude" and entry.value:
                yield "exclude:"
                yield from (f"  - {_yaml(each)}" for each in entry.value)
            elif entry.value is not None:
                yield f"{indent}{name}: {_yaml(entry.value)}"
            elif entry.example is not None:
                yield f"{indent}# {name}: {_yaml(entry.example)}"


def _comment(text: str, indent: str) -> list[str]:
    start = f"{indent}# "
    plain = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(
        plain, WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def _yaml(value: Any) -> str:
    """On one line, and read back as the same text whatever characters it holds."""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(k)}: {_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return f"{value:.10g}"
    word = re.fullmatch(r"[A-Za-z]\w*|0|-?[1-9]\d{0,8}(\.\.\d+)?", value, re.ASCII)
    if word and value.lower() not in ("true", "false", "null", "yes", "no", "on", "off"):
        return value
    if "\\" in value and value.isprintable():
        return "'" + value.replace("'", "''") + "'"
    escaped = re.sub(r'(["\\])', r"\\\1", value)
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped) + '"'
