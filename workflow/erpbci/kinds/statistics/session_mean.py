"""The statistic `session_mean`: means in which every session counts once, as in benchmarks."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.statistics.base import Statistic, open_table
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class SessionMean(Values, Statistic):
    """Gives the mean and SD over all sessions of all participants. There is no interval, because
    one participant's sessions are not independent. For an interval, use `describe`, which counts
    each participant once.
    """

    kind: Literal["session_mean"]

    layouts: ClassVar = open_table("Means over sessions.", "n n_sessions mean sd left_out")
    glossary: ClassVar = {"n_sessions": "Number of sessions, of all participants together."}

    def sentence(self, labels: Labels) -> str:
        return "Means and SDs were taken over all sessions of all participants"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_values

        selected = select_values(tables, self)
        unit = ["subject", "session"] if "session" in selected.keys else ["subject"]
        for keys, part in cells(selected, selected.other_keys("session"), results):
            values = part.frame.groupby(unit)["value"].mean()
            with results.at(**keys) as out:
                out.add(
                    n=part.frame["subject"].nunique(),
                    n_sessions=len(values),
                    mean=values.mean(),
                    sd=values.std(),
                    left_out=part.left_out(),
                )
