"""Matches the names that people type to the labels of participants and the names of channels."""

import re
import unicodedata
from collections.abc import Iterable

MODERN_CHANNEL_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def legal_label(text: str) -> str:
    """Return only the ASCII letters and digits of a text, since BIDS allows no others in a label.

    Accents are removed. A letter of another script becomes `u` and its code in hexadecimal.
    """
    label = ""
    for character in unicodedata.normalize("NFKD", text.replace("ß", "ss")):
        if character.isalnum() and character.isprintable():
            label += character if character.isascii() else f"u{ord(character):x}"
    return label


def _only(matches: list[str]) -> str | None:
    return matches[0] if len(matches) == 1 else None


def match_subject(typed: str, labels: Iterable[str]) -> str | None:
    """Return the label meant by `01`, `1`, `sub-01` or `S01`, or None if no single one is."""
    labels = list(dict.fromkeys(labels))
    bare = legal_label(re.sub(r"(?i)^\s*sub[-_]|(?<=\d)\.0+$", "", str(typed).strip()))
    if bare in labels:
        return bare

    def unpadded(label: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", label.lower())

    def without_prefix(label: str) -> str:
        return re.sub(r"^(subject|subj|sub|participant|s|p|vp)(?=\d+$)", "", unpadded(label))

    for key in (str.lower, unpadded):
        if matches := [label for label in labels if key(label) == key(bare)]:
            return _only(matches)
    # Only one of the two may have a prefix: S1 matches 1, but it does not match P1.
    return _only(
        [label for label in labels if without_prefix(label) == unpadded(bare)]
        or [label for label in labels if unpadded(label) == without_prefix(bare)]
    )


def match_channel(typed: str, names: Iterable[str]) -> str | None:
    """Return the channel meant by a typed name, or None if no single one is.

    Case does not matter, and the old names T3 to T6 match the new ones: `T3` finds T7.
    """
    names = list(names)
    if typed in names:
        return typed

    def lower_case(name: str) -> str:
        return name.strip().lower()

    def modern(name: str) -> str:
        return MODERN_CHANNEL_NAMES.get(lower_case(name), lower_case(name))

    for key in (lower_case, modern):
        if matches := [name for name in names if key(name) == key(typed)]:
            return _only(matches)
    return None
