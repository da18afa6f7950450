"""Ranges that were typed as text, such as `">5"`, which `where` and `having` take for a level."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from erpbci.errors import InputError
from erpbci.settings.rows import Rows
from erpbci.studies.study import STAGES, Study

BOUNDS = {">": "above", "<": "below", ">=": "min", "≥": "min", "<=": "max", "≤": "max"}
RANGE = re.compile(r"\s*([<>]=?|[≤≥])\s*([-+]?[0-9]*\.?[0-9]+)\s*")


class RangeText(NamedTuple):
    place: str
    column: str
    text: str
    bounds: str

    def __str__(self) -> str:
        return f"`{self.place}`: `{self.text}` is text, and no range. Write {self.bounds}."


def range_texts(study: Study) -> Iterator[RangeText]:
    """Each may yet be a true level, if its column is the lab's own."""
    owners: list[tuple[str, object]] = [(f"claims.{n}", each) for n, each in study.claims.items()]
    for place, each in study.kinds("statistics", "figures"):
        inner = ((key, rows) for key, rows in vars(each).items() if isinstance(rows, Rows))
        owners += [(place, each), *((f"{place}.{key}", rows) for key, rows in inner)]
    for place, owner in owners:
        for key in ("where", "having"):
            for column, text in getattr(owner, key, {}).items():
                if isinstance(text, str) and (found := RANGE.fullmatch(text)):
                    bounds = f"{{{BOUNDS[found[1]]}: {found[2]}}}"
                    yield RangeText(f"{place}.{key}.{column}", column, text, bounds)


def refuse_range_texts(study: Study) -> None:
    """Those of the columns that the study itself computes."""
    layouts = [each for stage in STAGES for each in study.tables(stage).values()]
    own = " ".join(f"{each.keys} {each.values}" for each in layouts).split()
    for found in range_texts(study):
        if found.column in own and found.column not in ("condition", "session", "group", "a", "b"):
            raise InputError(str(found))
