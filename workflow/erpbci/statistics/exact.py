"""The exact null distributions of the signed-rank and rank-sum statistics, ties included."""

from functools import cache

import numpy as np
from scipy import stats

from erpbci.statistics.samples import Floats, differences

MOST = 50
"""Observations. With more, the normal approximation serves as well."""


def _signed_sums(scores: list[int]) -> Floats:
    """The probability of each sum, from 0, if each score enters it by the toss of a coin."""
    chances = np.zeros(sum(scores) + 1)
    chances[0] = 1
    for score in scores:
        chances = (chances + np.roll(chances, score)) / 2
    return chances


def _sample_sums(scores: list[int], size: int) -> Floats:
    """The same, if `size` of the scores are drawn."""
    ways = np.zeros((size + 1, sum(scores) + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:] += np.roll(ways[:-1], score, axis=1)
    return ways[size] / ways[size].sum()


def _two_sided(chances: Floats, observed: int) -> float:
    return min(1.0, 2 * float(min(chances[: observed + 1].sum(), chances[observed:].sum())))


def _doubled_ranks(values: Floats) -> np.ndarray:
    """Whole numbers, even with ties."""
    return np.rint(2 * stats.rankdata(values)).astype(int)


def signed_rank_p(a: Floats, b: Floats) -> float:
    """Over all signs of the differences that are not zero; NaN for more than MOST."""
    change = differences(a, b)
    change = change[change != 0]
    if len(change) > MOST:
        return np.nan
    scores = _doubled_ranks(np.abs(change))
    return _two_sided(_signed_sums(scores.tolist()), scores[change > 0].sum())


def rank_sum_p(a: Floats, b: Floats) -> float:
    """Over all ways to deal the values to the groups; NaN for more than MOST."""
    if len(a) + len(b) > MOST:
        return np.nan
    scores = _doubled_ranks(np.concatenate([a, b]))
    return _two_sided(_sample_sums(scores.tolist(), len(a)), scores[: len(a)].sum())


@cache
def critical_value(*sizes: int) -> int:
    """The largest T of so many pairs, or U of two such groups, with a two-sided p under 0.05.
    It is negative if there is none."""
    n, m = sum(sizes), sizes[0]
    ranks, is_paired = list(range(1, n + 1)), len(sizes) == 1
    if n > MOST:
        largest = n * (n + 1) / 2 if is_paired else m * (n - m)
        variance = largest * (2 * n + 1 if is_paired else n + 1) / 12
        return int(np.floor(largest / 2 - stats.norm.isf(0.025) * np.sqrt(variance)))
    chances = _signed_sums(ranks) if is_paired else _sample_sums(ranks, m)[m * (m + 1) // 2 :]
    return int(np.sum(chances.cumsum() < 0.025 - 1e-12)) - 1
