"""Writes a study's numbers as LaTeX macros, so that the text of a paper follows its data.

A paper asks for a number by its name, as in `\\result{mine/claims/p300/estimate}`. A name that has
no number stops LaTeX, so a result that has gone can never leave a gap or an old value behind.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.formatting import format_column, is_number, is_p_value
from erpbci.report.manuscript.latex_text import UNICODE_MACRO, escaped, unprintable_characters
from erpbci.statistics import apa
from erpbci.tables.levels import MINUS, level_text
from erpbci.tables.storage import Table

FILE_NAME = "all-numbers.tex"
"""No table can have this name, because of the hyphen."""
DEFINITIONS = r"""\providecommand{\defineresult}[2]{%
  \expandafter\gdef\csname result@\detokenize{#1}\endcsname{#2}}
\ifdefined\result\else\protected\def\result#1{\ifcsname result@\detokenize{#1}\endcsname
  \ifmmode\expandafter\mbox\fi{\csname result@\detokenize{#1}\endcsname}%
  \else\PackageError{erpbci}{There is no result \detokenize{#1}}{See all-numbers.tex.}\fi}\fi"""

Number = tuple[list[str], str]
"""The parts of a number's name, and its text."""


def macro_file(study_name: str, numbers: Iterable[Number], origin_note: str) -> str:
    """Return the LaTeX code that defines `\\result` for these numbers.

    `origin_note` says that the data were not recorded. LaTeX repeats it as a warning.
    """
    named = [("/".join(map(_name_part, [study_name, *parts])), text) for parts, text in numbers]
    uses = Counter(name for name, _ in named)
    lines = [r"% \input this file in the preamble, and write \result{NAME} for any NAME below."]
    if origin_note:
        lines.append(rf"\PackageWarningNoLine{{erpbci}}{{{origin_note.rstrip('.')}}}")
    if unprintable_characters("".join(text for _, text in named)):
        lines.append(UNICODE_MACRO)
    lines.append(DEFINITIONS)
    for name, text in named:
        if uses[name] == 1:  # A name that fits two numbers could print the wrong one.
            lines.append(rf"\defineresult{{{name}}}{{{escaped(text)}}}")
    return "\n".join(lines) + "\n"


def claim_numbers(claims: list[ClaimEntry]) -> Iterator[Number]:
    """Yield the verdict of each claim, and the numbers of its deciding test."""
    for entry in claims:
        texts = {"verdict": entry.verdict, "result": entry.summary()}
        if estimate := entry.deciding and entry.deciding.estimate:
            texts |= {"estimate": estimate.value_text(), "interval": estimate.bounds_text()}
        if entry.columns["p"] is not None:
            texts["p"] = apa.p_value(entry.columns["p"])
        if entry.columns["n"]:
            texts["n"] = f"{entry.columns['n']:g}"
        for name, text in texts.items():
            if text:
                yield ["claims", entry.name, name], text


def table_numbers(name: str, table: Table, labels: Mapping[str, str]) -> Iterator[Number]:
    """Yield each number of a table and each result in APA wording, named by its row and column."""
    frame = table.frame
    rows = [
        [level_text(level) for level in levels if pd.notna(level)]
        for levels in frame[table.keys].to_numpy(object)
    ]
    texts_by_column = {}
    for column in map(str, frame.columns.drop(table.keys)):
        values = frame[column]
        if is_number(values) and is_p_value(column):
            texts_by_column[column] = [apa.p_value(p) for p in values.fillna(1)]
        elif is_number(values) or column == "apa":
            texts_by_column[column] = format_column(frame, column, labels)
    is_known = frame[list(texts_by_column)].notna().to_numpy()
    for row, levels in enumerate(rows):
        for index, (column, texts) in enumerate(texts_by_column.items()):
            if is_known[row, index]:
                yield [name, *levels, column], texts[row]


def _name_part(text: str) -> str:
    """Return a level in characters that are safe in LaTeX. Any other one becomes its code."""
    plain = text.replace(MINUS, "-minus-").replace(" ", "-")
    return re.sub(r"[^A-Za-z0-9_.+:()-]", lambda match: f"U+{ord(match[0]):04X}", plain)
