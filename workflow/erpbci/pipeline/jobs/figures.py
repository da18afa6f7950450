"""A study's figures, with their captions in figures.json."""

from pathlib import Path

from erpbci.errors import NotComputable
from erpbci.outputs import whole, write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.figures import draw_figure
from erpbci.studies.figure import Figure


def run(
    stored: TableFolder,
    figures: dict[str, Figure],
    labels: dict[str, str],
    folder: Path,
    people: People | None = None,
) -> None:
    tables, index = stored.open(), {}
    tables.labels = labels
    if people:
        tables.update(people.tables())
    with whole(folder) as partial:
        partial.mkdir()
        for name, settings in figures.items():
            try:
                index[name] = {
                    "caption": draw_figure(settings, tables, stored.origin, partial / name)
                }
            except NotComputable as reason:
                index[name] = {"reason": str(reason)}
        write_json(partial / "figures.json", index)
