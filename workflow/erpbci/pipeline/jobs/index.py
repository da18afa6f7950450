"""The job that writes the page which leads to every study's report."""

import json
from pathlib import Path

from pydantic import validate_call

from erpbci.outputs import write_text
from erpbci.report.templating import render


@validate_call
def run(summaries: list[Path], page: Path) -> None:
    """Write the page from each study's summary.json."""
    studies = [json.loads(path.read_bytes()) for path in summaries]
    write_text(page, render("index.html.j2", studies=studies))
