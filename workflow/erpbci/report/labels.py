"""The words that a reader sees in place of a study's identifiers."""

import re
from collections.abc import Mapping

from erpbci.settings.wording import Labels
from erpbci.tables.glossary import split_unit
from erpbci.tables.selecting import MINUS
from erpbci.tables.words import KEY_WORDS, words

OUR_NAMES = ("classifier", "validation", "epochs", "table", "measure", "trial_type", "roi", "cause")
"""Columns whose levels are identifiers. Those of the others are shown as they were typed."""
THEIR_NAMES = ("condition", "best_condition", "preferred_condition", "component", "group", "level")


def heading(column: str) -> str:
    stem, unit = split_unit(column)
    return words(stem) + (f" ({unit})" if unit else "")


class Readable(Labels):
    """The study's `labels`. A name that has none is spelt as words."""

    def __missing__(self, name: str) -> str:
        if MINUS in name:
            return MINUS.join(self[part] for part in name.split(MINUS))
        is_column = re.fullmatch(r"[a-z_]+_(uv|z|ms|hz|bits_per_min)", name)
        return words(split_unit(name)[0] if is_column else name)

    def of_keys(self) -> "Readable":
        """For a sentence, in which `subject` is the participant."""
        return Readable(KEY_WORDS | self)


def level_label(column: str, text: str, labels: Mapping[str, str]) -> str:
    """A cell of a table."""
    column = column[2:] if column[:2] in ("x_", "y_") else column
    if column == "estimate_of" and text.startswith("coefficient of "):
        return text
    if column in (*OUR_NAMES, "a", "b", "variable", "estimate_of"):
        return Readable(labels)[text]
    if column in THEIR_NAMES:
        return MINUS.join(labels.get(part, part) for part in text.split(MINUS))
    if column == "apa" and (found := re.fullmatch(r"(.*) \((.*)\)", text)):
        return f"{found[1]} ({within_text(found[2], labels)})"
    if column == "row" and "=" in text:
        pairs = (part.partition("=") for part in text.split("; "))
        shown = ((key, level_label(key, level, labels)) for key, _, level in pairs if key != "term")
        # A bare number, or `all`, means little without its key.
        return ", ".join(
            f"{heading(key)} {each}" if re.fullmatch(r"[-.\d]+|all", each) else each
            for key, each in shown
        )
    return within_text(text, labels) if column == "expected" else text


def within_text(text: str, labels: Mapping[str, str]) -> str:
    return re.sub(r"\w*[^\W\d]\w*", lambda name: Readable(labels)[name[0]], text)
