"""Describes the columns of the results tables, and finds the unit in a column's name."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from erpbci.parsing.rows import written_rows

UNITS = {
    "_bits_per_min": "bits/min",
    "_uv": "µV",
    "_ms": "ms",
    "_hz": "Hz",
    "_min": "min",
    "_db": "dB",
    "_s": "s",
    "_z": "z",
}
UNLISTED = "A column of the dataset's own tables."


@cache
def shared_glossary() -> dict[str, str]:
    """Return the descriptions in columns.tsv, of the columns that several kinds of analysis use."""
    _, *rows = written_rows(Path(__file__).with_name("columns.tsv"))
    return {row[0]: row[1] for row in rows}


def split_unit(column: str) -> tuple[str, str | None]:
    """Return a column's name without its unit, and the unit or None.

    For example, `effect_uv` gives ("effect", "µV").
    """
    for suffix, unit in UNITS.items():
        if column.endswith(suffix):
            return column.removesuffix(suffix), unit
    return column, None


def describe_column(column: str, own: Mapping[str, str]) -> dict[str, str]:
    """Return a column's entry for a sidecar. The table's `own` glossary is searched first."""
    description = own.get(column) or shared_glossary().get(column, UNLISTED)
    if column.startswith(("x_", "y_")) and column not in own:
        description = f"The {column[2:]} on side {column[0]} of the correlation."
    entry = {"Description": description}
    _, unit = split_unit(column)
    if unit:
        entry["Units"] = unit
    return entry
