"""Judges every claim of a study, and builds the tables `claims` and `claims_tests`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.problems import Problem
from erpbci.report.claims.evidence import Evidence, find_evidence, has_clusters, unknown_level
from erpbci.report.claims.verdicts import (
    CONTRADICTED,
    INCONCLUSIVE,
    NOT_TESTED,
    SUPPORTED,
    decide,
    explain,
    verdict,
)
from erpbci.settings.claims import Claim
from erpbci.tables.storage import Table, Tables

VERDICTS = (SUPPORTED, CONTRADICTED, INCONCLUSIVE, NOT_TESTED)
RESULT_COLUMNS = "verdict estimate interval ci_low ci_high p n estimate_of left_out"
COLUMNS = (
    f"claim place text expected {RESULT_COLUMNS} published test row n_tests demonstration "
    "warnings reason"
)
GLOSSARY = {
    "claim": "The claim's name in the study.",
    "place": "Where the claim is made.",
    "text": "The claim.",
    "expected": "What the claim expects of its test.",
    "verdict": "supported, contradicted, inconclusive or not tested.",
    "estimate": "Our estimate. If the claim is about several rows, it is from the deciding one.",
    "interval": "The estimate's 95 % interval, not corrected for the number of rows.",
    "p": "The test's two-sided p, with any correction that the test itself makes.",
    "estimate_of": "What the estimate is.",
    "published": "The paper's estimate.",
    "test": "The table that decides the claim.",
    "row": "The row of that table.",
    "n_tests": "Number of rows that the claim is about.",
    "demonstration": "Whether the data are simulated, so that the verdict is no evidence.",
}


@dataclass
class _Judgement:
    """The outcome for one claim."""

    columns: dict[str, Any]
    """The verdict and the numbers behind it, as columns of the table `claims`."""
    evidence: list[Evidence] = field(default_factory=list)
    unknown_level: str | None = None
    """A message about a level that the claim names and the data lack."""


def judge_claims(claims: dict[str, Claim], tables: Tables, origin: str) -> dict[str, Table]:
    """Return `claims`, with a row for each claim, and `claims_tests`, with each row behind them.

    `origin` says where the data came from. A verdict on simulated data is only a demonstration.
    """
    claim_rows, test_rows, problems = [], [], []
    for name, claim in claims.items():
        judgement = _judge(claim, tables)
        expected = claim.expect
        if expected and claim.within:
            expected += f", within ±{claim.within:g}"
        claim_rows.append(
            {
                "claim": name,
                "place": claim.place or None,
                "text": claim.text,
                "expected": expected,
                "published": claim.published or None,
                "test": claim.test,
                "demonstration": origin == "simulated",
                "warnings": judgement.unknown_level,
                **judgement.columns,
            }
        )
        for row in judgement.evidence:
            test_rows.append({"claim": name, "verdict": verdict(claim, row), **_as_columns(row)})
        if problem := _problem(name, claim, judgement):
            problems.append(problem)
    return {
        "claims": Table(
            pd.DataFrame(claim_rows, columns=COLUMNS.split()),
            ["claim"],
            "Claims, and the verdict on each.",
            glossary=GLOSSARY,
            problems=problems,
        ),
        "claims_tests": Table(
            pd.DataFrame(test_rows, columns=f"claim row {RESULT_COLUMNS} reason".split()),
            ["claim", "row", "estimate_of"],
            "Every row behind the claims, each judged alone.",
            glossary=GLOSSARY | {"estimate": "Our estimate."},
        ),
    }


def _judge(claim: Claim, tables: Tables) -> _Judgement:
    """Judge one claim. It is `not tested` if its table does not have the rows that it names."""
    unknown = None
    try:
        if claim.untestable or not claim.test:
            raise NotComputable(claim.untestable or "the claim names no test")
        table = tables[claim.test]
        unknown = unknown_level(claim, table)
        if unknown and claim.rows == "all":
            raise NotComputable(unknown)
        evidence = find_evidence(claim, table)
    except NotComputable as reason:
        return _Judgement({"verdict": NOT_TESTED, "reason": str(reason)}, unknown_level=unknown)

    # The clusters of one waveform are already corrected for each other, so they count as one test.
    n_tests = len({row.wave for row in evidence}) if has_clusters(table) else len(evidence)
    result, deciding_row = decide(claim, evidence, n_tests)
    columns = _as_columns(deciding_row) | {
        "verdict": result,
        "reason": explain(claim, result, deciding_row),
        "n_tests": len(evidence),
    }
    return _Judgement(columns, evidence, unknown)


def _as_columns(evidence: Evidence) -> dict[str, Any]:
    """Return the columns that both tables give for one row of a test."""
    interval = None
    if np.isfinite(evidence.ci_low) and np.isfinite(evidence.ci_high):
        low, high = evidence.ci_low + 0.0, evidence.ci_high + 0.0  # this turns −0.0 into 0.0
        interval = f"[{low:.4g}, {high:.4g}]"
    return {
        "row": evidence.row or None,
        "estimate_of": evidence.estimate_of,
        "estimate": evidence.estimate,
        "interval": interval,
        "ci_low": evidence.ci_low,
        "ci_high": evidence.ci_high,
        "p": evidence.p,
        "n": evidence.n,
        "left_out": evidence.cells.get("left_out"),
        "reason": evidence.reason,
    }


def _problem(name: str, claim: Claim, judgement: _Judgement) -> Problem | None:
    """Return a problem if the claim names an unknown level, or if its test gave no result."""
    if judgement.unknown_level:
        return Problem(
            "claim_unknown_level",
            f"The claim {name} names a level that the data lack: {judgement.unknown_level}".strip(),
            severity="serious",
            setting=f"claims.{name}",
        )
    if judgement.columns["verdict"] == NOT_TESTED and not claim.untestable:
        reason = judgement.columns["reason"] or "its test has no result"
        return Problem("claim_not_tested", f"The claim {name} was not tested ({reason}).")
    return None
