"""Splits the text of a small table into rows of cells.

Other modules interpret the cells: `typed_tables` for files that people type, `bids_tables` for
BIDS, and `tables.storage` for results.
"""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.text import read_text

MAX_TABLE_BYTES = 50_000_000
MAX_TABLE_LINES = 500_000
MAX_TABLE_CELLS = 10_000_000
DELIMITERS = "\t;,|"

Row = tuple[int, list[str]]
"""The number of the line on which a row ends, counted from 1, and the row's cells."""


def read_table_text(path: Path) -> str:
    """Return the text of a table, and refuse one that has too many bytes, lines or cells."""
    text = read_text(path, MAX_TABLE_BYTES)
    if text.count("\n") > MAX_TABLE_LINES:
        raise too_large(path, f"{MAX_TABLE_LINES:,} lines")
    check_cells(max(map(text.count, DELIMITERS)), path)
    return text


def check_cells(count: int, path: Path) -> None:
    """Refuse a table that has more cells than the limit."""
    if count > MAX_TABLE_CELLS:
        raise too_large(path, f"{MAX_TABLE_CELLS:,} cells")


def split_rows(text: str, delimiter: str, *, typed: bool) -> list[Row]:
    """Return the rows that are not empty.

    If the quotes in the text do not enclose cells, they are read as ordinary characters. In a
    `typed` table, the spaces around a cell are removed, and a quoted cell may span several lines.
    """
    rows = _quoted_rows(text, delimiter, typed)
    if rows is None:
        rows = [(number, line.split(delimiter)) for number, line in enumerate(text.split("\n"), 1)]
    if typed:
        rows = [(number, [cell.strip() for cell in cells]) for number, cells in rows]
    return [(number, cells) for number, cells in rows if "".join(cells).strip()]


def written_rows(path: Path) -> Iterator[list[str]]:
    """Yield the header and then each row of a TSV file that erpbci itself wrote."""
    with path.open(encoding="utf-8", newline="") as lines:
        yield from csv.reader(lines, delimiter="\t")


def _quoted_rows(text: str, delimiter: str, typed: bool) -> list[Row] | None:
    """Return the rows as the csv module reads them.

    The result is None if the text has quotation marks that do not simply enclose cells.
    """
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=typed)
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error:
        return None
    # Two stray quotes on different lines would swallow the rows between them.
    width = max((len(cells) for _, cells in rows), default=0)
    for _, cells in rows:
        for n_inside in (cell.count(delimiter) for cell in cells if "\n" in cell):
            is_prose = len(cells) == width and n_inside < width - 1
            if not typed or (n_inside and not is_prose):
                return None
    return rows


def too_large(path: Path, limit: str) -> InputError:
    """Return the error for a table that exceeds a limit."""
    return InputError(
        f"{path}: it has over {limit}.",
        remedy="Check that it is the right file.",
        code="file_too_large",
    )
