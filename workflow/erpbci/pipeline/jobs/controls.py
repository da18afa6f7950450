"""The job that runs the controls across recordings, and joins the results of all controls."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.result import LAYOUT, TABLE
from erpbci.controls.table import join_controls
from erpbci.tables.collecting import Results
from erpbci.tables.storage import read_table, write_table


@validate_call
def run(
    parts: dict[str, dict[str, Path]],
    keys: list[str],
    origin: str,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    """Write the table `controls`. `parts` has each participant's folder from each stage."""
    results = Results()
    files = [folder / f"{TABLE}.tsv" for folders in parts.values() for folder in folders.values()]
    of_jobs = [read_table(file) for file in files if file.is_file()]
    joined = join_controls([results.table(TABLE, LAYOUT, keys), *of_jobs], list(parts))
    write_table(joined, tables[0], origin)
