"""The job that takes one participant's measures."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.result import write_controls
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.pipeline.jobs.context import Context
from erpbci.tables.collecting import Results


@validate_call
def run(context: Context, measures: dict[str, AnyMeasure], folder: Path) -> None:
    """Write the participant's tables into `folder`."""
    results = Results()
    for cell in context.cells():
        for name, settings in measures.items():
            with results.at(name, **cell.keys) as out:
                settings.run(cell, out)
    for name, settings in measures.items():
        results.write(settings.tables(name), list(cell.keys), folder)
    write_controls(results, list(cell.keys), folder)
