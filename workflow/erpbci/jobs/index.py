"""The page that leads to every study."""

import json
from pathlib import Path

from erpbci.outputs import write_text
from erpbci.report.pages import render
from erpbci.report.rule_graph import layout


def run(studies: list[str], page: Path) -> None:
    summaries = [json.loads((page.parent / name / "summary.json").read_bytes()) for name in studies]
    write_text(page, render("index.html.j2", studies=summaries, graph=layout()))
