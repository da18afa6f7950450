"""A table in LaTeX that fits the page: columns wrap, and what is left over follows in parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from erpbci.report.formatting import Shown, show
from erpbci.report.labels import heading
from erpbci.report.manuscript.latex_text import UNICODE_MACRO, escaped, unset_characters
from erpbci.tables.storage import Table

LINE_EM = 40
"""The width of the text in LaTeX's narrowest standard class, in em of \\footnotesize."""
GAP_EM = 0.8
LONGEST_WORD = 18
"""A longer one may be broken."""
WIDEST_EM = 16
_EM = {**dict.fromkeys(" .,:;'()[]ijlft", 0.4), **dict.fromkeys("mwMW%−<>=+±×@&", 1.0)}


@lru_cache(maxsize=4096)
def _em(text: str) -> float:
    """A little more than its width in Computer Modern."""
    return sum(_EM.get(c, 0.8 if c.isupper() else 0.56 if c.isascii() else 1.0) for c in text)


def _pieces(word: str) -> list[str]:
    if len(word) <= LONGEST_WORD:
        return [word]
    return [word[start : start + 6] for start in range(0, len(word), 6)]


@lru_cache(maxsize=4096)
def _cell(text: str) -> str:
    return " ".join(r"\allowbreak{}".join(map(escaped, _pieces(word))) for word in text.split(" "))


@dataclass
class Widths:
    """Of a column, in em: what it cannot do without, and what would spare it any wrapping."""

    least: float
    ample: float


def _widths(shown: Shown, place: int) -> Widths:
    column, cells = shown.columns[place], {row[place] for row in shown.rows}
    words = [word for text in (column.heading, *cells) for word in text.split()]
    least = max((_em(piece) for word in words for piece in _pieces(word)), default=1)
    whole = max(map(_em, cells), default=1)
    least = max(least, whole if column.is_number else min(whole / 4, WIDEST_EM / 2))
    return Widths(least + GAP_EM, max(least, min(whole, WIDEST_EM)) + GAP_EM)


def _parts(widths: list[Widths], n_keys: int) -> list[list[int]]:
    """The columns of each part. The keys stand in every one, as far as they leave room."""
    while sum(each.least for each in widths[:n_keys]) > 0.65 * LINE_EM:
        n_keys -= 1
    parts = [list(range(n_keys))]
    for place in range(n_keys, len(widths)):
        is_full = sum(widths[each].least for each in (*parts[-1], place)) > LINE_EM
        if is_full and len(parts[-1]) > n_keys:
            parts.append(list(range(n_keys)))
        parts[-1].append(place)
    return parts


def _alignment(shown: Shown, widths: list[Widths], part: list[int]) -> str:
    """In shares of the line, so that a table fits whatever the page."""
    least, ample = (sum(getattr(widths[p], end) for p in part) for end in ("least", "ample"))
    share = min(1, max(0, LINE_EM - least) / (ample - least)) if ample > least else 0
    sizes = (widths[p].least + share * (widths[p].ample - widths[p].least) for p in part)
    line_em = max(LINE_EM, least)
    return "".join(
        rf"p{{\dimexpr {size / line_em - 0.0005:.3f}\linewidth-2\tabcolsep\relax}}"
        for size in sizes
    )


def _longtable(shown: Shown, widths: list[Widths], part: list[int], caption: str) -> list[str]:
    def line(cells: list[str]) -> str:
        sides = (r"\raggedleft" if shown.columns[p].is_number else r"\raggedright" for p in part)
        pairs = zip(sides, part, strict=True)
        return " & ".join(f"{side} {_cell(cells[p])}" for side, p in pairs) + r" \tabularnewline"

    head = [r"\toprule", line([column.heading for column in shown.columns]), r"\midrule"]
    return [
        rf"\begin{{longtable}}{{{_alignment(shown, widths, part) or 'l'}}}",
        rf"{caption} \\",
        *[*head, r"\endfirsthead", *head, r"\endhead"],
        *map(line, shown.rows),
        r"\bottomrule",
        r"\end{longtable}",
    ]


def latex(table: Table, caption: str, labels: Mapping[str, str] | None = None) -> str:
    """Needs the packages booktabs and longtable."""
    shown = show(table.frame.drop(columns="apa", errors="ignore"), labels=labels).narrowed()
    if shown.shared:
        caption += f" In every row: {'; '.join(map(' = '.join, shown.shared.items()))}."
    headings = [column.heading for column in shown.columns]
    unset = unset_characters("".join([caption, *headings, *map("".join, shown.rows)]))
    # The list of tables is set before the macro is defined.
    listed = f"[{{{escaped(caption, '[U+%04X]')}}}]" if unset_characters(caption) else ""
    title = escaped(caption, r"\protect\unicodechar{%04X}")
    widths = [_widths(shown, place) for place in range(len(headings))]
    keys = set(map(heading, table.keys))
    n_keys = next((place for place, each in enumerate(headings) if each not in keys), 0)
    lines = [*([UNICODE_MACRO] if unset else []), r"\begingroup\footnotesize\tabcolsep=3pt"]
    for number, part in enumerate(_parts(widths, n_keys)):
        lines += [r"\addtocounter{table}{-1}"] if number else []
        own = r"\caption[]{Further columns.}" if number else rf"\caption{listed}{{{title}}}"
        lines += _longtable(shown, widths, part, own)
    return "\n".join([*lines, r"\endgroup", ""])
