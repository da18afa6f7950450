"""Reads what BciPy's session.json says about a copy-phrase task.

In BciPy, an inquiry is one sequence of letters, and a series is the inquiries for one selection.
"""

from pathlib import Path
from typing import Any

from erpbci.recordings.finding.layouts import read_json
from erpbci.recordings.reading.damage import damaged_file

BACKSPACE = "<"
Inquiry = dict[str, Any]


def read_series(path: Path) -> list[list[Inquiry]]:
    """Return the inquiries of each series that has any, in the order in which they were shown."""
    session = read_json(path)
    try:
        all_series = _in_order(session.get("series") or session.get("epochs") or [])
        return [list(map(dict, _in_order(series))) for series in all_series if series]
    except (AttributeError, TypeError, ValueError):
        message = f"{path}: its `series` are not as BciPy writes them."
        raise damaged_file(message, remedy="Restore it.") from None


def count_selections(path: Path) -> tuple[int, int]:
    """Return how many selections were correct, and how many were made.

    A backspace is correct if it was the target. A series does not count if it ended without a
    decision, or if its target is unknown.
    """
    n_correct = n_made = 0
    for series in read_series(path):
        selected, target = _selected_letter(series[-1]), target_letter(series[-1])
        if selected and target:
            n_made += 1
            if selected.replace(" ", "_") == target:
                n_correct += 1
    return n_correct, n_made


def target_letter(inquiry: Inquiry) -> str | None:
    """Return the letter that the participant should select, with `_` for a space, or else None.

    BciPy 1 does not log it. There it is the phrase's next letter, or backspace after an error.
    """

    def text_of(key: str) -> str:
        return str(inquiry.get(key) or "").replace(" ", "_")

    if letter := text_of("target_letter"):
        return letter
    phrase, typed = text_of("copy_phrase") or text_of("target_text"), text_of("current_text")
    if not phrase or typed == phrase:
        return None
    return phrase[len(typed)] if phrase.startswith(typed) else BACKSPACE


def _selected_letter(inquiry: Inquiry) -> str | None:
    """Return the letter that was selected after an inquiry, or None if none was."""
    if selection := inquiry.get("selection"):
        return selection
    # Older files log only the text before and after the inquiry.
    before, after = inquiry.get("current_text") or "", inquiry.get("next_display_state")
    if after is None or after == before:
        return None
    return after[-1] if len(after) > len(before) else BACKSPACE


def _in_order(items: Any) -> list[Any]:
    """Return a list as it is, or the values of a dictionary in the order of its numbered keys."""
    if isinstance(items, list):
        return items
    return [items[key] for key in sorted(items, key=int)]
