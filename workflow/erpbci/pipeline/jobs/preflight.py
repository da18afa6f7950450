"""What is asked of the recordings before any job. A worker does it, having the readers at hand."""

from pathlib import Path
from typing import Any

from erpbci.pipeline.plan import Plan
from erpbci.pipeline.preflight import check_needs


def run(command_line: dict[str, Any]) -> None:
    check_needs(Plan(Path(), command_line))
