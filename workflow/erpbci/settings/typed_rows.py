"""Reads the rows of a table that a user has typed, ready to be validated as settings."""

from collections.abc import Iterator
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.cells import unguarded
from erpbci.parsing.typed_tables import numbered_rows

REMARKS = ("note", "reason", "comment", "remark")
"""Columns with these headings, in the singular or the plural, are for people and are not read."""


def filled_rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each row's file and line, and its cells by column, without empty cells or remarks."""
    for line, row in numbered_rows(path).items():
        if len(row) == 1 and len(headings := next(iter(row)).split()) > 1:
            raise InputError(
                f"{path}: its columns are set apart by spaces.",
                remedy="Put a comma or a tab between them on every line, as in "
                f"`{','.join(headings)}`.",
                code="columns_separated_by_spaces",
            )
        cells = {
            column: unguarded(cell.replace("\xa0", " "), column == "condition")
            for column, cell in row.items()
            if cell.lower() not in ("", "n/a") and column.rstrip("s") not in REMARKS
        }
        yield f"{path}, line {line}", cells
