"""Levels that a claim names and the data lack. settings/claim_checks.py finds the other names."""

from collections.abc import Iterator

import pandas as pd

from erpbci.settings.claims import Claim
from erpbci.settings.rows import Bounds
from erpbci.settings.validation import suggest
from erpbci.tables.selecting import level_text, matches
from erpbci.tables.storage import Table


def _named(claim: Claim, table: Table) -> Iterator[tuple[str, object, pd.Series]]:
    """What each name stands for, the name, and the column in which it belongs."""
    frame = table.frame
    for key, wanted in claim.where.items():
        if key in table.keys and not isinstance(wanted, Bounds):
            for level in wanted if isinstance(wanted, list) else [wanted]:
                yield key, level, frame[key]
    if {"a", "b"} <= set(frame):
        for level in claim.expectation.levels or ():
            yield "level", level, pd.concat([frame["a"], frame["b"]], ignore_index=True)


def misnamed(claim: Claim, table: Table) -> str | None:
    """The first such level, with the nearest that there is. A row without the key stands for
    tests that could not be made, and so for any level."""
    for what, level, column in _named(claim, table):
        if column.empty or column.isna().any():
            continue
        if not matches(column.to_frame(what), {what: level}).any():
            hint = suggest(level_text(level), map(level_text, column.unique()))
            return f"{claim.test} has no {what} `{level_text(level)}`. {hint}"
    return None
