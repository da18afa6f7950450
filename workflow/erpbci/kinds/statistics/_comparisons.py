"""Tests over participants, repeated for every combination of a table's keys."""

from collections.abc import Callable, Iterator
from itertools import chain, combinations
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._cells import cells
from erpbci.kinds.statistics.base import Comparison
from erpbci.statistics import apa
from erpbci.statistics.samples import is_constant, require_signal
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import Selected, level_text, select_values
from erpbci.tables.storage import Tables

MIN_PARTICIPANTS = 3


def complete_cases(values: pd.DataFrame, out: Results, *parts: Selected) -> pd.DataFrame:
    """The participants who have every column, if they are enough. The others are noted."""
    complete = values.dropna()
    listed = [(part.left_out(complete.index) or "").split(", ") for part in parts]
    out.note(left_out=", ".join(dict.fromkeys(filter(None, chain(*listed)))) or None)
    for part in parts:
        if part.frame.empty:
            raise NotComputable(part.why_empty())
    if len(complete) < MIN_PARTICIPANTS:
        raise NotComputable(
            f"too few participants ({len(complete)}) for a test; it takes {MIN_PARTICIPANTS}"
        )
    return complete


def measures_in(part: Selected) -> list[str]:
    return part.frame["measure"].unique().tolist()


def _pairs(
    part: Selected, settings: Comparison
) -> Iterator[tuple[str, str, pd.DataFrame, Selected]]:
    """For each comparison: its two names, its values by participant, and the rows behind them."""
    if settings.compare is None:
        values = part.per_subject().to_frame("a").assign(b=settings.null_value)
        yield "value", level_text(settings.null_value), values, part
        return
    wide = part.across(settings.compare)
    levels = {level_text(level): level for level in wide}
    names = list(combinations(levels, 2))
    if settings.against is not None:
        names = [(a, settings.against) for a in levels if a != settings.against]
    if not names or names[0][1] not in levels:
        raise NotComputable(f"not run: there are no two levels of {settings.compare} to compare")
    for a, b in names:
        both = [levels[a], levels[b]]
        yield a, b, wide[both], part.only(settings.compare, both)


def compare_levels(
    tables: Tables,
    settings: Comparison,
    results: Results,
    test: Callable[[NDArray, NDArray], tuple[dict[str, Any], float]],
) -> None:
    """`test` gives the row, and a number that is positive if the first level is higher."""
    selected = select_values(tables, settings)
    for keys, part in cells(selected, selected.other_keys(settings.compare), results):
        with results.at(**keys) as group:
            for a, b, values, rows in _pairs(part, settings):
                with group.at(a=a, b=b) as out:
                    first, second = complete_cases(values, out, rows).to_numpy().T
                    require_signal(first - second, measures_in(rows))
                    if is_constant(first) and is_constant(second):
                        raise NotComputable("all participants have the same values")
                    row, sign = test(first, second)
                    row["apa"] += f" ({apa.direction(a, b, sign)})"
                    out.add(n=len(first), **row)
