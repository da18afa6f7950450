"""What BciPy's session.json says about a copy-phrase task."""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.layouts import read_json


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

    A backspace is correct when it was the target. A series that ended undecided does not count.
    """
    correct = made = 0
    for series in read_series(path):
        last = series[-1]
        before, after = last.get("current_text") or "", last.get("next_display_state")
        selection = last.get("selection")
        if not selection and after is not None and after != before:  # older files do not name it
            selection = after[-1] if len(after) > len(before) else "<"
        if selection:
            made += 1
            correct += selection.replace(" ", "_") == str(last.get("target_letter")).replace(
                " ", "_"
            )
    return correct, made
