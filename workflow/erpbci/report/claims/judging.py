"""The verdict on each claim, from the rows of the test that it names."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.report.claims.levels import misnamed
from erpbci.settings.claims import Claim
from erpbci.statistics.intervals import share_interval
from erpbci.studies.claim_checks import ESTIMATES
from erpbci.tables.selecting import MINUS, level_text, matches
from erpbci.tables.storage import Table, Tables

SUPPORTED, CONTRADICTED = "supported", "contradicted"
INCONCLUSIVE, NOT_TESTED = "inconclusive", "not tested"
VERDICTS = (SUPPORTED, CONTRADICTED, INCONCLUSIVE, NOT_TESTED)
ALPHA = 0.05
NUMBERS = "verdict estimate interval ci_low ci_high p n estimate_of"
COLUMNS = (
    f"claim place text expected {NUMBERS} published test row n_tests demonstration warnings reason"
)
GLOSSARY = {
    "claim": "The claim's name in the study.",
    "place": "Where the claim is made.",
    "text": "The claim.",
    "expected": "What the claim expects of its test.",
    "verdict": "supported, contradicted, inconclusive or not tested.",
    "estimate": "Our estimate; of several rows, that of the one which decides.",
    "interval": "The estimate's 95 % interval, not corrected for the number of rows.",
    "p": "The test's two-sided p, with any correction that the test itself makes.",
    "estimate_of": "What the estimate is.",
    "published": "The paper's estimate.",
    "test": "The table that decides the claim.",
    "row": "The row of that table.",
    "n_tests": "Number of rows that the claim is about.",
    "demonstration": "Whether the data are simulated, so that the verdict is no evidence.",
}
MEANINGS = {
    "rho": "Spearman's correlation",
    "kendall_w": "Kendall's W",
    "partial_eta_squared": "partial η²",
    "mean": "mean",
    "n_any": "share of participants",
    "mass": "summed t of the cluster",
    "chi2": "χ²",
}
NEVER_BOUNDED = (MEANINGS["mass"], MEANINGS["chi2"])


@dataclass(frozen=True)
class Evidence:
    """One row of a test, turned the way that the claim puts it."""

    row: str
    estimate_of: str = ""
    estimate: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    p: float = np.nan
    n: float = np.nan
    sign: float = 0
    reason: str | None = None
    p_exact: float = np.nan
    """Of a rank test, whose own p is asymptotic, and too small with few participants."""

    @property
    def exact_test_dissents(self) -> bool:
        return self.p < ALPHA <= self.p_exact

    def reversed(self) -> "Evidence":
        flipped = {"ci_low": -self.ci_high, "ci_high": -self.ci_low, "sign": -self.sign}
        return replace(self, estimate=0 - self.estimate, **flipped)  # type: ignore[arg-type]

    def widened(self, n_tests: int) -> "Evidence":
        """By Bonferroni; the interval grows as a t interval would."""
        from scipy.special import stdtrit

        df = max(self.n - 1, 1) if np.isfinite(self.n) else np.inf
        factor = stdtrit(df, 1 - ALPHA / 2 / n_tests) / stdtrit(df, 1 - ALPHA / 2)
        low, high = (self.estimate + factor * (end - self.estimate) for end in self.ends)
        p, p_exact = self.p * n_tests, self.p_exact * n_tests
        return replace(self, p=p, p_exact=p_exact, ci_low=low, ci_high=high)

    @property
    def ends(self) -> tuple[float, float]:
        return self.ci_low, self.ci_high


def _number(row: pd.Series, *columns: str) -> float:
    """From the first of these columns that the row has."""
    value = next((row[column] for column in columns if column in row), np.nan)
    return float(pd.to_numeric(pd.Series([value]), errors="coerce").astype(float).iloc[0])


def _against_null(claim: Claim, row: pd.Series) -> tuple[float, str] | None:
    """For a test against a fixed value: what to add to its estimate, and what that then is.
    Bounds are of the quantity itself, and any other claim is of its distance from that value."""
    if "null_value" in row:
        null = _number(row, "null_value")
        subtracted = 0.0
    elif str(row.get("a")) == "value":
        null = subtracted = _number(row, "b")
    else:
        return None
    if np.isnan(null):
        return None
    quantity = row["measure"] if isinstance(row.get("measure"), str) else "value"
    if any(MINUS in level for level in row if isinstance(level, str)):
        quantity = "difference"
    if claim.expectation.relation == "in" or not null:
        return subtracted, quantity
    return subtracted - null, f"{quantity}{MINUS}{level_text(null)}"


def _evidence(claim: Claim, table: Table, row: pd.Series, is_reversed: bool) -> Evidence:
    keys = [key for key in table.keys if key not in ("a", "b") and pd.notna(row[key])]
    place = "; ".join(f"{key}={level_text(row[key])}" for key in keys)
    column = next(name for name in ESTIMATES if name in row)
    estimate, n = _number(row, claim.column or column), _number(row, "n")
    ends = _number(row, "ci_low"), _number(row, "ci_high")
    remarks = (row.get(name) for name in ("reason", "warnings"))
    reason = "; ".join(each for each in remarks if isinstance(each, str)) or None
    if column == "n_any" and np.isfinite(estimate):
        estimate, ends = estimate / n, share_interval(int(estimate), int(n))
    meaning = MEANINGS.get(column) or (f"coefficient of {row['term']}" if "term" in row else column)
    if against_null := _against_null(claim, row):
        shift, meaning = against_null
        estimate, ends = estimate + shift, (ends[0] + shift, ends[1] + shift)
    elif pd.notna(row.get("a")) and pd.notna(row.get("b")):
        pair = [level_text(row[side]) for side in ("ba" if is_reversed else "ab")]
        meaning = MINUS.join(pair)
    # A rank test's direction is that of its ranks, even where ties make the estimate zero.
    sign = _number(row, "effect_r", "z") if column == "estimate" else np.nan
    sign = np.sign(estimate if np.isnan(sign) else sign)
    p, p_exact = _number(row, "p_adjusted", "p"), _number(row, "p_exact")
    found = Evidence(place, meaning, estimate, *ends, p, n, sign, reason, p_exact)
    return found.reversed() if is_reversed else found


def _require_levels(claim: Claim, frame: pd.DataFrame) -> None:
    """A claim about two conditions is not supported by the one that the data have."""
    for key, wanted in claim.where.items():
        for level in wanted if isinstance(wanted, list) and claim.rows == "all" else []:
            if not matches(frame, {key: level}).any():
                raise NotComputable(f"{claim.test} has no row with {key} {level_text(level)}")


def _rows(claim: Claim, table: Table) -> list[Evidence]:
    frame = table.frame
    keep = pd.Series(True, frame.index)
    for key, wanted in claim.where.items():
        if key in frame:  # a row that lacks the key stands for tests that could not be made
            keep &= matches(frame, {key: wanted}) | frame[key].isna()
        elif frame[next(name for name in ESTIMATES if name in frame)].notna().any():
            raise NotComputable(f"{claim.test} has no column {key}")
    frame = frame[keep]
    backward = pd.Series(False, frame.index)
    if (levels := claim.expectation.levels) and {"a", "b"} <= set(frame):
        forward, backward = (
            matches(frame, dict(zip(sides, levels, strict=True))) for sides in ("ab", "ba")
        )
        frame = frame[forward | backward | frame["a"].isna()]
    rows = [_evidence(claim, table, row, backward[index]) for index, row in frame.iterrows()]
    if "mass" in frame:
        return _clusters(rows, table)
    if not rows:
        asked = [f"{key} {wanted}" for key, wanted in claim.where.items() if key in table.keys]
        asked += [" against ".join(levels)] if levels else []
        raise NotComputable(f"{claim.test} has no row with {', '.join(asked) or 'that value'}")
    if all(np.isfinite(row.estimate) for row in rows):
        _require_levels(claim, frame)
    return rows


def _clusters(rows: list[Evidence], table: Table) -> list[Evidence]:
    """A wave without a cluster was tested all the same."""
    if not rows and table.frame["n"].notna().any():
        rows = [Evidence("", n=table.frame["n"].max(), reason="no cluster lies there")]
    return [replace(row, p=1.0) if np.isfinite(row.n) and np.isnan(row.p) else row for row in rows]


def _against(bounds: tuple[float, float], found: Evidence) -> str:
    if bounds[0] < found.ci_low and found.ci_high < bounds[1]:
        return SUPPORTED
    return CONTRADICTED if found.ci_high < bounds[0] or found.ci_low > bounds[1] else INCONCLUSIVE


def verdict(claim: Claim, found: Evidence) -> str:
    """On one row. A test that is not significant supports nothing."""
    expected, is_significant = claim.expectation, found.p < ALPHA and not found.exact_test_dissents
    if np.isnan(found.estimate) and np.isnan(found.p):
        return NOT_TESTED
    if expected.relation == "in":
        return _against(expected.bounds, found)
    negligible = _against((-claim.within, claim.within), found) if claim.within else None
    if expected.relation == "=":
        return negligible or (CONTRADICTED if is_significant else INCONCLUSIVE)
    if negligible == SUPPORTED:
        return CONTRADICTED
    if not is_significant:
        return INCONCLUSIVE
    is_as_expected = expected.relation == "≠" or (found.sign > 0) == (expected.relation == ">")
    return SUPPORTED if is_as_expected else CONTRADICTED


def _margin(claim: Claim, found: Evidence) -> float:
    """Orders rows of one verdict: the higher, the more a row speaks for the claim."""
    expected = claim.expectation
    if expected.relation == "in" or (claim.within and expected.relation == "="):
        low, high = (-claim.within, claim.within) if claim.within else expected.bounds
        margin = min(found.ci_low - low, high - found.ci_high)
    elif expected.relation in "=≠":
        margin = found.p if expected.relation == "=" else -found.p
    else:
        margin = (1 - found.p) * found.sign * (1 if expected.relation == ">" else -1)
    return margin if np.isfinite(margin) else -np.inf


def _decide(claim: Claim, rows: list[Evidence], n_tests: int) -> tuple[str, Evidence]:
    """The weakest row decides a claim about all, and the strongest a claim about any. Where one
    row alone can settle it, that row must do so after correction for their number."""
    alone = CONTRADICTED if claim.rows == "all" else SUPPORTED
    verdicts = [verdict(claim, row) for row in rows]
    verdicts = [
        INCONCLUSIVE if own == alone and verdict(claim, row.widened(n_tests)) != alone else own
        for own, row in zip(verdicts, rows, strict=True)
    ]
    order = [CONTRADICTED, INCONCLUSIVE, NOT_TESTED, SUPPORTED]
    if claim.rows == "any":
        order = [CONTRADICTED, NOT_TESTED, INCONCLUSIVE, SUPPORTED]
    ranked = sorted(
        zip(verdicts, rows, strict=True),
        key=lambda pair: (order.index(pair[0]), _margin(claim, pair[1])),
    )
    return ranked[0 if claim.rows == "all" else -1]


def _remark(claim: Claim, decided: str, found: Evidence) -> str | None:
    remarks = [found.reason]
    if decided == INCONCLUSIVE and found.exact_test_dissents:
        remarks.append(f"p is asymptotic, and the exact test gives {found.p_exact:.3g}")
    if decided == INCONCLUSIVE and verdict(claim, found) != INCONCLUSIVE:
        remarks.append("it does not survive correction for the number of rows")
    elif decided == INCONCLUSIVE and claim.expectation.relation == "=" and not claim.within:
        remarks.append("a test that is not significant does not show that there is no difference")
    elif decided == INCONCLUSIVE and claim.within and np.isfinite(found.ci_low):
        remarks.append(f"the interval has effects both within and beyond ±{claim.within:g}")
    lacks_interval = np.isfinite(found.estimate) and np.isnan(found.ci_low)
    if decided == INCONCLUSIVE and lacks_interval and found.estimate_of not in NEVER_BOUNDED:
        remarks.append("these data give no interval")
    return "; ".join(filter(None, remarks)) or None


def _columns(found: Evidence) -> dict[str, Any]:
    columns = {key: value for key, value in vars(found).items() if key not in ("sign", "p_exact")}
    is_bounded = np.isfinite(found.ends).all()
    interval = "[{:.4g}, {:.4g}]".format(*(end + 0.0 for end in found.ends)) if is_bounded else None
    return columns | {"interval": interval, "row": found.row or None}


def _tests_in(rows: list[Evidence], table: Table) -> int:
    """The p of a wave's clusters are corrected for each other already."""
    if "mass" in table.frame:
        return len({row.row.partition("start_ms=")[0].rstrip("; ") for row in rows})
    return len(rows)


def _judged(claim: Claim, tables: Tables) -> tuple[dict[str, Any], list[Evidence]]:
    """The verdict's columns, and the rows behind it."""
    warnings = None
    try:
        if claim.untestable or not claim.test:
            raise NotComputable(claim.untestable)
        table = tables[claim.test]
        if (warnings := misnamed(claim, table)) and claim.rows == "all":
            raise NotComputable(warnings)
        if not (rows := _rows(claim, table)):
            raise NotComputable(f"{claim.test} has no such row")
    except NotComputable as reason:
        return {"verdict": NOT_TESTED, "reason": str(reason), "warnings": warnings}, []
    decided, found = _decide(claim, rows, _tests_in(rows, table))
    own = {"verdict": decided, "reason": _remark(claim, decided, found), "warnings": warnings}
    return _columns(found) | own | {"n_tests": len(rows)}, rows


def _warn(verdicts: list[dict[str, Any]]) -> None:
    """Of what a change of the settings may mend; too few participants are no such thing."""
    concerned = defaultdict(list)
    for row in verdicts:
        reason = row["reason"] if row["verdict"] == NOT_TESTED and row["test"] else ""
        if row["warnings"]:
            concerned[row["warnings"]].append(row["claim"])
        elif reason and reason.startswith(("not run", f"{row['test']} has no")):
            concerned[f"not tested ({reason})"].append(row["claim"])
    for text, names in concerned.items():
        logging.warning("claim%s %s: %s", "s" * (len(names) > 1), ", ".join(names), text)


def judge_claims(claims: dict[str, Claim], tables: Tables, origin: str) -> dict[str, Table]:
    """The tables `claims` and `claims_tests`."""
    verdicts, tests = [], []
    for name, claim in claims.items():
        within = f", within ±{claim.within:g}" if claim.within else ""
        row: dict[str, Any] = {
            "claim": name,
            "place": claim.place or None,
            "text": claim.text,
            "expected": claim.expect and claim.expect + within,
            "published": claim.published or None,
            "test": claim.test,
            "demonstration": origin == "simulated",
        }
        judged, rows = _judged(claim, tables)
        verdicts.append(row | judged)
        tests += [{"claim": name, "verdict": verdict(claim, r), **_columns(r)} for r in rows]
    _warn(verdicts)
    return {
        "claims": Table(
            pd.DataFrame(verdicts, columns=COLUMNS.split()),
            ["claim"],
            "Claims, and the verdict on each.",
            glossary=GLOSSARY,
        ),
        "claims_tests": Table(
            pd.DataFrame(tests, columns=f"claim row {NUMBERS} reason".split()),
            ["claim", "row", "estimate_of"],
            "Every row behind the claims, each judged alone.",
            glossary=GLOSSARY | {"estimate": "Our estimate."},
        ),
    }
