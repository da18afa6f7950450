"""The verdicts on a study's claims."""

from pathlib import Path

from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.claims.judging import judge_claims
from erpbci.settings.claims import Claim
from erpbci.tables.storage import write_table


def run(
    stored: TableFolder, claims: dict[str, Claim], tables: list[Path], sidecars: list[Path]
) -> None:
    judged = judge_claims(claims, stored.open(), stored.origin)
    for path in tables:
        write_table(judged[path.stem], path, stored.origin)
