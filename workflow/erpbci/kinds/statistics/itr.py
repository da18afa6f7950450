"""The statistic `itr`: checks a stated information transfer rate against Wolpaw's formula."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field, PositiveFloat

from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Itr(Values, Statistic):
    """Computes Wolpaw's information transfer rate (ITR) from the accuracies in a table, and
    compares it with the ITR that the table states.
    """

    kind: Literal["itr"]
    n_symbols: int = Field(ge=2, le=100_000)
    """This is the number of symbols in the alphabet."""
    selection_min: dict[str, PositiveFloat]
    """These are the minutes that one selection takes in each condition."""
    accuracy_factor: float = Field(default=1, gt=0, le=1)
    """Accuracies are multiplied by this factor before the ITR is computed."""
    stated: str
    """This names the column that holds the stated ITR."""
    tolerance: PositiveFloat
    """Differences up to this, in bits per minute, count as agreement."""

    layouts: ClassVar = {
        "": Layout(
            "Agreement of stated and computed ITR.", "", "n_rows n_within largest_gap left_out"
        ),
        "_cells": Layout(
            "Stated and computed ITR.",
            values="stated itr_bits_per_min selection_s n_symbols gap left_out",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        "n_within": "Rows that agree within the tolerance.",
        "largest_gap": "Largest absolute difference between computed and stated value.",
        "stated": "The value that the table states.",
        "gap": "Computed minus stated value.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.stated]

    def sentence(self, labels: Labels) -> str:
        return f"Wolpaw's ITR for {self.n_symbols} symbols was recomputed from letter accuracy"

    def particulars(self, labels: Labels) -> str:
        times = listed(
            f"{minutes:.4g} min for {labels[condition]}"
            for condition, minutes in self.selection_min.items()
        )
        factor = f"accuracy × {self.accuracy_factor:g} and " if self.accuracy_factor != 1 else ""
        agreeing = f"agreeing with the stated ITR if within {self.tolerance:g} bits/min"
        return f"with {factor}{times}, {agreeing}"

    def run(self, tables: Tables, results: Results) -> None:
        import pandas as pd

        from erpbci.evaluation.spelling.itr import bits_per_minute
        from erpbci.kinds.statistics._cells import cells_by_participant
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        minutes = selected.frame["condition"].map(self.selection_min)
        selected.frame = selected.frame.assign(selection_s=60 * minutes)
        selected = selected.requiring([self.stated, "selection_s"])
        gaps = []
        with results.at(f"{results.name}_cells") as cell_results:
            for keys, part in cells_by_participant(selected, selected.other_keys(), cell_results):
                with cell_results.at(**keys) as out:
                    row = part.frame.iloc[0]
                    accuracy = row["value"] * self.accuracy_factor
                    itr = bits_per_minute(accuracy, self.n_symbols, row["selection_s"])
                    gaps.append(itr - row[self.stated])
                    out.add(
                        stated=row[self.stated],
                        itr_bits_per_min=itr,
                        selection_s=row["selection_s"],
                        n_symbols=self.n_symbols,
                        gap=gaps[-1],
                    )
        absolute_gaps = pd.Series(gaps, dtype=float).abs()
        results.add(
            n_rows=len(absolute_gaps),
            n_within=(absolute_gaps <= self.tolerance).sum(),
            largest_gap=absolute_gaps.max(),
            left_out=selected.left_out(),
        )
