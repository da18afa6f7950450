"""The statistic `best_condition`: the condition in which each participant does best."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables


class BestCondition(Values, Statistic):
    """Finds the condition with each participant's highest value. It also reports how much is lost
    if everyone uses one common condition, or if everyone uses the condition that they prefer.
    """

    kind: Literal["best_condition"]
    preferred: str | None = None
    """This names the column of the participants table that names the preferred condition."""

    layouts: ClassVar = {
        **open_table(
            "Each participant's best condition.",
            "best_condition best_value preferred_condition preferred_loss common_loss left_out",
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
        "common_loss": "Best value minus that of the common condition that loses least.",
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
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.levels import level_text
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        preferences = _preferences(tables, self.preferred) if self.preferred else {}
        for keys, part in cells(selected, selected.other_keys("condition"), results):
            values = part.across("condition").rename(columns=level_text).dropna(axis=1, how="all")
            losses = values.rsub(values.max(axis=1), axis=0)
            with results.at(**keys) as out:
                _add_participants(part, values, losses, preferences, out)
                with out.at(f"{results.name}_common") as common:
                    _add_common_condition(part, losses, preferences, common)


def _add_participants(
    part: Selected,
    values: pd.DataFrame,
    losses: pd.DataFrame,
    preferences: dict[str, str],
    results: Results,
) -> None:
    """Add each participant's best condition, and their loss in every condition.

    `values` and `losses` have one row per participant and one column per condition.
    """
    from erpbci.kinds.statistics._cells import cells_by_participant

    common = _common_condition(losses)
    for keys, rows in cells_by_participant(part, [], results):
        subject = keys["subject"]
        by_condition, preferred = values.loc[subject], preferences.get(subject)
        with results.at(subject=subject) as out:
            out.add(
                best_condition=by_condition.idxmax(),
                best_value=by_condition.max(),
                preferred_condition=preferred,
                preferred_loss=losses.loc[subject].get(preferred),
                common_loss=losses.loc[subject].get(common),
                left_out=rows.left_out(),
            )
            out.add(
                "_losses",
                condition=by_condition.index,
                value=by_condition.to_numpy(),
                shortfall=losses.loc[subject].to_numpy(),
                is_best=by_condition.index == by_condition.idxmax(),
                is_preferred=by_condition.index == preferred,
            )


def _common_condition(losses: pd.DataFrame) -> str | None:
    """Return the condition with the smallest mean loss, or None if nobody has every condition."""
    complete = losses.dropna()
    return None if complete.empty else str(complete.mean().idxmin())


def _add_common_condition(
    part: Selected, losses: pd.DataFrame, preferences: dict[str, str], out: Results
) -> None:
    """Add the condition with the smallest mean loss, over participants who have every condition."""
    import pandas as pd

    complete = losses.dropna()
    out.note(left_out=part.left_out(complete.index))
    if complete.empty:
        raise NotComputable("no participant has every condition")
    preferred_loss = pd.Series(
        {subject: row.get(preferences.get(str(subject))) for subject, row in complete.iterrows()},
        dtype=float,
    )
    reason = None
    if preferences and preferred_loss.isna().any():
        reason = f"preferred_loss is without {', '.join(complete.index[preferred_loss.isna()])}"
    out.add(
        n=len(complete),
        best_condition=_common_condition(losses),
        shortfall=complete.mean().min(),
        preferred_loss=preferred_loss.mean(),
        reason=reason,
    )


def _preferences(tables: Tables, column: str) -> dict[str, str]:
    """Return each participant's preferred condition, from a column of the participants table."""
    from erpbci.tables.levels import level_text

    participants = tables["participants"].frame.set_index("subject")
    if column not in participants:
        return {}
    return participants[column].dropna().map(level_text).to_dict()
