"""The job that draws a study's figures."""

from pathlib import Path

from pydantic import validate_call

from erpbci.errors import NotComputable
from erpbci.figures.palette import unused_colours
from erpbci.figures.surroundings import Surroundings
from erpbci.outputs import write_json
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.problems import Problem
from erpbci.report.figures import draw_figure
from erpbci.report.saved_problems import write_saved_problems
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import listed
from erpbci.studies.figure import Figure


@validate_call
def run(
    stored: TableFolder,
    figures: dict[str, Figure],
    labels: dict[str, str],
    folder: Path,
    people: People | None = None,
    colours: dict[str, str] | None = None,
    measures: dict[str, MeasureFacts] | None = None,
) -> None:
    """Write each figure into `folder`. figures.json has its caption, or why it is not drawn."""
    tables, index = stored.open(), {}
    tables.labels = labels
    if people:
        tables.update(people.tables())
    folder.mkdir(parents=True, exist_ok=True)
    problems: list[Problem] = []
    surroundings = Surroundings(measures=measures or {}, chosen_colours=colours or {})
    for name, settings in figures.items():
        try:
            caption = draw_figure(
                settings, tables, stored.origin, folder / name, problems.append, surroundings
            )
            index[name] = {"caption": caption}
        except NotComputable as reason:
            index[name] = {"reason": str(reason)}
    if unused := unused_colours(surroundings):
        message = f"`colours` names {listed(unused)}, but no figure is coloured by such a level."
        remedy = "Spell each level as the tables do, and not by its label."
        problems.append(Problem("colour_not_used", message, remedy, setting="colours"))
    write_json(folder / "figures.json", index)
    write_saved_problems(problems, folder)
