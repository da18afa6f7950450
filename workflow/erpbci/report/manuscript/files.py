"""Writes the folder `manuscript`: tables and numbers for LaTeX, results as text, and Methods."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from erpbci.problems import Problem
from erpbci.report.labels import apa_label, level_label
from erpbci.report.manuscript.latex_tables import latex
from erpbci.report.manuscript.latex_text import UNICODE_MACRO
from erpbci.report.manuscript.macros import FILE_NAME, Number, macro_file
from erpbci.tables.levels import level_text
from erpbci.tables.sidecars import ORIGIN_NOTES
from erpbci.tables.storage import Table


def write_manuscript(
    tables: dict[str, tuple[str, Table]],
    methods: dict[str, str],
    origin: str,
    folder: Path,
    labels: Mapping[str, str],
    study_name: str = "",
    numbers: Iterable[Number] = (),
) -> list[Problem]:
    """Write the files, and return a note if a table has characters that pdfLaTeX cannot print.

    `tables` has the title and content of each table by its name. `methods` has the paragraphs of
    the Methods by their headings. Unless the data were recorded, every file says what they are.
    `numbers` become macros, whose names start with `study_name`.
    """
    origin_note = "" if origin == "recorded" else ORIGIN_NOTES[origin]
    latex_files, results = {}, []
    for name, (title, table) in tables.items():
        if len(table.frame):
            latex_files[f"{name}.tex"] = latex(table, f"{title}. {origin_note}".strip(), labels)
        if lines := _apa_lines(table, labels):
            results.append("\n  ".join([title, *lines]))
    paragraphs = [f"{heading}\n{text}" for heading, text in methods.items()]
    files = latex_files | {
        FILE_NAME: macro_file(study_name, numbers, origin_note),
        "results_apa.txt": _text_file([origin_note, *results]),
        "methods.txt": _text_file([origin_note, *paragraphs]),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    return _unprintable_characters(latex_files)


def _text_file(paragraphs: list[str]) -> str:
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"


def _apa_lines(table: Table, labels: Mapping[str, str]) -> list[str]:
    """Return a line for each row that has a result in APA wording, led by the row's keys."""
    if "apa" not in table.frame:
        return []
    lines = []
    for row in table.frame.dropna(subset="apa").to_dict("records"):
        texts = {key: level_label(key, level_text(value), labels) for key, value in row.items()}
        place = [texts[key] for key in table.keys if key not in ("a", "b") and pd.notna(row[key])]
        if "a" in row:
            place.append(f"{texts['a']} vs. {texts['b']}")
        line = f"{', '.join(place) or 'overall'}: {apa_label(row, labels)}"
        if isinstance(row.get("left_out"), str):
            line += f"; left out: {row['left_out']}"
        lines.append(line)
    return lines


def _unprintable_characters(latex_files: dict[str, str]) -> list[Problem]:
    names = [name for name, text in latex_files.items() if UNICODE_MACRO in text]
    if not names:
        return []
    if len(names) > 3:
        names[3:] = ["..."]
    message = (
        f"Some labels in the LaTeX tables ({', '.join(names)}) have characters that pdfLaTeX "
        "prints as codes, such as [U+6795]."
    )
    remedy = "Compile them with XeLaTeX or LuaLaTeX and a font that has these characters."
    return [Problem("latex_characters", message, remedy, setting="labels")]
