"""Tests between groups of participants."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._cells import cells
from erpbci.kinds.statistics._comparisons import MIN_PARTICIPANTS, measures_in
from erpbci.kinds.statistics._groups import Grouped
from erpbci.settings.validation import suggest
from erpbci.statistics import apa, parametric, ranks
from erpbci.statistics.effect_sizes import d_interval
from erpbci.statistics.exact import critical_value, rank_sum_p
from erpbci.statistics.intervals import as_columns
from erpbci.statistics.samples import Floats, require_signal
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import Selected, level_text, select_values
from erpbci.tables.storage import Tables

Test = Callable[[Floats, Floats], tuple[dict[str, Any], float]]
"""Gives the row, and a number that is positive if the first sample is higher."""


def select_groups(tables: Tables, settings: Grouped) -> Selected:
    """The values, with `between` as a further key. Whoever has no group is among the lost."""
    if not (column := settings.between):
        return select_values(tables, settings)
    join = settings.join
    if not any(column in tables[name].frame for name in [*settings.table, *join]):
        has_people = "participants" in tables or "participants" in tables.names
        known = [*tables["participants"].frame.columns.drop("subject")] if has_people else []
        if column not in known:
            hint = f". {suggest(column, known)}" if known else ""
            raise NotComputable(f"not run: participants.tsv has no column {column}{hint}")
        join = [*join, "participants"]
    asked = settings.model_copy(update={"join": join, "by": [*settings.by, column]})
    selected = select_values(tables, asked)
    if column not in selected.keys or selected.frame.groupby("subject")[column].nunique().max() > 1:
        raise NotComputable(
            f"not run: {column} does not sort participants into groups, with each in one"
        )
    return selected


def require_group_sizes(sizes: dict[str, int]) -> None:
    for name, size in sizes.items():
        if size < MIN_PARTICIPANTS:
            raise NotComputable(
                f"too few participants ({size}) in the group {name}; it takes {MIN_PARTICIPANTS}"
            )


def welch(a: Floats, b: Floats) -> tuple[dict[str, Any], float]:
    row = parametric.t_welch(a, b)
    gap = a.mean() - b.mean()
    margin = stdtrit(row["df"], 0.975) * np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))
    row |= {"mean_a": a.mean(), "mean_b": b.mean(), "estimate": gap}
    row |= as_columns((gap - margin, gap + margin)) | d_interval(row["cohen_d"], len(a), len(b))
    row["apa"] = f"{apa.t_test(row['t'], row['df'], row['p'])}, d = {apa.number(row['cohen_d'])}"
    return row, row["t"]


def rank_sum(a: Floats, b: Floats) -> tuple[dict[str, Any], float]:
    """With Hodges and Lehmann's estimate, and the shifts that the exact test would not reject."""
    row = ranks.mann_whitney(a, b) | {"p_exact": rank_sum_p(a, b)}
    gaps = np.sort(np.subtract.outer(a, b), axis=None)
    cut = critical_value(len(a), len(b))
    row |= {"median_a": np.median(a), "median_b": np.median(b), "estimate": np.median(gaps)}
    row |= as_columns((gaps[cut], gaps[-1 - cut]) if cut >= 0 else (np.nan, np.nan))
    wording = apa.z_test(row["z"], row["p"])
    row["apa"] = f"U = {row['u']:g}, {wording}, r = {apa.proportion(row['effect_r'])}"
    return row, row["z"]


def compare_groups(
    tables: Tables, settings: Grouped, results: Results, test: Test, against: str | None = None
) -> None:
    """Each pair of groups, or each group with `against`, for every combination of the keys."""
    selected, column = select_groups(tables, settings), str(settings.between)
    levels = {level_text(level): level for level in selected.levels(column, empty=True)}
    pairs = list(combinations(levels, 2))
    if against is not None:
        pairs = [(name, against) for name in levels if name != against]
    if not pairs or pairs[0][1] not in levels:
        raise NotComputable(f"not run: there are no two groups of {column} to compare")
    for keys, part in cells(selected, selected.other_keys(column), results):
        for a, b in pairs:
            with results.at(**keys, a=a, b=b) as out:
                out.note(left_out=part.only(column, [levels[a], levels[b]]).left_out())
                first, second = (part.only(column, [levels[n]]).per_subject() for n in (a, b))
                out.note(n=len(first) + len(second), n_a=len(first), n_b=len(second))
                require_group_sizes({a: len(first), b: len(second)})
                require_signal(pd.concat([first, second]), measures_in(part))
                row, sign = test(first.to_numpy(), second.to_numpy())
                row["apa"] += f" ({apa.direction(a, b, sign)})"
                out.add(**row)
