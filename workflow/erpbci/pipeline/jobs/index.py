"""The page that leads to every study."""

import json
from pathlib import Path

from erpbci.outputs import write_text
from erpbci.report.rule_graph import Needs, lay_out
from erpbci.report.templating import render


def run(summaries: list[Path], needs: Needs, per_participant: list[str], page: Path) -> None:
    studies = [json.loads(path.read_bytes()) for path in summaries]
    graph = lay_out(needs) if needs else None
    write_text(page, render("index.html.j2", studies=studies, graph=graph, shaded=per_participant))
