"""Recognises what a table's cell holds: a number, a missing value, or a spreadsheet formula."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

MISSING = frozenset({"", "n/a", "na", "nan", "#n/a", "null", "#div/0!", "#value!", "#null!"})
"""What programs write where there is no value, in lower case."""
NO_NUMBER = MISSING | {
    *("none", "nil", "missing", "undefined", "n.a.", "n.a", "<na>", "-nan", "[]"),
    *("-", "--", "–", "—", ".", "?", "#num!", "#ref!", "#name?"),
}
"""These mean a missing value in a column of numbers. In a column of words, they are labels."""
NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")
"""Matches a number such as 1,250 or 1.250, whose separator may mark decimals or thousands."""
MOST_CODES = 10
"""A column with at most this many different whole numbers may hold codes, such as response keys."""

_WITH_UNIT = re.compile(rf"({NUMBER.pattern}|{DECIMAL_COMMA.pattern}) ?([^\W\d_]|[%°]){{0,12}}")


@dataclass(frozen=True)
class Oddities:
    """The cells that are not numbers, in a column that seems meant to hold numbers."""

    cells: list[str]
    is_quantity: bool
    """Whether the column is certainly a quantity, so that the odd cells cannot be labels."""


def oddities(cells: Iterable[str]) -> Oddities:
    """Return the cells that keep a column from being read as numbers, each once.

    There are none if the column seems to hold labels. A number with a decimal comma counts as a
    number, unless every comma in the column could also mark thousands.
    """
    counts = Counter(cell for cell in cells if cell.strip().lower() not in NO_NUMBER)
    numbers = {cell for cell in counts if NUMBER.fullmatch(cell.strip())}
    with_comma = [cell for cell in counts if DECIMAL_COMMA.fullmatch(cell.strip())]
    if not all(THOUSANDS.fullmatch(cell.strip()) for cell in with_comma):
        numbers.update(with_comma)
    odd = [cell for cell in counts if cell not in numbers]
    n_odd = sum(counts[cell] for cell in odd)
    n_numbers = sum(counts[cell] for cell in numbers)

    has_few_values = len(numbers) <= MOST_CODES
    values_repeat = n_numbers >= 2 * len(numbers) > 0
    if has_few_values and values_repeat and not any("." in cell for cell in numbers):
        # The numbers may be codes, so other cells are odd only if they are rare.
        are_rare = n_odd <= max(2, n_numbers / 4) and n_odd < n_numbers
        return Oddities(odd if are_rare else [], is_quantity=False)
    if n_numbers > n_odd or (not has_few_values and len(numbers) > 3 * len(odd)):
        return Oddities(odd, is_quantity=True)
    # Measurements with a unit, such as `512 ms`, vary more than labels such as `1hz` and `4hz`.
    all_have_unit = all(_WITH_UNIT.fullmatch(cell.strip()) for cell in odd)
    are_varied = len(odd) > min(2 * MOST_CODES, max(2, n_odd / 2))
    seems_measured = all_have_unit and (numbers or are_varied)
    return Oddities(odd if seems_measured else [], is_quantity=False)


def level_key(level: str) -> str:
    """Return a level in a form that ignores letter case and spaces, for comparing levels."""
    return "".join(level.casefold().split())


def guarded(text: str, is_condition: bool = False) -> str:
    """Return text with an apostrophe in front, if a spreadsheet would compute it as a formula.

    A condition that is called `n/a` also gets one, so that it is not read as a missing value.
    """
    bare = text.lstrip("'")
    return f"'{text}" if _is_formula(bare) or (is_condition and bare == "n/a") else text


def unguarded(cell: str, is_condition: bool = False) -> str:
    """Return a cell without the apostrophe that `guarded` put in front of it."""
    return cell[1:] if cell.startswith("'") and guarded(cell, is_condition) != cell else cell


def _is_formula(text: str) -> bool:
    """Return whether a spreadsheet would compute a cell.

    It would not compute a lone sign, a row of symbols, or a number with its unit.
    """
    text = text.strip()
    if text.startswith("="):
        return len(text) > 1
    return (
        text.startswith(("+", "-", "@"))
        and any(map(str.isalnum, text))
        and not _WITH_UNIT.fullmatch(text)
    )
