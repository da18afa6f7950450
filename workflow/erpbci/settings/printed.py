"""Reads a study's `printed_tables`: results for each participant, typed from a paper."""

from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.cells import NO_NUMBER, NUMBER, oddities, unguarded
from erpbci.parsing.typed_tables import numbered_rows

PRINTED_KEYS = (
    *("subject", "condition", "roi", "component"),
    *("classifier", "validation", "repetitions"),
)
"""The columns that are keys, and are therefore read as text."""


def read_printed(path: Path) -> list[dict[str, str | float]]:
    """Return the table's rows. Keys and columns of words are text, and all else numbers or NaN."""
    rows = numbered_rows(path)
    if not rows:
        raise InputError(
            f"{path}: it has no rows below its column names.",
            remedy="Fill it in.",
            code="empty_table",
            setting="printed_tables",
        )
    columns = {
        name: _column(path, name, {line: row[name] for line, row in rows.items()})
        for name in next(iter(rows.values()))
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _column(path: Path, name: str, cells: dict[int, str]) -> list[str] | list[float]:
    """Return a column as text or as numbers, and refuse a mixture. `cells` are by line number."""
    words = {
        line: cell
        for line, cell in cells.items()
        if cell.lower() not in NO_NUMBER and not NUMBER.fullmatch(cell)
    }
    has_numbers = any(map(NUMBER.fullmatch, cells.values()))
    is_text = bool(words) and not has_numbers and not oddities(cells.values()).cells
    if name in PRINTED_KEYS or is_text:
        return [unguarded(cell, name == "condition") for cell in cells.values()]
    if words:
        line, cell = min(words.items())
        raise InputError(
            f"{path}, line {line}: `{cell[:40]}` in the column {name} is not a number.",
            remedy="Write the number alone, or n/a.",
            code="not_a_number",
            setting="printed_tables",
        )
    return [float(cell if NUMBER.fullmatch(cell) else "nan") for cell in cells.values()]
