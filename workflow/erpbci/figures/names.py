"""Turns the names of columns and levels into the words that figures show."""

import re
from dataclasses import dataclass
from typing import Any

from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import MINUS, level_text
from erpbci.tables.words import KEY_WORDS, with_class_names, words

WORDS = KEY_WORDS | {
    "effect": "target − non-target",
    "window_effect": "target − non-target, window mean",
    "block_itr": "ITR per fixed block",
}
NAMES_OF_ALL = {"roi": "all channels", "condition": "all trials"}
KEYS_ALWAYS_NAMED = ("subject", "session", "block", "fold")
"""The levels of these keys are shown with the key's name, as in `session a`."""
FLAGS = {"with_others": {"true": "with others", "false": "alone"}}
"""The words for the two levels of these keys."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _as_words(name: str) -> str:
    return WORDS.get(name) or " ".join(WORDS.get(word) or words(word) for word in name.split("_"))


@dataclass
class Names:
    """Gives the study's label for a name, or else spells the name as words."""

    labels: dict[str, str]

    def _with_unit(self, column: str) -> tuple[str, str | None]:
        """Return a column's words and its unit. A label such as `SOA (ms)` gives its own unit."""
        stem, unit = split_unit(column)
        text = self.labels.get(column) or with_class_names(_as_words(stem), self.labels)
        if label_with_unit := re.fullmatch(r"(.+) \((\S+)\)", text):
            return label_with_unit[1], label_with_unit[2]
        return text, unit

    def words(self, column: str) -> str:
        """Return the words for a column, without its unit."""
        return self._with_unit(column)[0]

    def axis(self, column: str, prefix: str = "") -> str:
        """Return an axis label, such as `Latency (ms)` for `latency_ms`."""
        text, unit = self._with_unit(column)
        text = prefix + text
        return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")

    def tick(self, key: str, level: Any) -> str:
        """Return the words for a level, for use on an axis whose label already names the key."""
        text = level_text(level)
        if key == "subject":
            return text
        if text in self.labels and key != "measure":
            return self.labels[text]
        if MINUS in text:
            return MINUS.join(self.tick(key, part) for part in text.split(MINUS))
        if key == "measure":
            return self.words(text)
        if key == "channel":
            return text
        return NAMES_OF_ALL.get(key, text) if text == "all" else _as_words(text)

    def level(self, key: str, level: Any) -> str:
        """Return the words for a level in a title or a legend, such as `block 2`."""
        text = self.tick(key, level)
        if key in FLAGS and level_text(level) not in self.labels:
            return FLAGS[key].get(text, text)
        if text == level_text(level) and (key in KEYS_ALWAYS_NAMED or _NUMBER.fullmatch(text)):
            name, unit = self._with_unit(key)
            return " ".join(filter(None, [name, text, unit]))
        return text

    def levels(self, levels: dict[str, Any]) -> str:
        """Return the words for the levels of several keys, joined by commas."""
        return ", ".join(self.level(key, level) for key, level in levels.items())
