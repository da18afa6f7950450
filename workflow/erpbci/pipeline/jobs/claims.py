"""The job that judges each of a study's claims by its test."""

from pathlib import Path

from pydantic import validate_call

from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.claims.judging import judge_claims
from erpbci.settings.claims import Claim
from erpbci.tables.storage import write_table


@validate_call
def run(
    stored: TableFolder, claims: dict[str, Claim], tables: list[Path], sidecars: list[Path]
) -> None:
    """Write the tables `claims` and `claims_tests`."""
    judged = judge_claims(claims, stored.open(), stored.origin)
    for path in tables:
        write_table(judged[path.stem], path, stored.origin)
