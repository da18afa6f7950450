"""The cells over which a statistic is repeated. One that has no usable row still gets its line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from erpbci.tables.collecting import Results
from erpbci.tables.selecting import Selected

Cell = tuple[dict[str, Any], Selected]


def cells(selected: Selected, keys: list[str], results: Results) -> Iterator[Cell]:
    """Each combination of the keys that has usable rows. The others are written as n/a."""
    for levels, part in selected.split(keys, empty=True):
        if len(part.frame):
            yield levels, part
        else:
            _write_empty(levels, part, results)


def cells_by_participant(selected: Selected, keys: list[str], results: Results) -> Iterator[Cell]:
    """The same for each participant alone, those without any row included."""
    parts = [
        (levels, part, {at.get("subject"): rows for at, rows in part.split(["subject"], True)})
        for levels, part in selected.split(keys, empty=True)
    ]
    for subject in selected.in_order("subject", selected.subjects):
        for levels, part, by_subject in parts:
            if subject not in part.subjects:
                continue
            own = by_subject.get(subject)
            if own is not None and len(own.frame):
                yield {"subject": subject, **levels}, own
            else:
                absent = replace(part, frame=part.frame[:0], lost=part.lost[:0], subjects=[subject])
                _write_empty({"subject": subject, **levels}, own or absent, results)


def _write_empty(levels: dict[str, Any], part: Selected, results: Results) -> None:
    with results.at(**levels) as out:
        out.add(left_out=part.left_out(), reason=part.why_empty())
