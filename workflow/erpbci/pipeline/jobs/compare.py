"""The job that sets a paper's published values beside the recomputed ones."""

from pathlib import Path

from pydantic import validate_call

from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.published import compare_with_paper
from erpbci.settings.published import Printed
from erpbci.tables.storage import write_table


@validate_call
def run(
    stored: TableFolder,
    printed: list[Printed],
    paper: str,
    is_own: bool,
    inputs: list[str],
    table: Path,
    sidecar: Path,
) -> None:
    """Write the table `published`.

    `is_own` says whether the recordings are declared to be the paper's. `inputs` are the tables
    that were typed from the paper.
    """
    obstacle = None
    if stored.origin == "simulated":
        obstacle = "the data are simulated"
    elif not is_own:
        obstacle = f"the dataset is not declared the paper's own (recordings_of: {paper})"
        if any(row.dataset for row in printed):
            obstacle += ", under the name that the paper gives it"
    write_table(compare_with_paper(printed, stored.open(), obstacle, inputs), table, stored.origin)
