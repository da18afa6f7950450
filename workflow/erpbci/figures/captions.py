"""Writes the part of a caption that says what the panels drew."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from erpbci.settings.wording import listed


def joined_notes(notes: Mapping[str, Sequence[str]], reasons: Mapping[str, str]) -> str:
    """Join the panels' notes into sentences, in which each note appears once.

    `notes` has the clauses of each panel that was drawn, and `reasons` says why each other panel
    was not. Both are indexed by the panel's letter. Notes that hold for all panels come first. The
    others follow in sentences such as "In A and B, lines are means."
    """
    letters_of = defaultdict(list)
    for letter, clauses in notes.items():
        for clause in dict.fromkeys(filter(None, clauses)):
            letters_of[clause].append(letter)

    for_all_panels, for_some_panels = [], defaultdict(list)
    for clause, letters in letters_of.items():
        if len(letters) == len(notes):
            for_all_panels.append(clause)
        else:
            for_some_panels[listed(letters)].append(clause)

    sentences = [_capitalised("; ".join(for_all_panels))] if for_all_panels else []
    for panels, clauses in for_some_panels.items():
        sentences.append(f"In {panels}, {'; '.join(clauses)}")
    for letter, reason in reasons.items():
        sentences.append(f"Panel {letter} is not drawn: {reason}")
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)


def counted(count: float, noun: str) -> str:
    """Return a text such as `1 dataset` or `3 datasets`."""
    return f"{count:g} {noun}" if count == 1 else f"{count:g} {noun}s"


def _capitalised(text: str) -> str:
    """Make the first letter a capital, unless it is the symbol n."""
    return text if text.startswith("n =") else text[:1].upper() + text[1:]
