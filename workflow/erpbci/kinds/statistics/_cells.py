"""Splits the selected rows into cells, so that a statistic can be repeated for each cell.

A cell is one combination of the levels of some keys, such as `roi=Pz, component=P300`. A cell
without usable rows is not skipped silently: it is written to the results as n/a, with the reason.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from erpbci.errors import NotComputable
from erpbci.statistics.intervals import NO_LIMITS
from erpbci.tables.collecting import Results
from erpbci.tables.selected import N_SOURCE_ROWS, Selected

CellRows = tuple[dict[str, Any], Selected]
"""The level of each key in a cell, and the rows of that cell."""
PROPORTIONS = ("auc", "accuracy", "balanced_accuracy", "chance_accuracy", "loss", "target_loss")
"""The columns whose values lie between 0 and 1."""


def cells(selected: Selected, keys: list[str], results: Results) -> Iterator[CellRows]:
    """Yield each cell that has usable rows. Write the other cells to `results` as n/a."""
    for levels, part in selected.split(keys, empty=True):
        if len(part.frame):
            yield levels, part
        else:
            _write_empty(levels, part, results)


def cells_by_participant(
    selected: Selected, keys: list[str], results: Results
) -> Iterator[CellRows]:
    """Yield each participant's usable rows in each cell, one participant after another.

    A participant who belongs in a cell but has no usable row there is written to `results` as n/a.
    """
    parts = []
    for levels, part in selected.split(keys, empty=True):
        by_subject = {key.get("subject"): rows for key, rows in part.split(["subject"], empty=True)}
        parts.append((levels, part, by_subject))

    for subject in selected.in_order("subject", selected.subjects):
        for levels, part, by_subject in parts:
            if subject not in part.subjects:
                continue
            rows = by_subject.get(subject)
            if rows is None:
                rows = replace(part, frame=part.frame[:0], lost=part.lost[:0], subjects=[subject])
            if len(rows.frame):
                yield {"subject": subject, **levels}, rows
            else:
                _write_empty({"subject": subject, **levels}, rows, results)


def limits_of(part: Selected) -> tuple[float, float]:
    """Return the least and the greatest value that the mean of a cell's values can have."""
    rows = part.frame
    is_difference = N_SOURCE_ROWS in rows
    # A table that the user typed may give its accuracies in per cent.
    are_proportions = rows["measure"].isin(PROPORTIONS) & rows["value"].between(0, 1)
    return (0, 1) if are_proportions.all() and not is_difference else NO_LIMITS


def _write_empty(levels: dict[str, Any], part: Selected, results: Results) -> None:
    with results.at(**levels) as out:
        out.note(left_out=part.left_out())
        raise NotComputable(part.why_empty())
