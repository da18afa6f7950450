"""Tables in LaTeX, results in APA wording, and the Methods, ready for a paper."""

from pathlib import Path

from erpbci.outputs import whole
from erpbci.report.formatting import show
from erpbci.tables.selecting import level_text
from erpbci.tables.storage import ORIGIN_NOTES, Table

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "−": "$-$",
        "µ": r"$\mu$",
        "χ": r"$\chi$",
        "²": "$^2$",
        "±": r"$\pm$",
        "–": "--",
        "\n": " ",
    }
)


def latex(table: Table, caption: str) -> str:
    """Needs the packages booktabs and longtable."""

    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

    shown = show(table.frame.drop(columns="apa", errors="ignore"))
    alignment = "".join("r" if column.is_number else "l" for column in shown.columns)
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{alignment}}}",
            rf"\caption{{{caption.translate(_LATEX)}}} \\",
            r"\toprule",
            line([column.heading for column in shown.columns]),
            r"\midrule",
            r"\endhead",
            *map(line, shown.rows),
            r"\bottomrule",
            r"\end{longtable}",
            "",
        ]
    )


def _apa_lines(table: Table) -> list[str]:
    lines = []
    for row in table.frame.dropna(subset="apa").to_dict("records"):
        place = [level_text(row[key]) for key in table.keys if key not in ("a", "b")]
        place += [f"{row['a']} vs. {row['b']}"] if "a" in row else []
        lines.append(f"{', '.join(place) or 'overall'}: {row['apa']}")
    return lines


def write_manuscript(
    tables: dict[str, tuple[str, Table]], methods: list[str], origin: str, folder: Path
) -> None:
    """`tables` holds each table's title and content by name."""
    note = "" if origin == "recorded" else ORIGIN_NOTES[origin]
    files, results = {}, [note]
    for name, (title, table) in tables.items():
        if len(table.frame):
            files[f"{name}.tex"] = latex(table, f"{title}. {note}".strip())
        if "apa" in table.frame and (lines := _apa_lines(table)):
            results.append("\n".join([title, *(f"  {line}" for line in lines)]))
    files["results_apa.txt"] = "\n\n".join(filter(None, results)) + "\n"
    files["methods.txt"] = "\n\n".join(filter(None, [note, *methods])) + "\n"
    with whole(folder) as partial:
        partial.mkdir()
        for name, text in files.items():
            (partial / name).write_text(text, encoding="utf-8", newline="\n")
