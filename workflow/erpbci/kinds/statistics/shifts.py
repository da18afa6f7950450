"""The statistic `shifts`: tests whose verdict changes between two analyses."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.base import Texts
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

VERDICTS = ("significant", "trend", "none")


class Shifts(Rows, Statistic):
    """Counts the tests whose verdict (significant, trend or none) changes from one analysis to
    another.
    """

    kind: Literal["shifts"]
    compare: str
    """This names the key that tells the analyses apart. `where` gives its two levels, before and
    after."""
    over: Texts = []
    """These are keys whose levels are counted together."""
    significant: float = Field(default=0.05, gt=0, lt=1)
    """A test is significant if its p is below this."""
    trend: float = Field(default=0.1, gt=0, lt=1)
    """A test that is not significant is a trend if its p is below this."""

    layouts: ClassVar = open_table("Tests whose verdict went from a to b.", "n_rows left_out")

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.compare, *self.over]

    def sentence(self, labels: Labels) -> str:
        return (
            f"Tests were classed as significant (p < {self.significant:g}), trend "
            f"(p < {self.trend:g}) or neither, and changes of class between two analyses were "
            "counted"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_rows

        selected = select_rows(tables, self)
        levels = selected.levels(self.compare, empty=True)
        if len(levels) != 2 or "p" not in selected.frame:
            raise NotComputable(f"not run: it takes a column p, and two levels of {self.compare}")
        other_keys = selected.other_keys(self.compare, *self.over)
        for keys, part in cells(selected.requiring(["p"]), other_keys, results):
            with results.at(**keys) as out:
                self._count_changes(part, levels, out)

    def _count_changes(self, part: Selected, levels: list[Any], results: Results) -> None:
        """Count the tests that change from each verdict to each other one between two levels."""
        import numpy as np
        import pandas as pd

        test_keys = ["subject", *self.over]
        in_both = part.frame.groupby(test_keys)["p"].transform("size") == 2
        paired = replace(part, frame=part.frame.assign(p=part.frame["p"].where(in_both)))
        left_out = paired.requiring(["p"]).left_out()

        p = part.frame.set_index([*test_keys, self.compare])["p"].unstack().reindex(columns=levels)
        bounds = [0, self.significant, self.trend, np.inf]
        before, after = (pd.cut(p[level], bounds, right=False, labels=VERDICTS) for level in levels)
        for a, b in permutations(VERDICTS, 2):
            with results.at(a=a, b=b) as out:
                out.add(n_rows=((before == a) & (after == b)).sum(), left_out=left_out)
