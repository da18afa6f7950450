"""Exact p values and critical values of the signed-rank and rank-sum tests.

SciPy's exact methods assume that no values tie, but accuracies and counts often do. So the null
distributions are computed here from the ranks that were observed.
"""

from functools import cache

import numpy as np
from scipy import stats

from erpbci.statistics.samples import Floats, differences

MAX_EXACT_N = 50
"""The largest number of observations for an exact test. Above it, the normal approximation is
good enough."""


def signed_rank_p(a: Floats, b: Floats) -> float:
    """Return the exact two-sided p of Wilcoxon's signed-rank test. Equal pairs are left out.

    It is NaN if more than MAX_EXACT_N pairs differ.
    """
    change = differences(a, b)
    change = change[change != 0]
    if len(change) > MAX_EXACT_N:
        return np.nan
    ranks = _doubled_ranks(np.abs(change))
    return _two_sided_p(_signed_rank_distribution(ranks.tolist()), ranks[change > 0].sum())


def rank_sum_p(a: Floats, b: Floats) -> float:
    """Return the exact two-sided p of the Mann–Whitney test.

    It is NaN if the two samples together have more than MAX_EXACT_N values.
    """
    if len(a) + len(b) > MAX_EXACT_N:
        return np.nan
    ranks = _doubled_ranks(np.concatenate([a, b]))
    return _two_sided_p(_rank_sum_distribution(ranks.tolist(), len(a)), ranks[: len(a)].sum())


@cache
def critical_value(*sizes: int) -> int:
    """Return the largest test statistic whose two-sided p is below 0.05, assuming no ties.

    With one size, this is Wilcoxon's T for that many pairs. With two sizes, it is the Mann–Whitney
    U for two groups. The result is negative if the samples are too small to be significant.
    """
    n, n_first = sum(sizes), sizes[0]
    is_paired = len(sizes) == 1
    if n > MAX_EXACT_N:
        largest = n * (n + 1) / 2 if is_paired else n_first * (n - n_first)
        variance = largest * (2 * n + 1 if is_paired else n + 1) / 12
        return int(np.floor(largest / 2 - stats.norm.isf(0.025) * np.sqrt(variance)))
    ranks = list(range(1, n + 1))
    if is_paired:
        probabilities = _signed_rank_distribution(ranks)
    else:
        smallest_sum = n_first * (n_first + 1) // 2  # U is the rank sum minus this
        probabilities = _rank_sum_distribution(ranks, n_first)[smallest_sum:]
    return int(np.sum(probabilities.cumsum() < 0.025 - 1e-12)) - 1


def _signed_rank_distribution(ranks: list[int]) -> Floats:
    """Return the probability of each sum 0, 1, 2, … if each rank is included with probability ½."""
    probabilities = np.zeros(sum(ranks) + 1)
    probabilities[0] = 1
    for rank in ranks:
        probabilities = (probabilities + np.roll(probabilities, rank)) / 2
    return probabilities


def _rank_sum_distribution(ranks: list[int], size: int) -> Floats:
    """Return the probability of each sum 0, 1, 2, … if `size` of the ranks are drawn at random."""
    counts = np.zeros((size + 1, sum(ranks) + 1))  # counts[k, s]: subsets of k ranks with sum s
    counts[0, 0] = 1
    for rank in ranks:
        counts[1:] += np.roll(counts[:-1], rank, axis=1)
    return counts[size] / counts[size].sum()


def _two_sided_p(probabilities: Floats, observed: int) -> float:
    smaller_tail = min(probabilities[: observed + 1].sum(), probabilities[observed:].sum())
    return min(1.0, 2 * float(smaller_tail))


def _doubled_ranks(values: Floats) -> np.ndarray:
    """Return twice the ranks. These are whole numbers, even where tied values share a rank."""
    return np.rint(2 * stats.rankdata(values)).astype(int)
