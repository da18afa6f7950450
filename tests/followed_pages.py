"""Follows a page of the manual in the current folder.

A code block marked `sh` is run, and one marked `yaml` is appended to the file that the page named
last, or replaces it if it starts with `extends`.
A block marked `text` or `yml` is a quotation. It quotes the last commands' output, or the
file that the page has named since.
"""

import html
import os
import re
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

from erpbci.cli import main
from projects import erpbci

DOCS = Path(__file__).parents[1] / "docs"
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


def follow(steps):
    """Follow the page, and return the project folder, the quotations and the named files.

    Each quotation comes with the text that it should be found in. Each file has the content that
    it had when the page last named it.
    """
    quotations, source, named = [], "", {}
    for prose, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", steps):
        for name in FILE.findall(prose):
            path = Path(name)
            assert path.is_file(), name
            source = named[name] = as_shown(path) if path.suffix != ".png" else ""
        if language == "sh":
            source = "".join(map(run_command, block.splitlines()))
        elif language == "yaml":
            path.write_text(block if block.startswith("extends:") else source + block, "utf-8")
        else:
            quotations.append((block, source))
    return Path.cwd(), quotations, named


def assert_quoted(quotations):
    for block, source in quotations:
        rest = " ".join(source.split())
        for part in block.split(LEFT_OUT):
            words = " ".join(part.split())
            assert words in rest, f"{part}\nis not in\n{source}"
            rest = rest[rest.index(words) + len(words) :]
