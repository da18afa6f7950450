"""What choosing a condition for each participant gains, on data that had no part in the choice."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables


class HeldOutChoice(Values, Statistic):
    """Each participant's gain from their own best condition over the group's. Both are chosen
    without one half or session and scored on it, in turn. Noise alone gains nothing here, as it
    does in `best_condition`; a `t_test` of `gain` decides."""

    kind: Literal["held_out_choice"]
    across: str = "session"
    """The key whose levels are independent measurements of every condition, such as `half`."""

    layouts: ClassVar = open_table(
        "Each participant's own condition against the common one, held out.",
        "own_conditions common_conditions own_value common_value gain left_out",
    )
    glossary: ClassVar = {
        "own_conditions": "For each part, the participant's best condition in the other parts.",
        "common_conditions": "The same of the mean over participants.",
        "own_value": "Mean over the parts of the value in that own condition.",
        "common_value": "The same in that common condition.",
        "gain": "Own value minus common value.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), self.across]

    def sentence(self, labels: Labels) -> str:
        return (
            f"With each {labels[self.across]} held out in turn, the condition with the highest "
            "value in the rest was chosen for each participant and for the group; a participant's "
            "gain was the mean held-out difference between the two"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self).requiring(["condition", self.across])
        for keys, part in cells(selected, selected.other_keys("condition", self.across), results):
            with results.at(**keys) as out:
                self._choose(part, out)

    def _choose(self, part: Selected, out: Results) -> None:
        import numpy as np
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases
        from erpbci.statistics.choices import held_out_choices
        from erpbci.tables.selecting import level_text

        parts, conditions = (
            part.across(key).dropna(axis=1, how="all").columns for key in (self.across, "condition")
        )
        if min(len(parts), len(conditions)) < 2:
            raise NotComputable(f"not run: it takes two conditions and two levels of {self.across}")
        wide = part.frame.pivot_table("value", "subject", [self.across, "condition"])
        wide = wide.reindex(columns=pd.MultiIndex.from_product([parts, conditions]))
        wide = complete_cases(wide, out, part)
        found = held_out_choices(wide.to_numpy().reshape(len(wide), len(parts), -1))
        names = np.array([level_text(level) for level in conditions])
        for row, subject in enumerate(wide.index):
            with out.at(subject=subject) as own:
                own.add(
                    own_conditions=", ".join(names[found.own[row]]),
                    common_conditions=", ".join(names[found.common]),
                    own_value=found.own_value[row],
                    common_value=found.common_value[row],
                    gain=found.own_value[row] - found.common_value[row],
                    **out.noted,
                )
