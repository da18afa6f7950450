"""The job that draws a study's figures."""

from pathlib import Path

from pydantic import validate_call

from erpbci.errors import NotComputable
from erpbci.outputs import write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.problems import Problem
from erpbci.report.figures import draw_figure
from erpbci.report.saved_problems import write_saved_problems
from erpbci.studies.figure import Figure


@validate_call
def run(
    stored: TableFolder,
    figures: dict[str, Figure],
    labels: dict[str, str],
    folder: Path,
    people: People | None = None,
) -> None:
    """Write each figure into `folder`. figures.json has its caption, or why it is not drawn."""
    tables, index = stored.open(), {}
    tables.labels = labels
    if people:
        tables.update(people.tables())
    folder.mkdir(parents=True, exist_ok=True)
    problems: list[Problem] = []
    for name, settings in figures.items():
        try:
            caption = draw_figure(settings, tables, stored.origin, folder / name, problems.append)
            index[name] = {"caption": caption}
        except NotComputable as reason:
            index[name] = {"reason": str(reason)}
    write_json(folder / "figures.json", index)
    write_saved_problems(problems, folder)
