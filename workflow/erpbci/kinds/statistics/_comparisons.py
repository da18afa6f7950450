"""Repeats a two-sample test for each cell of a table, within participants or between groups."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._cells import cells, limits_of
from erpbci.kinds.statistics._groups import Grouped
from erpbci.kinds.statistics.base import Comparison
from erpbci.settings.validation import suggest
from erpbci.statistics import apa
from erpbci.statistics.corrections import correct_rows
from erpbci.statistics.intervals import as_columns, within_limits
from erpbci.statistics.samples import is_constant, require_signal
from erpbci.statistics.two_samples import TwoSampleTest
from erpbci.tables.collecting import Results
from erpbci.tables.levels import level_text
from erpbci.tables.selected import Selected
from erpbci.tables.selecting import select_values
from erpbci.tables.storage import Tables

MIN_PARTICIPANTS = 3


def compare_levels(
    tables: Tables, settings: Comparison, results: Results, test: TwoSampleTest
) -> None:
    """Test the levels of `settings.compare` in pairs, with values paired by participant.

    Without `settings.compare`, the values are tested against `settings.null_value`.
    """
    selected = select_values(tables, settings)
    for keys, part in cells(selected, selected.other_keys(settings.compare), results):
        with results.at(**keys) as cell_results:
            for a, b, values, rows in _paired_samples(part, settings):
                with cell_results.at(a=a, b=b) as out:
                    first, second = complete_cases(values, out, rows).to_numpy().T
                    require_signal(first - second, measures_in(rows))
                    if is_constant(first) and is_constant(second):
                        raise NotComputable("all participants have the same values")
                    row, sign = test(first, second)
                    if settings.compare is None:
                        low, high = (limit - settings.null_value for limit in limits_of(rows))
                        row |= as_columns(within_limits(row["ci_low"], row["ci_high"], (low, high)))
                    row["apa"] += f" ({apa.direction(a, b, sign)})"
                    out.add(n=len(first), **row)


def compare_groups(
    tables: Tables,
    settings: Grouped,
    results: Results,
    test: TwoSampleTest,
    against: str | None = None,
) -> None:
    """Test each pair of groups of participants. With `against`, test only pairs with that group."""
    selected, column = select_groups(tables, settings), str(settings.between)
    groups = {level_text(level): level for level in selected.levels(column, empty=True)}
    pairs = _pairs_to_test(groups, against)
    if not pairs:
        raise NotComputable(f"not run: there are no two groups of {column} to compare")
    for keys, part in cells(selected, selected.other_keys(column), results):
        for a, b in pairs:
            with results.at(**keys, a=a, b=b) as out:
                out.note(left_out=part.only(column, [groups[a], groups[b]]).left_out())
                first = part.only(column, [groups[a]]).per_subject()
                second = part.only(column, [groups[b]]).per_subject()
                out.note(n=len(first) + len(second), n_a=len(first), n_b=len(second))
                require_group_sizes({a: len(first), b: len(second)})
                require_signal(pd.concat([first, second]), measures_in(part))
                row, sign = test(first.to_numpy(), second.to_numpy())
                row["apa"] += f" ({apa.direction(a, b, sign)})"
                out.add(**row)


def select_groups(tables: Tables, settings: Grouped) -> Selected:
    """Select the values, with the column `settings.between` as a further key.

    If the tables lack that column, it is joined from participants.tsv. The rows of a participant
    without a group count as lost, so that the results name that participant as left out.
    """
    column = settings.between
    if not column:
        return select_values(tables, settings)
    join = settings.join
    if not any(column in tables[name].frame for name in [*settings.table, *join]):
        _require_participant_column(tables, column)
        join = [*join, "participants"]
    with_groups = settings.model_copy(update={"join": join, "by": [*settings.by, column]})
    selected = select_values(tables, with_groups)
    if column not in selected.keys or selected.frame.groupby("subject")[column].nunique().max() > 1:
        raise NotComputable(
            f"not run: {column} does not sort participants into groups, with each in one"
        )
    return selected


def complete_cases(values: pd.DataFrame, out: Results, *parts: Selected) -> pd.DataFrame:
    """Return the rows of `values` (participants, levels) that have no missing value.

    `parts` are the selections that the values came from. Their other participants are noted in
    `out` as left out. Raises NotComputable if too few participants remain for a test.
    """
    complete = values.dropna()
    left_out: list[str] = []
    for part in parts:
        if names := part.left_out(complete.index):
            left_out += names.split(", ")
    out.note(left_out=", ".join(dict.fromkeys(left_out)) or None)
    for part in parts:
        if part.frame.empty:
            raise NotComputable(part.why_empty())
    if len(complete) < MIN_PARTICIPANTS:
        raise NotComputable(
            f"too few participants ({len(complete)}) for a test; it takes {MIN_PARTICIPANTS}"
        )
    return complete


def require_group_sizes(sizes: dict[str, int]) -> None:
    """Raise NotComputable if a group has too few participants for a test."""
    for name, size in sizes.items():
        if size < MIN_PARTICIPANTS:
            raise NotComputable(
                f"too few participants ({size}) in the group {name}; it takes {MIN_PARTICIPANTS}"
            )


def measures_in(part: Selected) -> list[str]:
    """Return the names of the table columns that the selected values came from."""
    return part.frame["measure"].unique().tolist()


def correct_table(results: Results, method: str | None) -> None:
    """Correct the p values of all rows in a statistic's main table, unless `method` is None."""
    if method:
        correct_rows([row for row in results.pieces[results.name] if isinstance(row, dict)], method)


def _pairs_to_test(levels: Iterable[str], against: str | None) -> list[tuple[str, str]]:
    """Return all pairs of levels or, if `against` is given, each other level paired with it."""
    names = list(levels)
    if against is None:
        return list(combinations(names, 2))
    if against not in names:
        return []
    return [(name, against) for name in names if name != against]


def _paired_samples(
    part: Selected, settings: Comparison
) -> Iterator[tuple[str, str, pd.DataFrame, Selected]]:
    """Yield the names a and b of each comparison, its (participants, 2) values, and their rows."""
    if settings.compare is None:
        values = part.per_subject().to_frame("a").assign(b=settings.null_value)
        yield "value", level_text(settings.null_value), values, part
        return
    wide = part.across(settings.compare)
    levels = {level_text(level): level for level in wide}
    pairs = _pairs_to_test(levels, settings.against)
    if not pairs:
        raise NotComputable(f"not run: there are no two levels of {settings.compare} to compare")
    for a, b in pairs:
        both = [levels[a], levels[b]]
        yield a, b, wide[both], part.only(settings.compare, both)


def _require_participant_column(tables: Tables, column: str) -> None:
    """Raise NotComputable, with the closest name as a hint, if participants.tsv lacks a column."""
    known = []
    if "participants" in tables or "participants" in tables.names:
        known = tables["participants"].frame.columns.drop("subject").tolist()
    if column not in known:
        hint = f". {suggest(column, known)}" if known else ""
        raise NotComputable(f"not run: participants.tsv has no column {column}{hint}")
