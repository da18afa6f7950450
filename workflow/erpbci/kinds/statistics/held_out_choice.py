"""The statistic `held_out_choice`: the gain from choosing a condition for each participant."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class HeldOutChoice(Values, Statistic):
    """Measures how much each participant gains from their own best condition over the group's best
    condition. Each half or session is left out in turn: both conditions are chosen on the other
    data, and scored on the part left out. Pure noise therefore gives no gain, whereas it does in
    `best_condition`. Test the column `gain` with a `t_test`.
    """

    kind: Literal["held_out_choice"]
    across: str = "session"
    """This names the key whose levels are independent measurements of every condition, such as
    `half`."""

    layouts: ClassVar = open_table(
        "Each participant's own condition against the common one, held out.",
        "own_conditions common_conditions own_value common_value gain left_out",
    )
    glossary: ClassVar = {
        "own_conditions": "For each part, the participant's best condition in the other parts.",
        "common_conditions": "For each part, the group's best condition in the other parts.",
        "own_value": "Mean held-out value in the participant's own best conditions.",
        "common_value": "Mean held-out value in the group's best conditions.",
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
        """Choose the conditions for one cell, and add a row for each participant."""
        import numpy as np
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases
        from erpbci.statistics.held_out_choice import held_out_choices
        from erpbci.tables.levels import level_text

        folds = part.across(self.across).dropna(axis=1, how="all").columns
        conditions = part.across("condition").dropna(axis=1, how="all").columns
        if min(len(folds), len(conditions)) < 2:
            raise NotComputable(f"not run: it takes two conditions and two levels of {self.across}")
        wide = part.frame.pivot_table("value", "subject", [self.across, "condition"])
        wide = wide.reindex(columns=pd.MultiIndex.from_product([folds, conditions]))
        wide = complete_cases(wide, out, part)
        choices = held_out_choices(wide.to_numpy().reshape(len(wide), len(folds), -1))
        names = np.array([level_text(level) for level in conditions])
        for row, subject in enumerate(wide.index):
            with out.at(subject=subject) as subject_out:
                subject_out.add(
                    own_conditions=", ".join(names[choices.own[row]]),
                    common_conditions=", ".join(names[choices.common]),
                    own_value=choices.own_value[row],
                    common_value=choices.common_value[row],
                    gain=choices.own_value[row] - choices.common_value[row],
                    **out.noted,
                )
