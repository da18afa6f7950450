"""Tables in LaTeX print the user's text as it is, and fit the page."""

import shutil
import subprocess

import pandas as pd
import pytest

from erpbci.report.manuscript.files import write_manuscript
from erpbci.report.manuscript.latex_tables import latex
from erpbci.tables.storage import Table


def test_latex_keeps_text_as_text():
    text = latex(
        Table(pd.DataFrame({"a_b": [r"\input{x} 5% & $"], "effect_uv": [-1.234]}), []), "#1"
    )
    assert r"\textbackslash{}input\{x\} 5\% \& \$ & \raggedleft $-$1.23 " in text
    assert r"a b & \raggedleft effect ($\mu$V) " in text
    assert r"\caption{\#1}" in text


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
