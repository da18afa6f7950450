"""A draft is a dataset file in the making: guesses with their evidence, and questions."""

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
    *("format", "root", "files", "number_sessions", "tasks", "condition_entity"),
    *("signal_variable", "eeg_stream"),
    *("sampling_rate", "unit", "gain", "line_frequency", "reference", "channels", "channel_names"),
    *("marker_column", "marker_stream", "paradigm", "events", "participants"),
    *("simulated", "rename_subjects", "exclude"),
)
HEADING = """\
# Drafted by `erpbci init --from`. Above each guess stands its evidence; ASK marks what the
# recordings do not tell. After an edit, `erpbci check` shows how they are read.
"""


@dataclass
class Entry:
    """One setting of a draft, with the comments that stand above it in the file."""

    value: Any = None
    """The guessed value. With None, the setting is left out of the file."""
    evidence: str = ""
    question: str = ""
    example: Any = None
    """An example of an answer, which is written as a comment if there is no value."""


@dataclass
class Draft:
    """The settings guessed so far, by dotted name: `events.target` is `target` under `events`."""

    entries: dict[str, Entry] = field(default_factory=dict)

    def guess(self, key: str, value: Any, evidence: str = "") -> None:
        """Set a setting's value, with a sentence that says why it was chosen."""
        entry = self.entries.setdefault(key, Entry())
        entry.value, entry.evidence = value, evidence

    def ask(self, key: str, question: str, example: Any = None) -> None:
        """Add a question for the user about a setting."""
        entry = self.entries.setdefault(key, Entry())
        entry.question, entry.example = f"{entry.question} {question}".strip(), example

    def exclude(self, reason: str, **what: str) -> None:
        """Add an entry to `exclude`, such as `file=...` or `condition=...`."""
        self.guess("exclude", [*(self["exclude"] or []), {**what, "reason": reason}])

    def __getitem__(self, key: str) -> Any:
        """Return a setting's guessed value, or None if there is no guess."""
        return self.entries.get(key, Entry()).value

    @property
    def has_equal_classes(self) -> bool:
        """Whether the stimuli are named classes, without targets and non-targets."""
        return bool(self["events.classes"]) and not self["events.target"]

    def _ordered(self) -> list[tuple[str, Entry]]:
        """Return the settings in the order in which the file lists them."""
        return sorted(self.entries.items(), key=lambda item: ORDER.index(item[0].split(".")[0]))

    def questions(self) -> dict[str, str]:
        """Return the questions for the user, by setting."""
        return {key: entry.question for key, entry in self._ordered() if entry.question}

    def dataset(self, **changes: Any) -> Dataset:
        """Return the draft as validated settings, with `changes` laid over it."""
        settings: dict[str, Any] = {}
        for key, entry in self.entries.items():
            if entry.value is not None:
                group, _, name = key.rpartition(".")
                section = settings.setdefault(group, {}) if group else settings
                section[name] = entry.value
        return validate(Dataset, settings | changes, FILE)

    def text(self) -> str:
        """Return the text of the dataset file."""
        return HEADING + "".join(f"{line}\n" for line in self._lines())

    def _lines(self) -> Iterator[str]:
        """Yield the file's lines: for each setting its evidence, its question and its value."""
        current_group = ""
        for key, entry in self._ordered():
            group, _, name = key.rpartition(".")
            indent = "  " if group else ""
            if group and group != current_group:
                yield f"{group}:"
            current_group = group
            yield from _comment(entry.evidence, indent)
            if entry.question:
                yield from _comment(f"ASK: {entry.question}", indent)
            if key == "exclude" and entry.value:
                yield "exclude:"
                yield from (f"  - {_yaml(exclusion)}" for exclusion in entry.value)
            elif entry.value is not None:
                yield f"{indent}{name}: {_yaml(entry.value)}"
            elif entry.example is not None:
                yield f"{indent}# {name}: {_yaml(entry.example)}"


def _comment(text: str, indent: str) -> list[str]:
    """Return the text as lines of a YAML comment. There are none for empty text."""
    start = f"{indent}# "
    plain = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(
        plain, WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def _yaml(value: Any) -> str:
    """Return a value as one line of YAML, which reads back the same whatever it holds."""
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
