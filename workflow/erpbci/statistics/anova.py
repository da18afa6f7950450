"""Repeated-measures and mixed analyses of variance (ANOVA), with post-hoc t tests.

Each term is tested on the participants' scores on its orthonormal contrasts. pingouin gives the
same results, as a test checks, but it has neither a third factor nor sums of squares of type III.

All functions take the same arguments:

- `wide` has one row per participant, and one column per combination of the within-participant
  factors. Its columns are a MultiIndex in the order of `pandas.MultiIndex.from_product`.
- `groups` gives each participant's group, and its name is that of the between-participant factor.
  It is None if there is no such factor.
- A `term` is a tuple of factor names: one for a main effect, and more for an interaction.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, stats

from erpbci.errors import NotComputable
from erpbci.statistics import apa
from erpbci.statistics.corrections import correct_rows
from erpbci.statistics.effect_sizes import d_interval, eta_squared
from erpbci.statistics.samples import Floats
from erpbci.statistics.two_samples import Row, paired_t, welch

MIN_RESIDUAL = 1e-6
"""The smallest usable residual, as a share of the range of the values. Smaller residuals may be
only the rounding error of a stored table."""


def anova(
    wide: pd.DataFrame, groups: pd.Series | None = None, sums_of_squares: int = 2
) -> dict[tuple[str, ...], Row]:
    """Return one result row for each term.

    `p` and the interval of partial η² have the Greenhouse–Geisser correction. If a term cannot be
    tested, its row holds only a `reason`. `sums_of_squares` is their type, 2 or 3.
    """
    within = list(wide.columns.names)
    factors = within if groups is None else [str(groups.name), *within]
    terms = [term for size in range(len(factors)) for term in combinations(factors, size + 1)]
    n_groups = 1 if groups is None else groups.nunique()

    min_residual = MIN_RESIDUAL * np.ptp(wide.to_numpy())
    errors = {term: residuals(wide, groups, term) for term in terms}
    if not min_residual or max(np.abs(error).max() for error in errors.values()) <= min_residual:
        raise NotComputable("all participants have the same effects")
    all_error = (_about_group_means(wide.to_numpy(float), groups) ** 2).sum()

    rows: dict[tuple[str, ...], Row] = {}
    for term, error in errors.items():
        if np.abs(error).max() <= min_residual:
            rows[term] = {"reason": "this effect is the same in all participants"}
            continue
        scores = _contrast_scores(wide, term)
        group_means = scores - error  # for each participant, the means of their group
        if term[0] not in within:
            effect, group_df = ((group_means - scores.mean(axis=0)) ** 2).sum(), n_groups - 1
        else:
            effect, group_df = _squares_of_mean(scores, groups, sums_of_squares), 1
        rows[term] = _term_row(effect, error, group_df, participant_df=len(wide) - n_groups)
        rows[term]["generalised_eta_squared"] = effect / (effect + all_error)
        rows[term] |= _mauchly(error, len(wide) - n_groups, n_cells=wide.shape[1])
    return rows


def residuals(wide: pd.DataFrame, groups: pd.Series | None, term: tuple[str, ...]) -> Floats:
    """Return the residuals that form the error of a term, as (participants, contrasts)."""
    return _about_group_means(_contrast_scores(wide, term), groups)


def post_hoc(wide: pd.DataFrame, groups: pd.Series | None, term: tuple[str, ...]) -> list[Row]:
    """Return one row for the t test of each pair of levels of a term.

    For an interaction, the levels of each factor are compared at each level of the other factors,
    which the column `at` names. The column `factor` names the factor whose levels are compared.
    Holm's correction covers all tests of the term.
    """
    long = pd.concat([wide.columns.to_frame(index=False)] * len(wide), ignore_index=True)
    long["subject"] = np.repeat(range(len(wide)), wide.shape[1])
    long["value"] = wide.to_numpy().ravel()
    if groups is not None:
        long[groups.name] = groups.to_numpy()[long["subject"]]

    rows = []
    for factor in term:
        other_factors = [name for name in term if name != factor]
        subsets = long.groupby(other_factors, sort=False) if other_factors else [(("all",), long)]
        for other_levels, subset in subsets:
            for row in _test_pairs(subset, factor, is_between=factor not in wide.columns.names):
                rows.append({"factor": factor, "at": ", ".join(map(str, other_levels)), **row})
    correct_rows(rows, "holm")
    n_pairs = sum("p" in row for row in rows)
    return [row | {"n_pairs": n_pairs} for row in rows]


def _contrast_scores(wide: pd.DataFrame, term: tuple[str, ...]) -> Floats:
    """Return the scores on a term's orthonormal contrasts, as (participants, contrasts).

    A within-participant factor that is not in the term is averaged over.
    """
    contrasts = []
    for factor in wide.columns.names:
        mean_and_contrasts = linalg.helmert(len(wide.columns.unique(factor)), full=True)
        contrasts.append(mean_and_contrasts[1:] if factor in term else mean_and_contrasts[:1])
    return wide.to_numpy(float) @ reduce(np.kron, contrasts).T


def _about_group_means(values: Floats, groups: pd.Series | None) -> Floats:
    """Return the values (participants, columns) minus the means of each participant's group."""
    if groups is None:
        return values - values.mean(axis=0)
    return values - pd.DataFrame(values).groupby(groups.to_numpy()).transform("mean").to_numpy()


def _squares_of_mean(scores: Floats, groups: pd.Series | None, sums_of_squares: int) -> float:
    """Return the sum of squares of an effect that lies wholly within participants.

    In type II, every participant has the same weight in the mean. In type III, every group has the
    same weight.
    """
    if groups is None or sums_of_squares == 2:
        return float(len(scores) * (scores.mean(axis=0) ** 2).sum())
    by_group = pd.DataFrame(scores).groupby(groups.to_numpy())
    effective_n = by_group.ngroups**2 / (1 / by_group.size()).sum()
    return float(effective_n * (by_group.mean().mean() ** 2).sum())


def _mauchly(error: Floats, participant_df: int, n_cells: int) -> Row:
    """Return Mauchly's test of sphericity as R computes it, or nothing if it does not apply."""
    d = error.shape[1]
    if not 1 < d <= participant_df:
        return {}
    variances = linalg.svdvals(error) ** 2
    with np.errstate(divide="ignore"):
        log_w = np.log(variances / variances.mean()).sum()
    scale = participant_df - (2 * d**2 + d + 2) / (6 * d)
    second_order = (d + 2) * (d - 1) * (d - 2) * (2 * d**3 + 6 * d**2 + 3 * n_cells + 2)
    second_order /= 288 * (d * scale) ** 2
    df = d * (d + 1) / 2 - 1
    first, second = stats.chi2.sf(-scale * log_w, [df, df + 4])
    return {"mauchly_w": np.exp(log_w), "mauchly_p": first + second_order * (second - first)}


def _term_row(effect: float, error: Floats, group_df: int, participant_df: int) -> Row:
    """Return the F test of a term, from its sum of squares and its residuals."""
    n_contrasts = error.shape[1]
    products = error.T @ error
    f = effect / group_df / (products.trace() / participant_df)
    epsilon = min(products.trace() ** 2 / n_contrasts / (products**2).sum(), 1.0)
    plain_df1, plain_df2 = n_contrasts * group_df, n_contrasts * participant_df
    df1, df2 = epsilon * plain_df1, epsilon * plain_df2
    row = {
        "f": f,
        "df1": plain_df1,
        "df2": plain_df2,
        "epsilon": epsilon,
        "p": stats.f.sf(f, df1, df2),
        "p_uncorrected": stats.f.sf(f, plain_df1, plain_df2),
        **eta_squared(f, df1, df2),
    }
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
