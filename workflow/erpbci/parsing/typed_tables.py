"""Small tables that people type, however a spreadsheet saved them."""

import re
import unicodedata
from collections import Counter
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.cells import DECIMAL_COMMA, NO_NUMBER, NUMBER, THOUSANDS
from erpbci.parsing.rows import DELIMITERS, Row, check_cells, read_table_text, split_rows

_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(,\d{3})+\.\d+|([\xa0\u202f]\d{3})+(,\d+)?)"
)


def _delimiter(text: str) -> str:
    """The character that splits the most lines into the same number of cells."""

    def agreement(delimiter: str) -> float:
        widths = [len(row) for _, row in split_rows(text[:20_000], delimiter, typed=True)]
        width, count = Counter(widths).most_common(1)[0] if widths else (0, 0)
        if width > 1:
            return count
        return sum(width > 1 for width in widths) / 2 if widths[:1] > [1] else 0

    return max(DELIMITERS, key=agreement)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def read_typed_rows(path: Path) -> list[dict[str, str]]:
    """The rows of a TSV or CSV file, under lower-case column names and with decimal points."""
    return list(numbered_rows(path).values())


def row_lines(path: Path) -> list[int]:
    """The line on which each row of a table ends."""
    return [n for n, _ in header_and_body(path)[2]]


def header_and_body(path: Path) -> tuple[str, Row, list[Row]]:
    """The delimiter, and the numbered lines without titles, comments and repeated headers."""
    text = read_table_text(path)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = "\n" + text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    lines = [
        (n, row)
        for n, row in split_rows(text, delimiter, typed=True)
        if not (row[0].startswith("# ") and _filled(row) == 1)
    ]
    if not lines:
        raise InputError(f"{path}: the file is empty. It needs a line of column names.")
    usual = Counter(_filled(row) for _, row in lines).most_common()
    enough = min(2, max(width for width, _ in usual))
    start = next(i for i, (_, row) in enumerate(lines) if _filled(row) >= enough)
    header = lines[start]
    return delimiter, header, [(n, row) for n, row in lines[start + 1 :] if row != header[1]]


def numbered_rows(path: Path) -> dict[int, dict[str, str]]:
    """As `read_typed_rows`, by line."""
    delimiter, (first, header), body = header_and_body(path)
    check_cells(len(header) * len(body), path)
    names = [name.lower() for name in header]
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{path}, line {first}: two columns are named `{twice[0]}`. Rename one.")
    for n, row in body:
        row += [""] * (len(names) - len(row))
        unnamed = [cell for i, cell in enumerate(row) if i and cell and not any(names[i : i + 1])]
        if unnamed:
            raise InputError(
                f"{path}, line {n}: `{unnamed[0]}` stands in a column that line {first} does not "
                "name. Name the column, or put quotes around cells that hold the separator."
            )
    _resolve_numbers(body, len(names), delimiter, path)
    return {
        n: {name: cell for name, cell in zip(names, row, strict=False) if name} for n, row in body
    }


def _ungrouped(cell: str) -> str:
    """A number without thousands separators, wide digits or a typographer's minus."""
    if _GROUPED.fullmatch(cell):
        return re.sub(r"[\xa0\u202f]|[.,](?=.*[.,])", "", cell)
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return plain if NUMBER.fullmatch(plain) or DECIMAL_COMMA.fullmatch(plain) else cell


def _resolve_numbers(body: list[Row], width: int, delimiter: str, path: Path) -> None:
    """Rewrite the columns that hold only numbers with a decimal point, unless that is a guess."""
    numbers = []
    for column in range(width):
        cells = [
            (n, row, column, _ungrouped(row[column]))
            for n, row in body
            if row[column].lower() not in NO_NUMBER
        ]
        if all(NUMBER.fullmatch(cell[3]) or DECIMAL_COMMA.fullmatch(cell[3]) for cell in cells):
            numbers += cells
    sure = {
        mark
        for *_, text in numbers
        for mark in ",."
        if mark in text and not THOUSANDS.fullmatch(text)
    }
    decimal = sure or ({",", "."} if delimiter == ";" else {"."})
    for n, row, column, text in numbers:
        if THOUSANDS.fullmatch(text) and text[-4] not in decimal:
            raise InputError(
                f"{path}, line {n}: the `{text[-4]}` in {text} may mark decimals or thousands. "
                "Write decimals with a point throughout, and no thousands separators."
            )
        row[column] = text.replace(",", ".")
