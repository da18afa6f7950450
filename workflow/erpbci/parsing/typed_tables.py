"""Reads the small tables that people type, however a spreadsheet saved them."""

import re
import unicodedata
from collections import Counter
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.cells import DECIMAL_COMMA, NO_NUMBER, NUMBER, THOUSANDS
from erpbci.parsing.rows import DELIMITERS, Row, check_cells, read_table_text, split_rows
from erpbci.parsing.workbooks import is_workbook, workbook_rows

MOST_TITLES = 20
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(,\d{3})+\.\d+|([\xa0\u202f]\d{3})+(,\d+)?)"
)
"""Matches a number that certainly has thousands separators, such as 1.250,5 or 1,250.5."""


def read_typed_rows(path: Path) -> list[dict[str, str]]:
    """Return the rows of a text file or workbook, with lower-case headings and decimal points."""
    return list(numbered_rows(path).values())


def numbered_rows(path: Path) -> dict[int, dict[str, str]]:
    """Return the rows as `read_typed_rows` does, each under the number of its line."""
    return named_cells(*header_and_body(path), path)


def named_cells(
    delimiter: str, header_row: Row, body: list[Row], path: Path
) -> dict[int, dict[str, str]]:
    """Return the cells of each row by their headings, under the number of the row's line."""
    header_line, header = header_row
    check_cells(len(header) * len(body), path)
    names = [name.lower() for name in header]
    _check_column_names(names, header_line, body, path)
    for _, cells in body:
        cells += [""] * (len(names) - len(cells))
    _standardise_numbers(body, len(names), delimiter, path)
    return {
        line: {name: cell for name, cell in zip(names, cells, strict=False) if name}
        for line, cells in body
    }


def row_lines(path: Path) -> list[int]:
    """Return the number of the line on which each row below a table's header ends."""
    _, _, body = header_and_body(path)
    return [line for line, _ in body]


def header_and_body(path: Path) -> tuple[str, Row, list[Row]]:
    """Return a table's delimiter, its header and its further rows."""
    delimiter, rows = rows_of(path)
    return delimiter, *split_header(rows, path)


def rows_of(path: Path) -> tuple[str, list[Row]]:
    """Return a table's delimiter (a tab for a workbook), and its rows without comments."""
    delimiter, rows = ("\t", workbook_rows(path)) if is_workbook(path) else _text_rows(path)
    return delimiter, [row for row in rows if not _is_comment(row[1])]


def split_header(rows: list[Row], path: Path) -> tuple[Row, list[Row]]:
    """Return the header and the rows below it, without titles and repetitions of the header."""
    if not rows:
        raise InputError(
            f"{path}: the file is empty.",
            remedy="It needs a line of column names.",
            code="empty_table",
        )
    # A title has only one cell, so the header is the first row that has more, if any has.
    start = next((index for index, (_, cells) in enumerate(rows) if _n_filled(cells) > 1), 0)
    start = _below_short_titles(rows, start)
    header = rows[start]
    return header, [row for row in rows[start + 1 :] if row[1] != header[1]]


def _below_short_titles(rows: list[Row], start: int) -> int:
    """Return the index of the header row, skipping short titles such as `Date; 1 March`.

    The search begins at the row `start`. A later row is the header if it is at least twice as wide
    as every title, holds no number, and has a column of numbers below it. If there is no such row,
    `start` is returned.
    """
    widest = _n_filled(rows[start][1])
    for index, (_, cells) in enumerate(rows[start + 1 : start + MOST_TITLES], start + 1):
        if _n_filled(cells) >= 2 * widest:
            below = [row for _, row in rows[index + 1 : index + 4]]
            has_numbers = any(all(map(_is_figure, column)) for column in zip(*below, strict=False))
            return index if has_numbers and not any(map(_is_figure, cells)) else start
        widest = max(widest, _n_filled(cells))
    return start


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]*\d", cell))


def _text_rows(path: Path) -> tuple[str, list[Row]]:
    """Return the delimiter of a text file, and its rows."""
    text = read_table_text(path)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel may state the delimiter like this.
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _guess_delimiter(text)
    return delimiter, split_rows(text, delimiter, typed=True)


def _guess_delimiter(text: str) -> str:
    """Return the character that splits the most lines into the same number of cells."""

    def score(delimiter: str) -> float:
        widths = [len(cells) for _, cells in split_rows(text[:20_000], delimiter, typed=True)]
        if not widths:
            return 0
        usual_width, count = Counter(widths).most_common(1)[0]
        if usual_width > 1:
            return count
        if widths[0] > 1:  # The header is split, but most rows fill only their first cell.
            return sum(width > 1 for width in widths) / 2
        return 0

    return max(DELIMITERS, key=score)


def _n_filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and _n_filled(cells) == 1


def _check_column_names(names: list[str], header_line: int, body: list[Row], path: Path) -> None:
    """Refuse a name that occurs twice, and a value in a column without a name.

    The first column needs no name, since programs often number the rows there.
    """
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(
            f"{path}, line {header_line}: two columns are named `{repeated[0]}`.",
            remedy="Rename one.",
            code="duplicate_column",
        )
    for line, cells in body:
        for column, cell in enumerate(cells[1:], 1):
            if cell and (column >= len(names) or not names[column]):
                raise InputError(
                    f"{path}, line {line}: `{cell}` stands in a column that line {header_line} "
                    "does not name.",
                    remedy="Name the column, or put quotes around cells that hold the separator.",
                    code="unnamed_column",
                )


def _plain_number(cell: str) -> str:
    """Return a number without thousands separators, wide digits or a typographic minus.

    Any other text is returned unchanged.
    """
    if _GROUPED.fullmatch(cell):
        return re.sub(r"[\xa0\u202f]|[.,](?=.*[.,])", "", cell)
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return plain if _is_number(plain) else cell


def _is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text) or DECIMAL_COMMA.fullmatch(text))


def _standardise_numbers(body: list[Row], width: int, delimiter: str, path: Path) -> None:
    """Rewrite, in place and with a decimal point, the columns that hold only numbers.

    A number such as 1,250 is refused, unless the table's other numbers or its delimiter show that
    its separator marks decimals.
    """
    numbers = []
    for column in range(width):
        filled = [(line, cells) for line, cells in body if cells[column].lower() not in NO_NUMBER]
        texts = [_plain_number(cells[column]) for _, cells in filled]
        if all(map(_is_number, texts)):
            numbers += [(row, column, text) for row, text in zip(filled, texts, strict=True)]
    unambiguous = "".join(text for _, _, text in numbers if not THOUSANDS.fullmatch(text))
    decimal_marks = {",", "."} & set(unambiguous)
    if not decimal_marks:
        decimal_marks = {",", "."} if delimiter == ";" else {"."}
    for (line, cells), column, text in numbers:
        if THOUSANDS.fullmatch(text) and (mark := text[-4]) not in decimal_marks:
            raise InputError(
                f"{path}, line {line}: the `{mark}` in {text} may mark decimals or thousands.",
                remedy="Write decimals with a point throughout, and no thousands separators.",
                code="ambiguous_number",
            )
        cells[column] = text.replace(",", ".")
