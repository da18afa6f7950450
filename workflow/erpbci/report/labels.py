"""The words that a reader sees in place of the identifiers in a study's settings and tables."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

from erpbci.settings.wording import Labels
from erpbci.statistics import apa
from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import MINUS, level_text
from erpbci.tables.words import KEY_WORDS, with_class_names, words

IDENTIFIER_COLUMNS = (
    *("classifier", "validation", "epochs", "table", "measure", "trial_type", "roi", "cause"),
    *("a", "b", "variable", "estimate_of", "stimulus_class"),
)
"""The levels of these columns are identifiers. One that has no label is spelt out as words."""
USER_COLUMNS = (
    "condition",
    "best_condition",
    "preferred_condition",
    "component",
    "group",
    "level",
)
"""The levels of these columns are the user's own. One that has no label is shown as it is."""


def heading(column: str) -> str:
    """Return a column's heading. For example, `effect_uv` gives "effect (µV)"."""
    stem, unit = split_unit(column)
    return f"{words(stem)} ({unit})" if unit else words(stem)


class Readable(Labels):
    """A study's `labels`, in which a name that has no label is spelt out as words."""

    def __missing__(self, name: str) -> str:
        if MINUS in name:
            return MINUS.join(self[part] for part in name.split(MINUS))
        if re.fullmatch(r"[a-z_]+_(uv|z|ms|hz|bits_per_min)", name):  # It is a column with a unit.
            name, _ = split_unit(name)
        return with_class_names(words(name), self)

    def of_keys(self) -> "Readable":
        """Return labels that also name a table's keys, such as "participant" for `subject`."""
        return Readable(KEY_WORDS | self)


def level_label(column: str, text: str, labels: Mapping[str, str]) -> str:
    """Return the text of a table's cell, with the study's labels in place of identifiers."""
    if column.startswith(("x_", "y_")):  # These are the two sides of a correlation.
        column = column[2:]
    if column == "estimate_of" and text.startswith("coefficient of "):
        return text
    if column in IDENTIFIER_COLUMNS:
        return Readable(labels)[text]
    if column in USER_COLUMNS:
        return MINUS.join(labels.get(part, part) for part in text.split(MINUS))
    if column in ("expected", "mean_ranks"):
        return within_text(text, labels)
    return text


def apa_label(row: Mapping[Hashable, Any], labels: Mapping[str, str]) -> str:
    """Return a row's result in APA wording, with labels for the levels that it names."""
    text, readable = str(row["apa"]), Readable(labels)
    if isinstance(ranks := row.get("mean_ranks"), str):
        return text.replace(ranks, within_text(ranks, labels))
    if "a" not in row or "b" not in row:
        return text
    a, b = level_text(row["a"]), level_text(row["b"])
    for sign in (1, -1, 0):
        worded = apa.direction(readable[a], readable[b], sign)
        text = text.replace(f"({apa.direction(a, b, sign)})", f"({worded})")
    return text


def row_label(keys: Mapping[str, str], labels: Mapping[str, str]) -> str:
    """Return a row's keys in words, such as "1 Hz, P300, effect" or "alpha with P300 effect"."""
    shared: list[str] = []
    sides: dict[str, list[str]] = {"x_": [], "y_": []}
    for key, level in keys.items():
        if key == "term" or (key, level) == ("condition", "all"):
            continue
        side = key[:2] if key[:2] in sides else ""
        name, label = key.removeprefix(side), level_label(key, level, labels)
        if (name, label) == ("roi", "all"):
            label = "all channels"
        elif re.fullmatch(r"[-.\d]+|all", label):  # Alone, these would mean little.
            label = f"{Readable(labels).of_keys()[name]} {label}"
        sides.get(side, shared).append(label)
    correlated = " with ".join(" ".join(words) for words in sides.values() if words)
    return ", ".join(filter(None, [*shared, correlated]))


def within_text(text: str, labels: Mapping[str, str]) -> str:
    """Return the text with each identifier in it replaced by its label or its words."""
    readable = Readable(labels)
    return re.sub(r"\w*[^\W\d]\w*", lambda match: readable[match[0]], text)
