"""Compares the levels and numbers in a table with those that a user typed in `where`.

A level is one value of a key, such as the condition `1hz` or 8 repetitions.
"""

from collections.abc import Iterable, Mapping
from operator import ge, gt, le, lt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_numeric_dtype

from erpbci.errors import NotComputable
from erpbci.problems import Problem
from erpbci.settings.rows import Bounds

MINUS = " − "
"""This joins the names of two levels into the name of their difference."""


def level_text(level: Any) -> str:
    """Return a level as tables and figures show it."""
    if isinstance(level, bool | np.bool_):
        return str(level).lower()
    return f"{level:g}" if isinstance(level, float | np.floating) else str(level)


def comparable(level: Any) -> str | float:
    """Return a level in a form in which `8`, `8.0` and `08` are equal, and so are `Pz` and `PZ`."""
    text = level_text(level)
    try:
        return float(text) if text[-1:].isdigit() else text.casefold()
    except ValueError:
        return text.casefold()


def find_levels(wanted: Iterable[Any], present: Iterable[Any]) -> list[Any]:
    """Return the wanted levels that are present, in the wanted order.

    A level that is spelt exactly as wanted is preferred, so `a` finds `A` only if there is no `a`.
    """
    texts = {level: level_text(level) for level in present}
    found = []
    for wanted_level in wanted:
        text, value = level_text(wanted_level), comparable(wanted_level)
        exact = [level for level in texts if texts[level] == text]
        found += exact or [level for level in texts if comparable(level) == value]
    return found


def factorize(column: pd.Series) -> tuple[NDArray, list[Any]]:
    """Return each row's index among the levels, and the levels in order of first appearance.

    The index of a missing value is -1.
    """
    indices, levels = column.array.factorize()
    return indices, levels.tolist()


def matches(frame: pd.DataFrame, criteria: Mapping[str, Any]) -> pd.Series:
    """Return whether each row meets all criteria. A criterion is a level, a list or `Bounds`."""
    keep = np.ones(len(frame), bool)
    for name, wanted in criteria.items():
        if name not in frame:
            raise NotComputable(f"not run: there is no column {name}")
        if isinstance(wanted, Bounds):
            keep &= _within(frame[name], wanted).to_numpy()
            continue
        _refuse_range_as_text(name, frame[name], wanted)
        indices, levels = factorize(frame[name])
        found = find_levels(wanted if isinstance(wanted, list) else [wanted], levels)
        is_wanted = [level in found for level in levels]
        keep &= np.array([*is_wanted, False])[indices]  # The index -1 picks the final False.
    return pd.Series(keep, index=frame.index)


def _refuse_range_as_text(name: str, column: pd.Series, wanted: Any) -> None:
    """Raise NotComputable for a criterion such as ">5" on numbers, which would match no row."""
    if is_numeric_dtype(column) and str(wanted).startswith(("<", ">", "≤", "≥")):
        cause = f"{name} holds numbers, and `{wanted}` is text"
        remedy = "Write a range as {above: 5}, or with min, max or below"
        problem = Problem("range_as_text", f"The column {cause}.", f"{remedy}.", "serious")
        raise NotComputable(f"not run: {cause}. {remedy}", problem=problem)


def _within(column: pd.Series, bounds: Bounds) -> pd.Series:
    """Return whether each value lies within the bounds, to the nine digits that tables keep.

    So a stored 0.666666667 is not above 2/3, and 8.3 − 7.8 is not above 0.5.
    """
    numbers = pd.to_numeric(column, errors="coerce").astype(float).map(_nine_digits)
    keep = numbers.notna()
    limits = ((ge, bounds.min), (gt, bounds.above), (le, bounds.max), (lt, bounds.below))
    for compare, bound in limits:
        if bound is not None:
            keep &= compare(numbers, _nine_digits(bound))
    return keep


def _nine_digits(number: float) -> float:
    return float(f"{number:.9g}")
