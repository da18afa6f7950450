"""Spearman's correlation."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.kinds.statistics._groups import Corrected
from erpbci.kinds.statistics.base import open_table
from erpbci.settings.rows import Input, Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.kinds.statistics._cells import Cell
    from erpbci.tables.collecting import Results
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables


class Spearman(Corrected):
    """Spearman's correlation over participants. Keys that both sides leave open are matched."""

    kind: Literal["spearman"]
    x: Values
    """One side."""
    y: Values
    """The other."""

    layouts: ClassVar = open_table(
        "Spearman correlations.", "n rho ci_low ci_high df p left_out apa"
    )
    glossary: ClassVar = {"rho": "Spearman's correlation."}

    def inputs(self) -> list[Input]:
        return [*self.x.inputs(), *self.y.inputs()]

    def sentence(self, labels: Labels) -> str:
        return (
            "Correlations were Spearman's, with two-sided p (exact for up to five participants) "
            "and Bonett and Wright's 95 % interval"
        )

    def run(self, tables: Tables, results: Results) -> None:
        import pandas as pd

        from erpbci.statistics.corrections import correct_table
        from erpbci.tables.selecting import matches, select_values

        x, y = select_values(tables, self.x), select_values(tables, self.y)
        shared = [key for key in _open_keys(x, self.x) if key in _open_keys(y, self.y)]
        x_sides, y_sides = _sides(x, "x", shared), _sides(y, "y", shared)
        for levels, (keys, parts) in (x_sides | y_sides).items():
            if levels in x_sides and levels in y_sides:
                for x_side, y_side in product(x_sides[levels][1], y_sides[levels][1]):
                    with results.at(**keys, **x_side[0], **y_side[0]) as out:
                        _correlate(x_side[1], y_side[1], out)
                continue
            name, lacking = ("y", self.y) if levels in x_sides else ("x", self.x)
            asked = {key: wanted for key, wanted in lacking.where.items() if key in keys}
            if matches(pd.DataFrame([keys]), asked).all():
                with results.at(**keys) as out:
                    out.add(
                        left_out=parts[0][1].left_out([]), reason=f"side {name} has no such rows"
                    )
        correct_table(results, self.correction)


def _open_keys(selected: Selected, settings: Values) -> list[str]:
    pinned = [key for key, level in settings.where.items() if isinstance(level, bool | float | str)]
    return selected.other_keys("measure", "table", *pinned)


def _sides(
    selected: Selected, side: str, shared: list[str]
) -> dict[tuple[str, ...], tuple[dict[str, Any], list[Cell]]]:
    """By the shared keys' levels: those keys, and the side's parts under its own keys."""
    from erpbci.tables.selecting import level_text

    return {
        tuple(map(level_text, keys.values())): (
            keys,
            [
                ({f"{side}_{key}": level for key, level in own.items()}, rows)
                for own, rows in part.split(part.other_keys(*shared), empty=True)
            ],
        )
        for keys, part in selected.split(shared, empty=True)
    }


def _correlate(x: Selected, y: Selected, out: Results) -> None:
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
    kind = "positive" if rho > 0 else "negative" if rho < 0 else "no"
    wording = f"rs({result['df']}) = {apa.proportion(rho)}, {apa.p_value(result['p'])}"
    out.add(n=len(values), **result, apa=f"{wording} ({kind} correlation)")
