"""What BciPy's session.json says about a copy-phrase task."""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.finding.layouts import read_json


def read_series(path: Path) -> list[list[dict[str, Any]]]:
    """The inquiries of each series. A series is the attempt at one selection."""

    def in_order(numbered: Any) -> list[Any]:
        if isinstance(numbered, list):
            return numbered
        return [numbered[key] for key in sorted(numbered, key=int)]

    session = read_json(path)
    try:
        series = in_order(session.get("series") or session.get("epochs") or [])
        return [[dict(inquiry) for inquiry in in_order(one)] for one in series if one]
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"{path}: its `series` are not as BciPy writes them. Restore it."
        ) from None


def count_selections(path: Path) -> tuple[int, int]:
    """How many selections were correct, and how many were made.

    A backspace is correct when it was the target. A series that ended undecided, or whose target
    is unknown, does not count.
    """
    correct = made = 0
    for series in read_series(path):
        last = series[-1]
        before, after = last.get("current_text") or "", last.get("next_display_state")
        selection = last.get("selection")
        if not selection and after is not None and after != before:  # older files do not name it
            selection = after[-1] if len(after) > len(before) else "<"
        if selection and target_letter(last):
            made += 1
            correct += selection.replace(" ", "_") == target_letter(last)
    return correct, made


def target_letter(inquiry: dict[str, Any]) -> str | None:
    """Version 1 does not name it: it is the phrase's next letter, or backspace after an error."""
    if letter := inquiry.get("target_letter"):
        return str(letter).replace(" ", "_")
    phrase, typed = (
        str(inquiry.get(key) or "").replace(" ", "_") for key in ("copy_phrase", "current_text")
    )
    phrase = phrase or str(inquiry.get("target_text") or "").replace(" ", "_")
    if not phrase:
        return None
    return (phrase[len(typed) :][:1] or None) if phrase.startswith(typed) else "<"
