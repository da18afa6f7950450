"""Writes a table in LaTeX so that it fits the page.

Text wraps within its column. If the columns still do not fit, the table is split into parts that
each repeat the keys. Widths are estimated in em of the font \\footnotesize.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from erpbci.report.formatting import TextTable, format_table
from erpbci.report.labels import heading
from erpbci.report.manuscript.latex_text import UNICODE_MACRO, escaped, unprintable_characters
from erpbci.tables.storage import Table

LINE_EM = 40
"""The width of the text in LaTeX's narrowest standard class."""
GAP_EM = 0.8
MAX_COLUMN_EM = 16
MAX_KEYS_SHARE = 0.65
"""The keys that are repeated in each part may take at most this share of the line."""
MAX_WORD_LENGTH = 18
"""A longer word may be broken after every `PIECE_LENGTH` characters."""
PIECE_LENGTH = 6
NARROW_CHARACTERS = " .,:;'()[]ijlft"
WIDE_CHARACTERS = "mwMW%−<>=+±×@&"


@dataclass
class ColumnWidth:
    """The range of useful widths of a column, in em."""

    least: float
    """In a narrower column, a word or a number would stick out."""
    ample: float
    """In a column this wide, no cell needs to wrap, unless it exceeds `MAX_COLUMN_EM`."""


def latex(table: Table, caption: str, labels: Mapping[str, str] | None = None) -> str:
    """Return the table as LaTeX code, which needs the packages booktabs and longtable."""
    text = format_table(table.frame.drop(columns="apa", errors="ignore"), labels=labels).narrowed()
    if text.shared:
        shared = "; ".join(f"{name} = {value}" for name, value in text.shared.items())
        caption += f" In every row: {shared}."
    headings = [column.heading for column in text.columns]
    widths = [_column_width(text, index) for index in range(len(headings))]
    keys = {heading(key) for key in table.keys}
    n_keys = next((index for index, name in enumerate(headings) if name not in keys), 0)

    lines = []
    if unprintable_characters("".join([caption, *headings, *map("".join, text.rows)])):
        lines.append(UNICODE_MACRO)
    lines.append(r"\begingroup\footnotesize\tabcolsep=3pt")
    first_part, *further_parts = _split_columns(widths, n_keys)
    lines += _longtable(text, widths, first_part, _caption_command(caption))
    for part in further_parts:
        lines.append(r"\addtocounter{table}{-1}")
        lines += _longtable(text, widths, part, r"\caption[]{Further columns.}")
    return "\n".join([*lines, r"\endgroup", ""])


def _caption_command(caption: str) -> str:
    title = escaped(caption, r"\protect\unicodechar{%04X}")
    if not unprintable_characters(caption):
        return rf"\caption{{{title}}}"
    # The list of tables is typeset before the macro is defined, so its entry cannot use it.
    return rf"\caption[{{{escaped(caption, '[U+%04X]')}}}]{{{title}}}"


@lru_cache(maxsize=4096)
def _width_em(text: str) -> float:
    """Return a little more than the text's width in Computer Modern."""
    return sum(map(_character_em, text))


def _character_em(character: str) -> float:
    if character in NARROW_CHARACTERS:
        return 0.4
    if character in WIDE_CHARACTERS:
        return 1.0
    if character.isupper():
        return 0.8
    return 0.56 if character.isascii() else 1.0


def _pieces(word: str) -> list[str]:
    """Return the pieces between which a line may break within a word."""
    if len(word) <= MAX_WORD_LENGTH:
        return [word]
    return [word[start : start + PIECE_LENGTH] for start in range(0, len(word), PIECE_LENGTH)]


@lru_cache(maxsize=4096)
def _cell_code(text: str) -> str:
    return " ".join(r"\allowbreak{}".join(map(escaped, _pieces(word))) for word in text.split(" "))


def _column_width(table: TextTable, index: int) -> ColumnWidth:
    column, cells = table.columns[index], {row[index] for row in table.rows}
    words = [word for text in (column.heading, *cells) for word in text.split()]
    widest_piece = max((_width_em(piece) for word in words for piece in _pieces(word)), default=1)
    widest_cell = max(map(_width_em, cells), default=1)
    if column.is_number:
        least = max(widest_piece, widest_cell)
    else:  # Text should wrap onto about four lines at most.
        least = max(widest_piece, min(widest_cell / 4, MAX_COLUMN_EM / 2))
    ample = max(least, min(widest_cell, MAX_COLUMN_EM))
    return ColumnWidth(least + GAP_EM, ample + GAP_EM)


def _split_columns(widths: list[ColumnWidth], n_keys: int) -> list[list[int]]:
    """Return the indices of the columns in each part. Each part starts with the keys that fit."""
    while sum(width.least for width in widths[:n_keys]) > MAX_KEYS_SHARE * LINE_EM:
        n_keys -= 1
    parts = [list(range(n_keys))]
    for index in range(n_keys, len(widths)):
        is_full = sum(widths[column].least for column in (*parts[-1], index)) > LINE_EM
        if is_full and len(parts[-1]) > n_keys:
            parts.append(list(range(n_keys)))
        parts[-1].append(index)
    return parts


def _column_specification(widths: list[ColumnWidth]) -> str:
    """Return the widths as shares of the line, so that the table fits a page of any size."""
    least = sum(width.least for width in widths)
    ample = sum(width.ample for width in widths)
    # The room that is left on the line is shared in proportion to what each column could use.
    stretch = min(1, max(0, LINE_EM - least) / (ample - least)) if ample > least else 0
    line_em = max(LINE_EM, least)
    specification = ""
    for width in widths:
        share = (width.least + stretch * (width.ample - width.least)) / line_em
        specification += rf"p{{\dimexpr {share - 0.0005:.3f}\linewidth-2\tabcolsep\relax}}"
    return specification or "l"


def _longtable(
    table: TextTable, widths: list[ColumnWidth], part: list[int], caption: str
) -> list[str]:
    """Return the lines of one longtable, with the columns whose indices are in `part`."""

    def line(row: list[str]) -> str:
        cells = []
        for index in part:
            side = r"\raggedleft" if table.columns[index].is_number else r"\raggedright"
            cells.append(f"{side} {_cell_code(row[index])}")
        return " & ".join(cells) + r" \tabularnewline"

    head = [r"\toprule", line([column.heading for column in table.columns]), r"\midrule"]
    return [
        rf"\begin{{longtable}}{{{_column_specification([widths[index] for index in part])}}}",
        rf"{caption} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(line, table.rows),
        r"\bottomrule",
        r"\end{longtable}",
    ]
