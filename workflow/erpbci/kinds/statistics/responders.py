"""The statistic `responders`: sorts participants into two groups by a criterion."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.criteria import criteria_words
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Criterion, Rows
from erpbci.settings.wording import Labels, quoted

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables


class Responders(Rows, Statistic):
    """Sorts participants into responders and non-responders, in a column `group`."""

    kind: Literal["responders"]
    having: dict[str, Criterion]
    """This is the criterion that a row must meet to count as a response. It is written like
    `where`."""
    at_least: int = Field(default=1, ge=1, le=1_000_000)
    """A responder has at least this many rows that meet the criterion."""

    layouts: ClassVar = {"": Layout("Responders.", "subject", "group n_rows left_out")}

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.having]

    def sentence(self, labels: Labels) -> str:
        among = f" where {criteria_words(self.where, labels)}" if self.where else ""
        return (
            f"Responders were the participants for whom {criteria_words(self.having, labels)} in "
            f"at least {self.at_least} of their {quoted(labels[name] for name in self.table)} "
            f"results{among}"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells_by_participant
        from erpbci.tables.levels import matches
        from erpbci.tables.selecting import select_rows

        selected = select_rows(tables, self).requiring(self.having)
        for keys, part in cells_by_participant(selected, [], results):
            with results.at(**keys) as out:
                out.note(left_out=part.left_out())
                count = matches(part.frame, self.having).sum()
                if len(part.frame) < self.at_least:
                    raise NotComputable(
                        f"too few rows ({len(part.frame)}) to tell; it takes {self.at_least}"
                    )
                group = "responder" if count >= self.at_least else "non-responder"
                out.add(group=group, n_rows=count)
