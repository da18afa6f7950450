"""The claims as the tables of a manuscript, in the words and units that the report shows."""

import pandas as pd

from erpbci.report.claims.entries import ClaimEntry, Result
from erpbci.tables.storage import Table


def claim_tables(claims: list[ClaimEntry]) -> dict[str, tuple[str, Table]]:
    """Return the title and content of `claims` and `claims_tests`, or nothing without claims."""
    if not claims:
        return {}
    verdicts, tests = [], []
    for entry in claims:
        text = entry.claim.text
        verdicts.append(
            {
                "claim": text,
                "verdict": entry.verdict,
                **(_numbers(entry.deciding) if entry.deciding else {}),
                "n": entry.columns["n"],
                "published": entry.published or entry.claim.published or None,
            }
        )
        for result in entry.results:
            where = "; ".join(filter(None, [result.quantity, result.where]))
            tests.append(
                {"claim": text, "of": where, **_numbers(result), "verdict": result.verdict}
            )
    return {
        "claims": ("Claims, and the verdict on each", Table(pd.DataFrame(verdicts), ["claim"])),
        "claims_tests": (
            "Every test behind the claims, each judged alone",
            Table(pd.DataFrame(tests, columns=None if tests else ["claim"]), ["claim"]),
        ),
    }


def _numbers(result: Result) -> dict[str, str | None]:
    estimate = result.estimate
    return {
        "estimate": estimate.value_text() if estimate else None,
        "95 % CI": (estimate.bounds_text() or None) if estimate else None,
        "test": result.test or None,
    }
