"""Arranges the table `published` for a reviewer: how many values agree, and why others do not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from erpbci.report.labels import within_text
from erpbci.report.published import AGREES, DIFFERS, KNOWN_DEPARTURE, NOT_COMPARABLE


@dataclass
class Value:
    """A printed value beside ours, as text."""

    place: str
    quantity: str
    published: str
    recomputed: str
    status: str
    remark: str
    other_method: str
    """Our value by the method that the paper seems to have used."""
    table: str
    """The results table that holds our value."""


@dataclass
class Departure:
    """A way in which the paper departs from its own methods, and the values that it explains."""

    name: str
    explanation: str
    values: list[Value] = field(default_factory=list)


@dataclass
class PrintedValues:
    """The printed values of a paper, by how they compare with ours."""

    agreeing: list[Value] = field(default_factory=list)
    differing: list[Value] = field(default_factory=list)
    departures: dict[str, Departure] = field(default_factory=dict)
    not_comparable: list[Value] = field(default_factory=list)
    obstacle: str = ""
    """Why the values are not comparable, if the reason is the same for all of them."""

    @property
    def n_departing(self) -> int:
        return sum(len(departure.values) for departure in self.departures.values())

    @property
    def n_compared(self) -> int:
        return len(self.agreeing) + len(self.differing) + self.n_departing

    def headline(self) -> str:
        """Return the sentence that says how many values agree."""
        if not self.n_compared:
            why = f", because {self.obstacle}" if self.obstacle else ""
            return f"None of the paper's printed values can be compared with ours{why}."
        if self.n_compared == 1:
            verb = "agrees with" if self.agreeing else "differs from"
            return f"The one printed value that can be recomputed {verb} ours."
        verb = "agrees" if len(self.agreeing) == 1 else "agree"
        return (
            f"Of {self.n_compared} printed values that can be recomputed, {len(self.agreeing)} "
            f"{verb} with ours."
        )

    def remainder(self) -> str:
        """Return a sentence on the values that do not agree, or nothing if all agree."""
        parts = []
        if self.n_departing:
            verb = "follows" if self.n_departing == 1 else "follow"
            parts.append(f"{self.n_departing} {verb} from another method than the paper states")
        if self.differing:
            verb = "differs" if len(self.differing) == 1 else "differ"
            parts.append(f"{len(self.differing)} {verb} without an explanation")
        elif parts:
            parts.append("none is unexplained")
        return f"Of the rest, {', and '.join(parts)}." if parts and self.n_compared > 1 else ""


def arrange_comparison(frame: pd.DataFrame, labels: Mapping[str, str]) -> PrintedValues:
    """Sort the rows of the table `published` by their status."""
    comparison = PrintedValues()
    by_status = {
        AGREES: comparison.agreeing,
        DIFFERS: comparison.differing,
        NOT_COMPARABLE: comparison.not_comparable,
    }
    for cells in frame.to_dict("records"):
        row = {name: "" if pd.isna(cell) else cell for name, cell in cells.items()}
        value = _value(row, labels)
        if value.status == KNOWN_DEPARTURE:
            # The first row of a departure holds its explanation.
            first = Departure(row["departure"], value.remark)
            comparison.departures.setdefault(first.name, first).values.append(value)
            value.remark = ""
        else:
            by_status[value.status].append(value)

    remarks = [value.remark for value in comparison.not_comparable]
    shortest = min(remarks, key=len, default="")
    # The longer remarks start with the shared one, and then say why our value is missing.
    if all(remark.startswith(shortest) for remark in remarks):
        comparison.obstacle = shortest
        for value in comparison.not_comparable:
            value.remark = value.remark.removeprefix(shortest).lstrip("; ")
    return comparison


def _value(row: dict[Any, Any], labels: Mapping[str, str]) -> Value:
    published = str(row["published"])
    other_method = ""
    if row.get("alternative_value", "") != "" and row["status"] != AGREES:
        other_method = _as_printed(row["alternative_value"], published)
    return Value(
        place=str(row["place"]),
        quantity=within_text(str(row["quantity"]), labels),
        published=published.replace("-", "−").replace("<", "< ").replace(">", "> "),
        recomputed=_as_printed(row["recomputed"], published) if row["recomputed"] != "" else "n/a",
        status=row["status"],
        remark=row["reason"],
        other_method=other_method,
        table=row.get("table", ""),
    )


def _as_printed(value: float, published: str) -> str:
    """Return our value with the paper's decimals. Beside a bound, it has two significant digits."""
    decimals = len(published.partition(".")[2])
    if published[0] in "<>" and abs(value) < 1:
        return "< 0.0001" if 0 <= value < 0.0001 else f"{value:.2g}".replace("-", "−")
    return f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−")
