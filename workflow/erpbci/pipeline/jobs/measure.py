"""One participant's measures."""

from pathlib import Path

from erpbci.kinds.measures.base import AnyMeasure
from erpbci.outputs import whole
from erpbci.pipeline.jobs.context import Context
from erpbci.tables.collecting import Results


def run(context: Context, measures: dict[str, AnyMeasure], folder: Path) -> None:
    results = Results()
    for cell in context.cells():
        for name, settings in measures.items():
            with results.at(name, **cell.keys) as out:
                settings.run(cell, out)
    with whole(folder) as partial:
        for name, settings in measures.items():
            results.write(settings.tables(name), list(cell.keys), partial)
