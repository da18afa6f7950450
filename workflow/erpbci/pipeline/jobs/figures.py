"""A study's figures, with their captions in figures.json."""

from pathlib import Path

from erpbci.errors import NotComputable
from erpbci.outputs import whole, write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.problems import Problem
from erpbci.report.figures import draw_figure
from erpbci.report.saved_problems import write_saved_problems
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
        problems: list[Problem] = []
        for name, settings in figures.items():
            try:
                stem = partial / name
                caption = draw_figure(settings, tables, stored.origin, stem, problems.append)
                index[name] = {"caption": caption}
            except NotComputable as reason:
                index[name] = {"reason": str(reason)}
        write_json(partial / "figures.json", index)
        write_saved_problems(problems, partial)
