"""Decides whether the evidence supports a claim, contradicts it, or leaves it open."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from erpbci.report.claims.evidence import Evidence
from erpbci.settings.claims import Claim

SUPPORTED = "supported"
CONTRADICTED = "contradicted"
INCONCLUSIVE = "inconclusive"
NOT_TESTED = "not tested"
ALPHA = 0.05


def verdict(claim: Claim, evidence: Evidence) -> str:
    """Return the verdict of one row alone.

    A test that is not significant supports nothing. The absence of an effect is supported only by
    an interval that lies within ± `claim.within`.
    """
    if np.isnan(evidence.estimate) and np.isnan(evidence.p):
        return NOT_TESTED
    relation = claim.expectation.relation
    if relation == "in":
        return _verdict_on_range(claim.expectation.bounds, evidence)

    is_significant = evidence.p < ALPHA and not _exact_test_disagrees(evidence)
    if claim.within:
        on_negligible_effect = _verdict_on_range((-claim.within, claim.within), evidence)
        if relation == "=":
            return on_negligible_effect
        if on_negligible_effect == SUPPORTED:
            return CONTRADICTED
    if not is_significant:
        return INCONCLUSIVE
    if relation == "=":
        return CONTRADICTED
    is_as_expected = relation == "≠" or (evidence.sign > 0) == (relation == ">")
    return SUPPORTED if is_as_expected else CONTRADICTED


def decide(claim: Claim, rows: list[Evidence], n_tests: int) -> tuple[str, Evidence]:
    """Return the verdict of all rows together, and the row that decides it.

    A claim about all rows is decided by the weakest row, so one row can contradict it. A claim
    about any row is decided by the strongest row, so one row can support it. In both cases, that
    row's verdict must survive Bonferroni's correction for `n_tests` tests. Rows whose p values are
    already corrected for each other count as one test, so no p is corrected twice.
    """
    families = {row.family for row in rows}
    p_factor = n_tests if None in families else len(families)
    if claim.rows == "all":
        decisive, ranking = CONTRADICTED, [CONTRADICTED, INCONCLUSIVE, NOT_TESTED, SUPPORTED]
    else:
        decisive, ranking = SUPPORTED, [CONTRADICTED, NOT_TESTED, INCONCLUSIVE, SUPPORTED]
    judged = []
    for row in rows:
        result = verdict(claim, row)
        if result == decisive and verdict(claim, _bonferroni(row, n_tests, p_factor)) != decisive:
            result = INCONCLUSIVE
        judged.append((result, row))
    judged.sort(key=lambda pair: (ranking.index(pair[0]), _strength(claim, pair[1])))
    return judged[0] if claim.rows == "all" else judged[-1]


def explain(claim: Claim, result: str, evidence: Evidence) -> str | None:
    """Return the remarks on a verdict, or None if there are none.

    They are the `reason` of the deciding row and, if the verdict is inconclusive, why it is.
    """
    remarks = [evidence.reason] if evidence.reason else []
    if result == INCONCLUSIVE:
        remarks += _why_inconclusive(claim, evidence)
    return "; ".join(remarks) or None


def _why_inconclusive(claim: Claim, evidence: Evidence) -> list[str]:
    remarks = []
    if _exact_test_disagrees(evidence):
        remarks.append(f"p is asymptotic, and the exact test gives {evidence.p_exact:.3g}")
    if verdict(claim, evidence) != INCONCLUSIVE:
        remarks.append("it does not survive correction for the number of rows")
    elif claim.expectation.relation == "=" and not claim.within:
        remarks.append("a test that is not significant does not show that there is no difference")
    elif claim.within and np.isfinite(evidence.ci_low):
        remarks.append(f"the interval has effects both within and beyond ±{claim.within:g}")
    if evidence.can_have_interval and np.isfinite(evidence.estimate) and np.isnan(evidence.ci_low):
        remarks.append("these data give no interval")
    return remarks


def _verdict_on_range(bounds: tuple[float, float], evidence: Evidence) -> str:
    """Judge whether the true value lies within bounds, by where its whole interval lies."""
    low, high = bounds
    if low < evidence.ci_low and evidence.ci_high < high:
        return SUPPORTED
    if evidence.ci_high < low or evidence.ci_low > high:
        return CONTRADICTED
    return INCONCLUSIVE


def _exact_test_disagrees(evidence: Evidence) -> bool:
    """Return whether the asymptotic p of a rank test is significant while its exact p is not."""
    return evidence.p < ALPHA <= evidence.p_exact


def _bonferroni(evidence: Evidence, n_tests: int, p_factor: int) -> Evidence:
    """Multiply the p values by `p_factor`, and widen the interval for `n_tests` t intervals."""
    df = max(evidence.n - 1, 1) if np.isfinite(evidence.n) else np.inf
    if "t" in evidence.cells:
        df = evidence.cells.get("df", df)
    factor = stdtrit(df, 1 - ALPHA / 2 / n_tests) / stdtrit(df, 1 - ALPHA / 2)
    return replace(
        evidence,
        p=evidence.p * p_factor,
        p_exact=evidence.p_exact * p_factor,
        ci_low=evidence.estimate + factor * (evidence.ci_low - evidence.estimate),
        ci_high=evidence.estimate + factor * (evidence.ci_high - evidence.estimate),
    )


def _strength(claim: Claim, evidence: Evidence) -> float:
    """Return how strongly a row speaks for the claim. This orders rows that share a verdict."""
    relation = claim.expectation.relation
    if relation == "in" or (claim.within and relation == "="):
        low, high = (-claim.within, claim.within) if claim.within else claim.expectation.bounds
        strength = min(evidence.ci_low - low, high - evidence.ci_high)
    elif relation == "=":
        strength = evidence.p
    elif relation == "≠":
        strength = -evidence.p
    else:
        expected_sign = 1 if relation == ">" else -1
        strength = (1 - evidence.p) * evidence.sign * expected_sign
    return strength if np.isfinite(strength) else -np.inf
