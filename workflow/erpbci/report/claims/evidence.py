"""Finds the rows of a test's table that a claim is about, and reads their numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.claims import Claim
from erpbci.settings.rows import Bounds
from erpbci.settings.validation import suggest
from erpbci.statistics.intervals import share_interval
from erpbci.studies.claim_checks import ESTIMATES
from erpbci.tables.levels import MINUS, level_text, matches
from erpbci.tables.storage import Table

ESTIMATE_NAMES = {
    "rho": "Spearman's correlation",
    "kendall_w": "Kendall's W",
    "partial_eta_squared": "partial η²",
    "mean": "mean",
    "n_any": "share of participants",
    "mass": "summed t of the cluster",
    "chi2": "χ²",
}
WITHOUT_INTERVAL = ("mass", "chi2")
"""The estimates that never have a confidence interval."""


@dataclass(frozen=True)
class Evidence:
    """The numbers of one row of a test, with the sign that the claim's order of levels gives."""

    row: str
    """The row's keys, such as `roi=Pz; component=P300`."""
    estimate_of: str = ""
    """What the estimate is, such as `high − low`."""
    estimate: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    p: float = np.nan
    n: float = np.nan
    sign: float = 0
    """The direction of the effect: 1, −1 or 0."""
    reason: str | None = None
    """The row's own reason and warnings."""
    p_exact: float = np.nan
    """The exact p of a rank test. Its `p` is asymptotic, and too small with few participants."""
    can_have_interval: bool = True
    wave: str = ""
    """For a cluster, the keys of the waveform in which it lies."""
    family: str | None = None
    """If `p` is already corrected, this names the set of rows that it was corrected over."""
    keys: Mapping[str, str] = field(default_factory=dict)
    """The level of each key that `row` names."""
    cells: Mapping[str, Any] = field(default_factory=dict)
    """The row as its table has it, without its empty cells."""
    column: str = ""
    """The column that holds the estimate."""
    is_reversed: bool = False
    """Whether the estimate is b − a, where the row has a − b."""

    def reversed(self) -> "Evidence":
        """Return the evidence for b − a in place of a − b."""
        return replace(
            self,
            estimate=0 - self.estimate,  # unlike a plain minus, this never gives −0.0
            ci_low=-self.ci_high,
            ci_high=-self.ci_low,
            sign=-self.sign,
            is_reversed=not self.is_reversed,
        )


def find_evidence(claim: Claim, table: Table) -> list[Evidence]:
    """Return the evidence in each row that the claim is about, or raise NotComputable."""
    frame = _rows_matching_where(claim, table)
    is_reversed = pd.Series(False, frame.index)
    levels = claim.expectation.levels
    if levels and {"a", "b"} <= set(frame):
        is_forward = matches(frame, {"a": levels[0], "b": levels[1]})
        is_reversed = matches(frame, {"a": levels[1], "b": levels[0]})
        frame = frame[is_forward | is_reversed | frame["a"].isna()]
    evidence = [_read_row(claim, table, row, is_reversed[index]) for index, row in frame.iterrows()]

    if has_clusters(table):
        return _with_absent_clusters(evidence, claim, table)
    if not evidence:
        asked = [f"{key} {wanted}" for key, wanted in claim.where.items() if key in table.keys]
        if levels:
            asked.append(" against ".join(levels))
        raise NotComputable(f"{claim.test} has no row with {', '.join(asked) or 'that value'}")
    if claim.rows == "all" and all(np.isfinite(row.estimate) for row in evidence):
        _require_every_level(claim, frame)
    return evidence


def has_clusters(table: Table) -> bool:
    """Return whether the rows of a table are the clusters of cluster-permutation tests."""
    return "mass" in table.frame


def unknown_level(claim: Claim, table: Table) -> str | None:
    """Return a message about the first level that the claim names and the table lacks, or None.

    Levels come from the data, so they cannot be checked with the other names when the study loads.
    """
    for key, level, column in _named_levels(claim, table):
        # A row without a level stands for tests that could not be made. The claim's level may be
        # among those.
        if column.empty or column.isna().any():
            continue
        if not matches(column.to_frame(key), {key: level}).any():
            hint = suggest(level_text(level), map(level_text, column.unique()))
            return f"{claim.test} has no {key} `{level_text(level)}`. {hint}"
    return None


def _named_levels(claim: Claim, table: Table) -> Iterator[tuple[str, object, pd.Series]]:
    """Yield each level that the claim names, as its key, the level, and the column to search."""
    frame = table.frame
    for key, wanted in claim.where.items():
        if key in table.keys and not isinstance(wanted, Bounds):
            for level in wanted if isinstance(wanted, list) else [wanted]:
                yield key, level, frame[key]
    if claim.expectation.levels and {"a", "b"} <= set(frame):
        for level in claim.expectation.levels:
            yield "level", level, pd.concat([frame["a"], frame["b"]], ignore_index=True)


def _rows_matching_where(claim: Claim, table: Table) -> pd.DataFrame:
    """Return the rows that meet the claim's `where`, and the rows of tests that were not made."""
    frame = table.frame
    keep = pd.Series(True, frame.index)
    for key, wanted in claim.where.items():
        if key in frame:
            keep &= matches(frame, {key: wanted}) | frame[key].isna()
        elif frame[_estimate_column(frame.columns)].notna().any():
            raise NotComputable(f"{claim.test} has no column {key}")
    return frame[keep]


def _require_every_level(claim: Claim, frame: pd.DataFrame) -> None:
    """Raise NotComputable if a level that `where` lists has no row.

    Otherwise a claim about two conditions could be supported although the data have only one of
    them.
    """
    for key, wanted in claim.where.items():
        if not isinstance(wanted, list):
            continue
        for level in wanted:
            if not matches(frame, {key: level}).any():
                raise NotComputable(f"{claim.test} has no row with {key} {level_text(level)}")


def _with_absent_clusters(evidence: list[Evidence], claim: Claim, table: Table) -> list[Evidence]:
    """Give p = 1 to a waveform that was tested but has no cluster where the claim expects one."""
    if not evidence:
        if table.frame["n"].isna().all():
            raise NotComputable(f"{claim.test} has no such row")
        evidence = [Evidence("", n=table.frame["n"].max(), reason="no cluster lies there")]
    return [
        replace(row, p=1.0) if np.isfinite(row.n) and np.isnan(row.p) else row for row in evidence
    ]


def _read_row(claim: Claim, table: Table, row: pd.Series, is_reversed: bool) -> Evidence:
    """Read one row. `is_reversed` says that the claim names the row's level b before its a."""
    column = _estimate_column(row.index)
    estimate, n = _number(row, claim.column or column), _number(row, "n")
    low, high = _number(row, "ci_low"), _number(row, "ci_high")
    if column == "n_any" and np.isfinite(estimate):
        low, high = share_interval(int(estimate), int(n))
        estimate /= n

    name = ESTIMATE_NAMES.get(column) or (
        f"coefficient of {row['term']}" if "term" in row else column
    )
    if against_null := _relative_to_null(claim, row):
        shift, name = against_null
        estimate, low, high = estimate + shift, low + shift, high + shift
    elif pd.notna(row.get("a")) and pd.notna(row.get("b")):
        a, b = level_text(row["a"]), level_text(row["b"])
        name = f"{b}{MINUS}{a}" if is_reversed else f"{a}{MINUS}{b}"

    # A rank test's direction is that of its ranks, even where ties make the estimate zero.
    rank_effect = _number(row, "effect_r", "z") if column == "estimate" else np.nan
    keys = [key for key in table.keys if key not in ("a", "b")]
    remarks = [row.get("reason"), row.get("warnings")]
    evidence = Evidence(
        row=_keys_text(row, keys),
        estimate_of=name,
        estimate=estimate,
        ci_low=low,
        ci_high=high,
        p=_number(row, "p_adjusted", "p"),
        n=n,
        sign=np.sign(estimate if np.isnan(rank_effect) else rank_effect),
        reason="; ".join(remark for remark in remarks if isinstance(remark, str)) or None,
        p_exact=_number(row, "p_exact"),
        can_have_interval=column not in WITHOUT_INTERVAL,
        wave=_keys_text(row, list(takewhile(lambda key: key != "start_ms", keys))),
        family=_corrected_family(row, keys),
        keys={key: level_text(row[key]) for key in keys if pd.notna(row[key])},
        cells=row.dropna().to_dict(),
        column=column,
    )
    return evidence.reversed() if is_reversed else evidence


def _corrected_family(row: pd.Series, keys: list[str]) -> str | None:
    """Return a name for the rows that this row's p is corrected over, or None if it is uncorrected.

    Post-hoc tests are corrected over the pairs of one term. Other tests are corrected over their
    whole table.
    """
    if "p_adjusted" not in row:
        return None
    if "n_pairs" not in row:
        return "the whole table"
    return _keys_text(row, [key for key in keys if key not in ("factor", "at")])


def _relative_to_null(claim: Claim, row: pd.Series) -> tuple[float, str] | None:
    """For a test against a number, return an offset for its estimate and a name for the result.

    A claim such as `above 0.5` is about the quantity itself. Any other claim is about the
    quantity's distance from the number. Adding the offset to the test's estimate gives whichever
    the claim is about. Return None for a test that is not against a number.
    """
    if "null_value" in row:  # a meta-analysis, whose estimate is the quantity itself
        null, already_subtracted = _number(row, "null_value"), 0.0
    elif str(row.get("a")) == "value":  # a one-sample test, whose estimate is the distance
        null = already_subtracted = _number(row, "b")
    else:
        return None
    if np.isnan(null):
        return None
    quantity = row["measure"] if isinstance(row.get("measure"), str) else "value"
    if any(MINUS in level for level in row if isinstance(level, str)):
        quantity = "difference"
    if claim.expectation.relation == "in" or not null:
        return already_subtracted, quantity
    return already_subtracted - null, f"{quantity}{MINUS}{level_text(null)}"


def _estimate_column(columns: pd.Index) -> str:
    return next(name for name in ESTIMATES if name in columns)


def _keys_text(row: pd.Series, keys: list[str]) -> str:
    return "; ".join(f"{key}={level_text(row[key])}" for key in keys if pd.notna(row[key]))


def _number(row: pd.Series, *columns: str) -> float:
    """Return the number in the first of these columns that the row has, or else NaN."""
    value = next((row[column] for column in columns if column in row), np.nan)
    return float(pd.to_numeric(pd.Series([value]), errors="coerce").astype(float).iloc[0])
