"""Tables in LaTeX, results in APA wording, and the Methods, ready for a paper."""

import logging
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from erpbci.outputs import whole
from erpbci.report.labels import level_label
from erpbci.report.manuscript.latex_tables import latex
from erpbci.report.manuscript.latex_text import UNICODE_MACRO
from erpbci.tables.selecting import level_text
from erpbci.tables.storage import ORIGIN_NOTES, Table


def _apa_lines(table: Table, labels: Mapping[str, str]) -> list[str]:
    lines = []
    for row in table.frame.dropna(subset="apa").to_dict("records"):
        shown = {key: level_label(key, level_text(value), labels) for key, value in row.items()}
        place = [shown[key] for key in table.keys if key not in ("a", "b") and pd.notna(row[key])]
        place += [f"{shown['a']} vs. {shown['b']}"] if "a" in row else []
        left_out = f"; left out: {row['left_out']}" if isinstance(row.get("left_out"), str) else ""
        lines.append(f"{', '.join(place) or 'overall'}: {shown['apa']}{left_out}")
    return lines


def write_manuscript(
    tables: dict[str, tuple[str, Table]],
    methods: dict[str, str],
    origin: str,
    folder: Path,
    labels: Mapping[str, str],
) -> None:
    """`tables` holds each table's title and content by name."""
    note = "" if origin == "recorded" else ORIGIN_NOTES[origin]
    files, results = {}, [note]
    for name, (title, table) in tables.items():
        if len(table.frame):
            files[f"{name}.tex"] = latex(table, f"{title}. {note}".strip(), labels)
        if "apa" in table.frame and (lines := _apa_lines(table, labels)):
            results.append("\n".join([title, *(f"  {line}" for line in lines)]))
    if coded := [name for name, text in files.items() if UNICODE_MACRO in text]:
        logging.warning(
            "Some labels in the LaTeX tables (%s) have characters that pdfLaTeX prints as codes, "
            "such as [U+6795]. Compile them with XeLaTeX or LuaLaTeX and a font that has them.",
            ", ".join(coded[:3]) + (", ..." if coded[3:] else ""),
        )
    files["results_apa.txt"] = "\n\n".join(filter(None, results)) + "\n"
    paragraphs = (f"{heading}\n{text}" for heading, text in methods.items())
    files["methods.txt"] = "\n\n".join(filter(None, [note, *paragraphs])) + "\n"
    with whole(folder) as partial:
        partial.mkdir()
        for name, text in files.items():
            (partial / name).write_text(text, encoding="utf-8", newline="\n")
