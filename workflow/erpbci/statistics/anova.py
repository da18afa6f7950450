"""Repeated-measures and mixed analyses of variance (ANOVA) by pingouin, with post-hoc t tests.

All functions take the same arguments:

- `wide` has one row per participant, and one column per combination of the within-participant
  factors. Its columns are a MultiIndex in the order of `pandas.MultiIndex.from_product`.
- `groups` gives each participant's group, and its name is that of the between-participant factor.
  It is None if there is no such factor.
- A `term` is a tuple of factor names: one for a main effect, and two for an interaction.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics import apa
from erpbci.statistics.corrections import correct_rows
from erpbci.statistics.effect_sizes import d_interval, eta_squared
from erpbci.statistics.samples import Floats
from erpbci.statistics.two_samples import Row, paired_t, welch

MIN_RESIDUAL = 1e-6
"""The smallest usable residual, as a share of the range of the values. pingouin obtains sums of
squares by subtraction, so with smaller residuals they are only rounding error."""


def anova(wide: pd.DataFrame, groups: pd.Series | None = None) -> dict[tuple[str, ...], Row]:
    """Return one result row for each term.

    `p` and the interval of partial η² have the Greenhouse–Geisser correction. If a term cannot be
    tested, its row holds only a `reason`.
    """
    factors = list(wide.columns.names)
    n_groups = 1
    if groups is not None:
        factors.insert(0, str(groups.name))
        n_groups = groups.nunique()
    terms = [*combinations(factors, 1), *combinations(factors, 2)]

    min_residual = MIN_RESIDUAL * np.ptp(wide.to_numpy())
    largest_residual = {term: np.abs(residuals(wide, groups, term)).max() for term in terms}
    if not min_residual or max(largest_residual.values()) <= min_residual:
        raise NotComputable("all participants have the same effects")

    rows: dict[tuple[str, ...], Row] = {}
    for term, fit in zip(terms, _run_pingouin(wide, groups).to_dict("records"), strict=True):
        if largest_residual[term] <= min_residual:
            rows[term] = {"reason": "this effect is the same in all participants"}
        else:
            rows[term] = _term_row(fit, participant_df=len(wide) - n_groups)
    return rows


def residuals(wide: pd.DataFrame, groups: pd.Series | None, term: tuple[str, ...]) -> Floats:
    """Return the residuals that form the error of a term, with one row per participant."""
    values = _as_array(wide)
    for axis, factor in enumerate(wide.columns.names, 1):
        mean = values.mean(axis=axis, keepdims=True)
        values = values - mean if factor in term else mean
    scores = pd.DataFrame(values.reshape(len(wide), -1))
    group_labels = np.zeros(len(wide)) if groups is None else groups.to_numpy()
    return (scores - scores.groupby(group_labels).transform("mean")).to_numpy()


def post_hoc(wide: pd.DataFrame, groups: pd.Series | None, term: tuple[str, ...]) -> list[Row]:
    """Return one row for the t test of each pair of levels of a term.

    For an interaction, the levels of each factor are compared at each level of the other factor,
    which the column `at` names. Holm's correction covers all tests of the term.
    """
    long = pd.concat([wide.columns.to_frame(index=False)] * len(wide), ignore_index=True)
    long["subject"] = np.repeat(range(len(wide)), wide.shape[1])
    long["value"] = wide.to_numpy().ravel()
    if groups is not None:
        long[groups.name] = groups.to_numpy()[long["subject"]]

    rows = []
    for factor in term:
        other_factors = [name for name in term if name != factor]
        subsets = long.groupby(other_factors[0], sort=False) if other_factors else [("all", long)]
        for other_level, subset in subsets:
            for row in _test_pairs(subset, factor, is_between=factor not in wide.columns.names):
                rows.append({"at": other_level, **row})
    correct_rows(rows, "holm")
    n_pairs = sum("p" in row for row in rows)
    return [row | {"n_pairs": n_pairs} for row in rows]


def _as_array(wide: pd.DataFrame) -> Floats:
    """Return the values with one axis for the participants, and one axis for each factor."""
    n_levels = [len(wide.columns.unique(name)) for name in wide.columns.names]
    return wide.to_numpy().reshape(len(wide), *n_levels)


def _run_pingouin(wide: pd.DataFrame, groups: pd.Series | None) -> pd.DataFrame:
    """Return pingouin's ANOVA table, after scaling the values so that their unit cannot matter."""
    import pingouin

    values = _as_array(wide)
    within = ["first", "second"][: values.ndim - 1]
    index = pd.MultiIndex.from_product(map(range, values.shape), names=["subject", *within])
    scaled = (values - values.mean()).ravel() / np.ptp(values)
    data = index.to_frame(index=False).assign(value=scaled)
    options = {"dv": "value", "subject": "subject", "correction": True, "effsize": "ng2"}
    with np.errstate(all="ignore"):
        if groups is None:
            return pingouin.rm_anova(data, within=within, **options)
        data["group"] = pd.factorize(groups)[0][data["subject"]]
        table = pingouin.mixed_anova(data, within="first", between="group", **options)
    return table.rename(columns={"DF1": "ddof1", "DF2": "ddof2"})


def _term_row(fit: dict[Any, Any], participant_df: int) -> Row:
    """Convert a row of pingouin's table to our columns, and apply the sphericity correction."""
    f = max(fit["F"], 0)
    n_contrasts = fit["ddof2"] / participant_df
    epsilon = fit["eps"] if n_contrasts > 1 else 1.0  # sphericity always holds for one contrast
    df1, df2 = epsilon * fit["ddof1"], epsilon * fit["ddof2"]
    row = {
        "f": f,
        "df1": fit["ddof1"],
        "df2": fit["ddof2"],
        "epsilon": epsilon,
        "p": stats.f.sf(f, df1, df2),
        "p_uncorrected": fit["p_unc"],
        **eta_squared(f, df1, df2),
        "generalised_eta_squared": max(fit["ng2"], 0),
    }
    if 1 < n_contrasts <= participant_df:
        row |= {"mauchly_w": fit.get("W_spher"), "mauchly_p": fit.get("p_spher")}
    row["apa"] = (
        f"F({round(df1, 2):g}, {round(df2, 2):g}) = {apa.number(f)}, {apa.p_value(row['p'])}, "
        f"ηp² = {apa.proportion(row['partial_eta_squared'])}"
    )
    if n_contrasts > 1:
        row["apa"] += f", ε = {apa.proportion(epsilon)}"
    return row


def _test_pairs(long: pd.DataFrame, factor: str, is_between: bool) -> Iterator[Row]:
    """Yield a row for each pair of levels: Welch's test between groups, or else a paired test."""
    samples = {
        level: rows.groupby("subject")["value"].mean().to_numpy()
        for level, rows in long.groupby(factor, sort=False)
    }
    for (a, first), (b, second) in combinations(samples.items(), 2):
        pair = {"a": a, "b": b, "n": len(first) + len(second) if is_between else len(first)}
        try:
            row, sign = welch(first, second) if is_between else paired_t(first, second)
        except NotComputable as reason:
            yield pair | {"reason": str(reason)}
            continue
        if not is_between:
            row |= d_interval(row["cohen_d"], len(first))
        row["apa"] += f" ({apa.direction(a, b, sign)})"
        yield pair | row
