"""Each participant's best condition."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class BestCondition(Values, Statistic):
    """Each participant's best condition, and what a common or the preferred one loses."""

    kind: Literal["best_condition"]
    preferred: str | None = None
    """The column of the participants table that names the preferred condition."""

    layouts: ClassVar = {
        **open_table(
            "Each participant's best condition.",
            "best_condition best_value preferred_condition preferred_loss left_out",
        ),
        "_losses": Layout(
            "Loss against the participant's own best.",
            keys="condition",
            values="value shortfall is_best is_preferred",
            open_ended=True,
            detail=True,
        ),
        "_common": Layout(
            "The common condition that loses least, and the preferred one.",
            values="n best_condition shortfall preferred_loss left_out",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        "best_condition": "The condition with the highest value.",
        "best_value": "The value in the best condition.",
        "preferred_condition": "The condition that the participant preferred.",
        "preferred_loss": "Best value minus that of the preferred condition.",
        "shortfall": "Best value minus that of this condition.",
        "is_best": "Whether this is the participant's best condition.",
        "is_preferred": "Whether the participant preferred this condition.",
    }

    def sentence(self, labels: Labels) -> str:
        return (
            "Each participant's best condition was that with the highest value, and other "
            "conditions' losses were taken from it"
        )

    def particulars(self, labels: Labels) -> str:
        return f"for {listed(labels[name] for name in self.value)}"

    def run(self, tables: Tables, results: Results) -> None:
        import pandas as pd

        from erpbci.kinds.statistics._cells import cells, cells_by_participant
        from erpbci.tables.selecting import level_text, select_values

        selected = select_values(tables, self)
        preferences = _preferences(tables, self.preferred) if self.preferred else {}
        for keys, part in cells(selected, selected.other_keys("condition"), results):
            values = part.across("condition").rename(columns=level_text).dropna(axis=1, how="all")
            losses = values.rsub(values.max(axis=1), axis=0)
            preferred_losses = {}
            with results.at(**keys) as group:
                for own, rows in cells_by_participant(part, [], group):
                    subject = own["subject"]
                    row = values.loc[subject]
                    preferred = preferences.get(subject)
                    preferred_losses[subject] = losses.loc[subject].get(preferred)
                    with group.at(subject=subject) as out:
                        out.add(
                            best_condition=row.idxmax(),
                            best_value=row.max(),
                            preferred_condition=preferred,
                            preferred_loss=preferred_losses[subject],
                            left_out=rows.left_out(),
                        )
                        out.add(
                            "_losses",
                            condition=row.index,
                            value=row.to_numpy(),
                            shortfall=losses.loc[subject].to_numpy(),
                            is_best=row.index == row.idxmax(),
                            is_preferred=row.index == preferred,
                        )
                with group.at(f"{results.name}_common") as common:
                    losses = losses.dropna()
                    common.note(left_out=part.left_out(losses.index))
                    if losses.empty:
                        raise NotComputable("no participant has every condition")
                    preferred_loss = pd.Series(preferred_losses, dtype=float)[losses.index]
                    unknown = ", ".join(losses.index[preferred_loss.isna()]) if preferences else ""
                    common.add(
                        n=len(losses),
                        best_condition=losses.mean().idxmin(),
                        shortfall=losses.mean().min(),
                        preferred_loss=preferred_loss.mean(),
                        reason=f"preferred_loss is without {unknown}" if unknown else None,
                    )


def _preferences(tables: Tables, column: str | None) -> dict[str, str]:
    from erpbci.tables.selecting import level_text

    people = tables["participants"].frame.set_index("subject")
    return people[column].dropna().map(level_text).to_dict() if column in people else {}
