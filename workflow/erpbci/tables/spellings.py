"""Finds levels that differ only by case or spaces, which a statistic would keep apart."""

from collections.abc import Iterable, Iterator

import pandas as pd
from pandas.api.types import is_numeric_dtype

from erpbci.parsing.cells import level_key
from erpbci.problems import Problem


def like_levels(frame: pd.DataFrame, columns: Iterable[str]) -> Iterator[Problem]:
    """Yield a problem for each of these columns that spells a level in several ways."""
    for name in dict.fromkeys(columns):
        if name not in frame or is_numeric_dtype(frame[name]):
            continue
        by_key: dict[str, list[str]] = {}
        for level in map(str, frame[name].dropna().unique()):
            if len(level) > 1:  # The symbols a and A are different stimuli.
                by_key.setdefault(level_key(level), []).append(f"`{level}`")
        if alike := [" and ".join(levels) for levels in by_key.values() if len(levels) > 1]:
            yield Problem(
                "levels_differ_by_case",
                f"The column {name} has levels that differ only by case or spaces, and they count "
                f"as different levels: {'; '.join(alike[:3])}.",
                "If they mean the same, spell them alike in your logs and tables.",
                "serious",
            )
