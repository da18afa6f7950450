"""Finds a range that was typed as text, such as `">5"`, in a `where` or a `having`.

Such a text would be taken for the name of a level, and would match no row. A range is written
`{above: 5}`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from erpbci.errors import InputError
from erpbci.settings.rows import Rows
from erpbci.studies.study import STAGES, Study

BOUND_KEYS = {">": "above", "<": "below", ">=": "min", "≥": "min", "<=": "max", "≤": "max"}
RANGE = re.compile(r"\s*([<>]=?|[≤≥])\s*([-+]?[0-9]*\.?[0-9]+)\s*")
NAMED_BY_THE_LAB = ("condition", "session", "group", "a", "b")
"""Columns of our tables whose levels the lab names, so that `>5` may really be one of them."""


class RangeText(NamedTuple):
    """A text that looks like a range."""

    place: str
    """The dotted name of the setting."""
    column: str
    text: str
    bounds: str
    """How the range should be written, such as `{above: 5}`."""

    def refusal(self) -> InputError:
        """Return the error to raise once it is certain that the text is no level."""
        return InputError(
            f"`{self.place}`: `{self.text}` is text, and not a range.",
            remedy=f"Write {self.bounds}.",
            code="range_as_text",
            setting=self.place,
        )

    def __str__(self) -> str:
        return str(self.refusal())


def range_texts(study: Study) -> Iterator[RangeText]:
    """Yield each criterion in a `where` or `having` that looks like a range, such as `">5"`.

    Not all of these are mistakes. In a lab's own column, such a text may be the name of a level.
    """
    for place, owner in _owners_of_criteria(study):
        for key in ("where", "having"):
            for column, wanted in getattr(owner, key, {}).items():
                if isinstance(wanted, str) and (match := RANGE.fullmatch(wanted)):
                    sign, number = match.groups()
                    bounds = f"{{{BOUND_KEYS[sign]}: {number}}}"
                    yield RangeText(f"{place}.{key}.{column}", column, wanted, bounds)


def refuse_range_texts(study: Study) -> None:
    """Refuse a range typed as text for a column that the study computes.

    In such a column, a text like `">5"` cannot be the name of a level.
    """
    computed: set[str] = set()
    for stage in STAGES:
        for layout in study.tables(stage).values():
            computed.update(layout.columns())
    for found in range_texts(study):
        if found.column in computed and found.column not in NAMED_BY_THE_LAB:
            raise found.refusal()


def _owners_of_criteria(study: Study) -> Iterator[tuple[str, object]]:
    """Yield the dotted name and the settings of each entry that may have `where` or `having`."""
    for name, claim in study.claims.items():
        yield f"claims.{name}", claim
    for place, kind in study.kinds("statistics", "figures"):
        yield place, kind
        for key, value in vars(kind).items():
            if isinstance(value, Rows):
                yield f"{place}.{key}", value
