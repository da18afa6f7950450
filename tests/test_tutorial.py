"""Follow the tutorial from its second step on. The first step is tested in tests/install.

A code block marked `sh` is run, and one marked `yaml` is appended to the file that the page named
last. A block marked `text` or `yml` is a quotation. It quotes the last commands' output, or the
file that the page has named since.
"""

import html
import json
import os
import re
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import pytest
from scipy.stats import ttest_rel

from erpbci.cli import main
from projects import erpbci, table

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "tutorial.md").read_text("utf-8")
FILE = re.compile(r"`((?:config|results)/[\w/-]+\.\w+)`")
LEFT_OUT = "…"


def run_command(line):
    """Run one command and return what it prints. Only `erpbci run` gets a process of its own."""
    program, *arguments = line.split()
    assert re.fullmatch(r"[\w -]+", line), "every system's terminal must read it alike"
    if program == "cd":
        os.chdir(*arguments)
        return ""
    assert program == "erpbci"
    if arguments[0] == "run":
        return erpbci(Path(), *arguments, "--cores", 1)  # a second worker costs CPU
    with patch.dict(os.environ), redirect_stdout(StringIO()) as printed:
        assert main(arguments) == 0, printed.getvalue()
    return printed.getvalue()


def as_shown(path):
    text = path.read_text("utf-8")
    return html.unescape(re.sub(r"<[^>]*>", "", text)) if path.suffix == ".html" else text


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Follow the page, and return the project folder, the quotations and the named files.

    Each quotation comes with the text that it should be found in. Each file has the content that
    it had when the page last named it.
    """
    steps = PAGE[PAGE.index("## 2.") :]
    quotations, source, named = [], "", {}
    with chdir(tmp_path_factory.mktemp("tutorial")):
        for prose, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", steps):
            for name in FILE.findall(prose):
                path = Path(name)
                assert path.is_file(), name
                source = named[name] = as_shown(path) if path.suffix != ".png" else ""
            if language == "sh":
                source = "".join(map(run_command, block.splitlines()))
            elif language == "yaml":
                path.write_text(source + block, "utf-8")
            else:
                quotations.append((block, source))
        return Path.cwd(), quotations, named


def test_what_the_page_quotes_is_there_in_that_order(followed):
    _, quotations, _ = followed
    assert len(quotations) == len(re.findall(r"```(text|yml)", PAGE)) > 5
    for block, source in quotations:
        rest = " ".join(source.split())
        for part in block.split(LEFT_OUT):
            words = " ".join(part.split())
            assert words in rest, f"{part}\nis not in\n{source}"
            rest = rest[rest.index(words) + len(words) :]


def test_the_exclusion_is_the_one_that_the_flag_gives(followed):
    *_, named = followed
    lines = re.search(r"(?s)```yaml\n(exclude:.*?)\n```", PAGE)[1]
    assert lines in named["results/mine/quality/sub-04.html"]


def test_the_added_t_test_uses_only_the_participants_who_were_not_excluded(followed):
    project, *_ = followed
    erp = table(project, "mine", "erp").query("roi == 'Pz' and component == 'P300'")
    effects = erp.pivot(index="subject", columns="condition", values="window_effect_uv")
    assert list(effects.index) == ["01", "02", "03", "05"]
    [row] = table(project, "mine", "difficulty").itertuples()
    assert (row.t, row.p) == pytest.approx(tuple(ttest_rel(effects["easy"], effects["hard"])))
    assert row.t > 0 and row.p < 0.05
    assert row.data_origin == "simulated"
    captions = (project / "results/mine/figures/figures.json").read_text("utf-8")
    assert (
        "asterisks are from uncorrected paired t tests" in json.loads(captions)["p300"]["caption"]
    )


def test_the_pictures_are_small():
    sizes = [(DOCS / name).stat().st_size for name in re.findall(r"\((\S+\.png)\)", PAGE)]
    assert sizes and max(sizes) < 60_000


def test_practice_refuses_a_folder_that_holds_files(tmp_path, capsys):
    (tmp_path / "own.vhdr").write_text("mine")
    with patch.dict(os.environ):
        assert main(["practice", str(tmp_path)]) == 1
    assert "exists already" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["own.vhdr"]
