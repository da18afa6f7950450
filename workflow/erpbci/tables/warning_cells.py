"""The column `warnings`, which holds problems while a table is built and their text afterwards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from erpbci.problems import Problem, as_problem, joined_text

WARNINGS = "warnings"
PLACE_KEYS = ("subject", "recording", "condition")
"""The columns that say whom a row's problems concern. `Problem` has fields of the same names."""


@dataclass(frozen=True)
class WarningCell:
    """Problems that belong in one cell. pandas would spread a plain list over several rows."""

    problems: tuple[Problem, ...]


def problems_in(cell: Any) -> list[Problem]:
    """Return the problems in a cell that holds a problem, text, a list of these, or nothing."""
    if isinstance(cell, WarningCell):
        return list(cell.problems)
    if isinstance(cell, list | tuple):
        return [problem for item in cell for problem in problems_in(item)]
    if pd.isna(cell) or cell == "":
        return []
    return [as_problem(cell)]


def placed(problems: Iterable[Problem], keys: Mapping[Any, Any]) -> list[Problem]:
    """Return the problems with any missing subject, recording and condition taken from `keys`."""
    known = {key: str(keys[key]) for key in PLACE_KEYS if pd.notna(keys.get(key))}
    result = []
    for problem in problems:
        missing: dict[str, Any] = {key: known[key] for key in known if not getattr(problem, key)}
        result.append(replace(problem, **missing))
    return result


def extract_problems(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """Return the frame with only text in its column `warnings`, and the problems that it held."""
    if WARNINGS not in frame or frame[WARNINGS].isna().all():
        return frame, []
    columns = [name for name in (WARNINGS, *PLACE_KEYS) if name in frame]
    texts: list[str | None] = []
    found: dict[Problem, None] = {}
    for row in frame[columns].to_dict("records"):
        problems = problems_in(row[WARNINGS])
        texts.append(joined_text(problems))
        if problems:
            found.update(dict.fromkeys(placed(problems, row)))
    return frame.assign(**{WARNINGS: texts}), list(found)
