"""One participant's measures."""

from pathlib import Path

from erpbci.jobs.context import Context
from erpbci.measures.registry import MEASURES
from erpbci.outputs import whole
from erpbci.settings.measures import Measure
from erpbci.tables.collecting import Results


def run(context: Context, measures: dict[str, Measure], folder: Path) -> None:
    results = Results()
    for cell in context.cells():
        for name, settings in measures.items():
            with results.at(name, **cell.keys) as out:
                MEASURES[settings.kind](cell, settings, out)
    with whole(folder) as partial:
        for name, settings in measures.items():
            results.write(settings.tables(name), list(cell.keys), partial)
