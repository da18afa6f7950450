"""Users' text stays text in TSV, LaTeX and figures."""

import json
import re
import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from erpbci.figures import fonts
from erpbci.report.figures import draw_figure
from erpbci.report.manuscript.files import write_manuscript
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Table, Tables, concatenate, read_table, write_table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "-1+cmd|' /C calc'!A0"]
PLAIN = ["+", "-", "_", "=", "A", "-3", "-1.5e-3", "-5 dB", "+-*/", "'tis", "NA", "1.10"]


def test_formulas_are_not_live_and_plain_labels_are_not_disturbed(tmp_path):
    write_table(Table(pd.DataFrame({"=x": FORMULAS + PLAIN, "y": -1}), []), tmp_path / "t.tsv")
    stored = pd.read_csv(tmp_path / "t.tsv", sep="\t", keep_default_na=False)
    assert stored.to_dict("list") == {
        "'=x": [f"'{text}" for text in FORMULAS] + PLAIN,
        "y": [-1] * len(stored),
    }
    assert list(read_table(tmp_path / "t.tsv").frame["=x"]) == FORMULAS + PLAIN


@settings(max_examples=15)
@example(["n/a", "'n/a", "'=1", "a\rb", "a\tb", 'a"\nb'])
@given(st.lists(st.text("=+-@'\"1a \t\n\r枕", min_size=1, max_size=4), min_size=1, max_size=20))
def test_any_condition_reads_back_unchanged(tmp_path_factory, texts):
    folder = tmp_path_factory.mktemp("text")
    write_table(Table(pd.DataFrame({"condition": texts, "x": 1}), ["condition"]), folder / "a.tsv")
    concatenate([folder / "a.tsv"], folder / "all.tsv", "recorded")
    assert list(read_table(folder / "all.tsv").frame["condition"]) == [
        re.sub("\r\n?", "\n", text) for text in texts
    ]


def test_a_table_stored_without_apostrophes_reads_as_it_stands(tmp_path):
    sidecar = {"Description": "", "Keys": [], "Detail": False, "symbols": {"Format": "string"}}
    (tmp_path / "a.json").write_text(json.dumps(sidecar))
    (tmp_path / "a.tsv").write_text("symbols\n'-AB\n=1\n")
    concatenate([tmp_path / "a.tsv"], tmp_path / "all.tsv", "recorded")
    for name in ("a.tsv", "all.tsv"):
        assert list(read_table(tmp_path / name).frame["symbols"]) == ["'-AB", "=1"]


def test_a_run_or_a_participant_without_responses_leaves_the_column_numeric(tmp_path):
    parts = [tmp_path / "a.tsv", tmp_path / "b.tsv"]
    for path, times in zip(parts, ([412.5, "None"], ["None"]), strict=True):
        write_table(Table(pd.DataFrame({"subject": "01", "rt": times}), []), path)
    concatenate(parts, tmp_path / "all.tsv", "recorded")
    assert list(read_table(tmp_path / "all.tsv").frame["rt"].fillna(0)) == [412.5, 0, 0]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile(tmp_path):
    cells = [r"η² ≥ 5 µV, 5% a_b & \x $y^2$", "[1] first", "* --x", "枕 Höhne Łódź ą ð", "#{~}\n\n"]
    cells += ["a long reason, which has to be wrapped " * 3]
    ranges = ((1, 0x250), (0x370, 0x400), (0x1E00, 0x1F00), (0x2000, 0x2300))
    every = [chr(code) for start, stop in ranges for code in range(start, stop)]
    rows = [" ".join(every[start : start + 20]) for start in range(0, len(every), 20)]
    tables = {
        "a": ("η ≥ [枕] 100%", Table(pd.DataFrame({"枕_&": cells, "effect_uv": -1.5}), [])),
        "b": ("Every character", Table(pd.DataFrame({"text": rows}), [])),
    }
    wide = {"condition": ["a_long_name_" * 4, "b"], "classifier": ["WWW MMM", "c"]}
    wide |= {f"number_{n}_uv": [-(10.5**n), 0.1] for n in range(8)} | {"reason": cells[-1:] * 2}
    wide |= {f"specification_{n}": ["inconclusive", "x"] for n in range(8)}
    tables["c"] = ("Wide", Table(pd.DataFrame(wide), ["condition", "classifier"]))
    [problem] = write_manuscript(tables, {}, "simulated", tmp_path / "m", {})
    (tmp_path / "m/paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\listoftables\input{a}\input{b}\input{c}\end{document}"
    )
    for _ in range(2):  # the second run reads the captions back
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
        run = subprocess.run(command, cwd=tmp_path / "m", capture_output=True, check=False)
        assert run.returncode == 0, run.stdout[-1000:]
    log = (tmp_path / "m/paper.log").read_text("latin-1")
    assert "Missing character" not in log
    assert r"Overfull \hbox" not in log.replace("\n", "").split("(./c.tex")[1]
    assert r"$\eta$$^2$ $\geq$ 5 $\mu$V" in (tmp_path / "m/a.tex").read_text("ascii")
    assert "a.tex, b.tex" in problem.message


def test_a_character_that_the_font_lacks_comes_from_another():
    assert fonts.fonts_for("η ≥ µ") == ([fonts.FAMILY], [])
    families, lacking = fonts.fonts_for("Ⓐ")  # Matplotlib's STIX has it
    assert (len(families), lacking) == (2, [])


def test_a_label_that_no_font_has_is_warned_of(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts, "_families", lambda: ["STIXGeneral"])
    tables = Tables(tmp_path, ["t"], [])
    conditions = ["枕", r"$\nosuch^2$", "Ⓐ"]
    frame = pd.DataFrame({"subject": "01", "condition": conditions, "auc": 0.7})
    tables["t"] = Table(frame, ["subject", "condition"])
    panel = {"kind": "bars", "table": "t", "value": "auc", "x": "condition"}
    caption = draw_figure(Figure(panels=[panel]), tables, "recorded", tmp_path / "f")
    assert "has 枕, so boxes" in caption and "Figure f: No font" in caplog.text
