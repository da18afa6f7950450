"""Rank tests that follow the conventions of SPSS, and the Shapiro–Wilk test of normality.

The rank tests are two-sided, asymptotic and corrected for ties, and have no continuity correction.
Two cases get an exact p, because the asymptotic p is too small there: Friedman's test of two
conditions, and Spearman's correlation of very few pairs.

The arrays must have no missing values, and paired arrays must be in the same order. A test raises
NotComputable if the data give no answer.
"""

from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics.samples import Floats, differences, is_constant, pairs, sample

MAX_EXACT_SPEARMAN_N = 5


def wilcoxon(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Run Wilcoxon's signed-rank test on paired values. Equal pairs are left out.

    `z` is never positive, as in SPSS, and `direction` says which sample has the larger rank sum.
    `effect_r` is |z| / √n, and is positive when `a` is higher. That n counts all pairs, since an
    equal pair is evidence of a small effect.
    """
    all_changes = differences(*pairs(a, b, at_least=2))
    change = all_changes[all_changes != 0]
    if not len(change):
        raise NotComputable("all differences are zero")
    result = stats.wilcoxon(change, correction=False, method="asymptotic")
    sign = int(np.sign(stats.rankdata(np.abs(change)) @ np.sign(change)))
    absolute_z = abs(float(result.zstatistic))
    return {
        "z": 0.0 - absolute_z,  # unlike a plain minus, this never gives −0.0
        "p": float(result.pvalue),
        "direction": {1: "a > b", -1: "a < b", 0: "a = b"}[sign],
        "effect_r": sign * absolute_z / len(all_changes) ** 0.5,
    }


def friedman(matrix: ArrayLike) -> dict[str, Any]:
    """Run Friedman's test on a (participants, conditions) matrix, and give Kendall's W."""
    ranks = _ranks_within_rows(matrix)
    n, k = ranks.shape
    # Conover's formula corrects for ties. Unlike SciPy's function, it also accepts two conditions.
    centred = ranks - (k + 1) / 2
    chi2 = float((k - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    return {
        "chi2": chi2,
        "df": k - 1,
        "p": _sign_test(ranks) if k == 2 else float(stats.chi2.sf(chi2, k - 1)),
        "kendall_w": chi2 / (n * (k - 1)),
    }


def dunn(matrix: ArrayLike) -> list[dict[str, Any]]:
    """Run Dunn's test on each pair of columns i < j of a (participants, conditions) matrix.

    `z` is positive when column i has the higher mean rank. `p_adjusted` has Bonferroni's
    correction.
    """
    ranks = _ranks_within_rows(matrix)
    n, k = ranks.shape
    means = ranks.mean(axis=0)
    compared = list(combinations(range(k), 2))
    rows = []
    for i, j in compared:
        z = float((means[i] - means[j]) / np.sqrt(k * (k + 1) / (6 * n)))
        p = _sign_test(ranks) if k == 2 else _normal_p(z)
        rows.append({"i": i, "j": j, "z": z, "p": p, "p_adjusted": min(1.0, p * len(compared))})
    return rows


def mann_whitney(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Run the Mann–Whitney test on two independent samples.

    `u` is the smaller of the two U statistics. `effect_r` is z / √(number of all observations).
    Both `z` and `effect_r` are positive when `a` is higher.
    """
    first, second = sample(a, at_least=2), sample(b, at_least=2)
    pooled = np.concatenate([first, second])
    if is_constant(pooled):
        raise NotComputable("all values are the same")
    result = stats.mannwhitneyu(first, second, use_continuity=False, method="asymptotic")
    m, n, u = len(first), len(second), float(result.statistic)
    # Not every supported SciPy returns z. The variance of the ranks includes the tie correction.
    z = float((u - m * n / 2) / np.sqrt(m * n / (m + n) * stats.rankdata(pooled).var(ddof=1)))
    return {
        "u": min(u, m * n - u),
        "z": z,
        "p": float(result.pvalue),
        "effect_r": z / (m + n) ** 0.5,
    }


def spearman(x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    """Return Spearman's `rho`, with `df` and `p`.

    With very few pairs, p is exact and comes from all permutations. Otherwise it comes from the t
    distribution.
    """
    first, second = pairs(x, y, at_least=3)
    if is_constant(first) or is_constant(second):
        raise NotComputable("one of the two variables does not vary")
    result = stats.spearmanr(first, second)
    p = result.pvalue
    if len(first) <= MAX_EXACT_SPEARMAN_N:
        centred = stats.rankdata([first, second], axis=1) - (len(first) + 1) / 2
        products = np.abs(np.array(list(permutations(centred[0]))) @ centred[1])
        p = np.mean(products >= products[0])  # the first permutation is the observed order
    return {"rho": float(result.statistic), "df": len(first) - 2, "p": float(p)}


def shapiro(x: ArrayLike) -> dict[str, Any]:
    """Run the Shapiro–Wilk test of normality, and return `w` and `p`."""
    values = sample(x, at_least=3)
    if is_constant(values):
        raise NotComputable("all values are the same")
    if len(values) > 5000:
        raise NotComputable("the Shapiro–Wilk p value is not valid above 5000 observations")
    result = stats.shapiro((values - values.mean()) / np.ptp(values))
    return {"w": float(result.statistic), "p": float(result.pvalue)}


def _ranks_within_rows(matrix: ArrayLike) -> Floats:
    """Rank each participant's values. Values that differ only by rounding error tie."""
    values = sample(matrix, at_least=2, ndim=2)
    if values.shape[1] < 2:
        raise NotComputable("the test needs at least two conditions")
    ranks = stats.rankdata(differences(values, values[:, :1]), axis=1)
    if is_constant(ranks):
        raise NotComputable("every participant has the same value in all conditions")
    return ranks


def _sign_test(ranks: Floats) -> float:
    """Return the exact two-sided p of the sign test between the two columns of `ranks`."""
    higher, lower = (ranks[:, 0] > ranks[:, 1]).sum(), (ranks[:, 0] < ranks[:, 1]).sum()
    return min(1.0, float(2 * stats.binom.cdf(min(higher, lower), higher + lower, 0.5)))


def _normal_p(z: float) -> float:
    return float(2 * stats.norm.sf(abs(z)))
