"""Splits the lines of a text table into cells, and recognises samples, units and comments."""

import csv
import re

import numpy as np

from erpbci.settings.dataset import MICROVOLTS_PER, unit_named

DELIMITERS = ",\t;| "
_NUMBER = re.compile(r"(?i)[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|inf)")
_BLANK = ' \t\n,;|"\x1a\xa0\ufeff\0'


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without their quotes and the spaces around them."""
    line = line.strip() if delimiter == " " else line.rstrip("\n")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip().lstrip("\ufeff") for cell in cells]


def guess_delimiter(lines: list[str]) -> str:
    """Return the delimiter that makes the largest share of these lines' cells into numbers."""

    def score(delimiter: str) -> tuple[float, bool]:
        rows = [split_cells(line[:5000], delimiter) for line in lines]
        cells = [cell for row in rows for cell in row if cell]
        if not cells or max(map(len, rows)) < 2:
            return 0.0, False
        share = round(count_numbers(cells) / len(cells), 2)
        if any(other in cell for cell in cells for other in "\t;" if other != delimiter):
            share /= 2  # A cell that holds a tab or a semicolon is probably several cells.
        return share, delimiter != " "

    return max(DELIMITERS, key=score)


def count_numbers(cells: list[str]) -> int:
    """Return how many of the cells are numbers, with a decimal point or a decimal comma."""
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def is_blank(line: str) -> bool:
    """Return whether a line holds nothing but spaces, delimiters and quotes."""
    return not line.strip(_BLANK)


def is_comment(line: str) -> bool:
    """Return whether a line starts with # or %. A spreadsheet's #N/A is a sample, not a comment."""
    return bool(re.match(r"[#%](?!N/A|[A-Z/0]+!)", line))


def is_units_row(cells: list[str]) -> bool:
    """Return whether a row names a unit of voltage, or is only a ruler such as `---`."""
    names_unit = any(unit_named(cell.strip("[]()")) in MICROVOLTS_PER for cell in cells)
    return names_unit or not any(character.isalnum() for character in "".join(cells))


def is_numbering(cells: list[str]) -> bool:
    """Return whether the cells only number the columns, as 0, 1, 2 ... or 1, 2, 3 ... do."""
    cells = cells[1:] if cells[:1] == [""] else cells
    numbers = [str(number) for number in range(len(cells) + 1)]
    return len(cells) > 2 and cells in (numbers[:-1], numbers[1:])


def count_regular_lines(text: str, delimiter: str, width: int) -> int:
    """Return the number of lines in a block of text, or 0 if any line needs a closer look.

    A regular line is complete and has `width` cells, without quotes or comments. The test runs in
    NumPy, so that an ordinary block reaches pandas without a Python loop over its lines.
    """
    if delimiter == " " or width < 2 or text[-1] != "\n" or '"' in text or "#" in text:
        return 0
    characters = np.frombuffer(text.encode(), np.uint8)
    starts = np.append(0, np.flatnonzero(characters == ord("\n"))[:-1] + 1)
    is_delimiter = characters == ord(delimiter)
    if (np.add.reduceat(is_delimiter, starts, dtype=np.int32) != width - 1).any():
        return 0
    # A line that starts with an empty cell may be blank altogether.
    if is_delimiter[starts].any() or (characters[starts[1:]] == ord(" ")).any():
        return 0
    return len(starts)
