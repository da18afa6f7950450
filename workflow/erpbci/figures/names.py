"""The words on figures: the study's labels, or else identifiers as plain words."""

import re
from dataclasses import dataclass
from typing import Any

from erpbci.tables.glossary import split_unit
from erpbci.tables.selecting import MINUS, level_text
from erpbci.tables.words import KEY_WORDS, words

WORDS = KEY_WORDS | {"effect": "target − non-target", "block_itr": "ITR per fixed block"}
ALL = {"roi": "all channels", "condition": "all trials"}
NAMED_LEVELS = ("subject", "session", "block", "fold")
"""Keys whose levels mean little without the key's name, even if they are not numbers."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _plain(name: str) -> str:
    return WORDS.get(name) or " ".join(WORDS.get(word) or words(word) for word in name.split("_"))


@dataclass
class Names:
    labels: dict[str, str]

    def _with_unit(self, column: str) -> tuple[str, str | None]:
        stem, unit = split_unit(column)
        text = self.labels.get(column) or _plain(stem)
        own = re.fullmatch(r"(.+) \((\S+)\)", text)
        return (own[1], own[2]) if own else (text, unit)

    def words(self, column: str) -> str:
        """A column's name, without its unit."""
        return self._with_unit(column)[0]

    def axis(self, column: str, before: str = "") -> str:
        text, unit = self._with_unit(column)
        text = before + text
        return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")

    def tick(self, key: str, level: Any) -> str:
        """A level, on an axis that is labelled with its key."""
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
        return ALL.get(key, text) if text == "all" else _plain(text)

    def level(self, key: str, level: Any) -> str:
        """A level that stands alone, as in a title or a legend."""
        text = self.tick(key, level)
        if text == level_text(level) and (key in NAMED_LEVELS or _NUMBER.fullmatch(text)):
            name, unit = self._with_unit(key)
            return " ".join(filter(None, [name, text, unit]))
        return text

    def levels(self, levels: dict[str, Any]) -> str:
        return ", ".join(self.level(key, level) for key, level in levels.items())
