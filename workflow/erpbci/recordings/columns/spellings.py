"""This module gives one spelling to cells that programs and people write in several ways."""

import re

import pandas as pd

from erpbci.parsing.cells import level_key

_SEX_HEADING = re.compile(r"(^|_)(sex|gender)($|_)")
_SEXES = {"f": "female", "m": "male", "o": "other"}
"""The abbreviations that BIDS allows."""
_FIRST_OF_LIST = r"""^\[\s*(?:np\.\w+\()?['"]?([^,\[\]]*?)['"]?\)?\s*(,.*)?\]$"""


def first_of_lists(column: pd.Series) -> tuple[pd.Series, int]:
    """Return a column of lists as their first items, and the number of lists that had more.

    PsychoPy writes `[0.43]` and `['space']` when it stores all keys. A column is returned as it is
    if it holds no lists, or if most have several items, as positions and colours do.
    """
    cells = column[~column.isin(["None", "[]"])].dropna()
    if cells.empty or not cells.iloc[0].startswith("["):
        return column, 0
    parts = cells.str.extract(_FIRST_OF_LIST)
    n_longer = int(parts[1].count())
    if parts[0].isna().any() or n_longer > len(cells) / 2:
        return column, 0
    return parts[0].reindex(column.index).fillna(column.replace("[]", "None")), n_longer


def with_plain_truth(column: pd.Series) -> pd.Series:
    """Return a column of true and false as `True` and `False`, and any other column as it is.

    A spreadsheet saves them in capitals, so one person's file may differ from the next one's.
    """
    is_truth = {cell.lower() for cell in column.dropna().unique()} <= {"true", "false"}
    return column.str.capitalize() if is_truth else column


def one_spelling(name: str, column: pd.Series) -> dict[str, str]:
    """Return a new spelling for each level that differs from another only by case or spaces.

    The commonest spelling is kept. If a column of sex mixes spellings, they are all written out.
    """
    is_sex = bool(_SEX_HEADING.search(name))
    by_key: dict[str, list[str]] = {}
    for level in column.value_counts().index:
        key = level_key(level)
        by_key.setdefault(_SEXES.get(key, key) if is_sex else key, []).append(level)
    if all(len(levels) == 1 for levels in by_key.values()):
        return {}
    respelt: dict[str, str] = {}
    for key, levels in by_key.items():
        kept = key if is_sex and key in _SEXES.values() else levels[0]
        respelt |= {level: kept for level in levels if level != kept}
    return respelt
