"""The job that joins the participants' tables of one stage."""

from pathlib import Path

from pydantic import validate_call

from erpbci.tables.storage import concatenate


@validate_call
def run(parts: list[Path], origin: str, tables: list[Path], sidecars: list[Path]) -> None:
    """Join the tables of the same name in the folders `parts`, one table at a time."""
    for path in tables:
        concatenate([part / path.name for part in parts], path, origin)
