"""The table of published against recomputed values."""

from pathlib import Path

from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.published import compare_with_paper
from erpbci.settings.published import Printed
from erpbci.tables.storage import write_table


def run(
    stored: TableFolder,
    printed: list[Printed],
    paper: str,
    is_own: bool,
    inputs: list[str],
    table: Path,
    sidecar: Path,
) -> None:
    obstacle = None
    if stored.origin == "simulated":
        obstacle = "the data are simulated"
    elif not is_own:
        obstacle = f"the dataset is not declared the paper's own (recordings_of: {paper})"
        if any(row.dataset for row in printed):
            obstacle += ", under the name that the paper gives it"
    write_table(compare_with_paper(printed, stored.open(), obstacle, inputs), table, stored.origin)
