"""The statistic `spearman`: rank correlations over participants."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._groups import Corrected
from erpbci.kinds.statistics.base import open_table
from erpbci.settings.rows import Input, Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.kinds.statistics._cells import CellRows
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class Spearman(Corrected):
    """Correlates `x` with `y` over participants, by Spearman's method. If both have a key that
    `where` does not fix, such as `condition`, they are correlated at each of its levels.
    """

    kind: Literal["spearman"]
    x: Values
    """This is the first variable."""
    y: Values
    """This is the second variable."""

    layouts: ClassVar = open_table(
        "Spearman correlations.", "n rho ci_low ci_high df p left_out apa"
    )
    glossary: ClassVar = {"rho": "Spearman's correlation."}

    def inputs(self) -> list[Input]:
        return [*self.x.inputs(), *self.y.inputs()]

    def sentence(self, labels: Labels) -> str:
        from erpbci.statistics.ranks import MAX_EXACT_SPEARMAN_N

        text = "Correlations were Spearman's, with two-sided p and Bonett and Wright's 95 % CI"
        if any(n <= MAX_EXACT_SPEARMAN_N for n in self._sample_sizes):
            text += f". With up to {MAX_EXACT_SPEARMAN_N} participants, that p was exact"
        return text

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._comparisons import correct_table
        from erpbci.tables.selecting import select_values

        x, y = select_values(tables, self.x), select_values(tables, self.y)
        shared = [key for key in _free_keys(x, self.x) if key in _free_keys(y, self.y)]
        x_cells, y_cells = _split(x, "x", shared), _split(y, "y", shared)
        for levels, cell in (x_cells | y_cells).items():
            if levels not in y_cells:
                _add_missing_side(cell, "y", self.y, results)
            elif levels not in x_cells:
                _add_missing_side(cell, "x", self.x, results)
            else:
                pairs = product(x_cells[levels].variables, y_cells[levels].variables)
                for (x_keys, x_rows), (y_keys, y_rows) in pairs:
                    with results.at(**cell.keys, **x_keys, **y_keys) as out:
                        _correlate(x_rows, y_rows, out)
        correct_table(results, self.correction)


class _SharedCell(NamedTuple):
    """The values of `x`, or of `y`, at one combination of the keys that both of them have."""

    keys: dict[str, Any]
    """The level of each shared key."""
    variables: list[CellRows]
    """The rows for each combination of the side's other keys, whose names begin with x_ or y_."""


def _free_keys(selected: Selected, settings: Values) -> list[str]:
    """Return the keys that `where` does not fix at a single level."""
    fixed = [key for key, level in settings.where.items() if isinstance(level, bool | float | str)]
    return selected.other_keys("measure", "table", *fixed)


def _split(selected: Selected, side: str, shared: list[str]) -> dict[tuple[str, ...], _SharedCell]:
    """Split the values of `x`, or of `y`, by the keys that both have.

    The result is indexed by the levels of those keys, as text.
    """
    from erpbci.tables.levels import level_text

    cells = {}
    for keys, part in selected.split(shared, empty=True):
        variables = []
        for other_keys, rows in part.split(part.other_keys(*shared), empty=True):
            variables.append(({f"{side}_{key}": level for key, level in other_keys.items()}, rows))
        cells[tuple(map(level_text, keys.values()))] = _SharedCell(keys, variables)
    return cells


def _add_missing_side(cell: _SharedCell, side: str, settings: Values, results: Results) -> None:
    """Add an n/a row where only one of `x` and `y` has values. `side` names the other one.

    No row is added if the `where` of that side excludes these levels on purpose.
    """
    import pandas as pd

    from erpbci.tables.levels import matches

    criteria = {key: wanted for key, wanted in settings.where.items() if key in cell.keys}
    if matches(pd.DataFrame([cell.keys]), criteria).all():
        _, rows = cell.variables[0]
        with results.at(**cell.keys) as out:
            out.note(left_out=rows.left_out([]))
            raise NotComputable(f"side {side} has no such rows")


def _correlate(x: Selected, y: Selected, out: Results) -> None:
    """Add the row with the correlation of two variables, over participants who have both."""
    import pandas as pd

    from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
    from erpbci.statistics import apa, ranks
    from erpbci.statistics.intervals import as_columns, rho_interval
    from erpbci.statistics.samples import require_signal

    values = complete_cases(pd.concat([x.per_subject(), y.per_subject()], axis=1), out, x, y)
    for side, part in zip(values.to_numpy().T, (x, y), strict=True):
        require_signal(side, measures_in(part))
    result = ranks.spearman(*values.to_numpy().T)
    rho = result["rho"]
    result |= as_columns(rho_interval(rho, len(values)))
    direction = "no"
    if apa.sign_shown(rho):
        direction = "positive" if rho > 0 else "negative"
    wording = f"rs({result['df']}) = {apa.proportion(rho)}, {apa.p_value(result['p'])}"
    out.add(n=len(values), **result, apa=f"{wording} ({direction} correlation)")
