"""Exact rank tests, against every arrangement tried by hand and against printed tables."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from erpbci.statistics import exact


@pytest.mark.parametrize("seed", range(8))
def test_exact_p_with_ties_and_zeros(seed):
    a, b = np.random.default_rng(seed).integers(0, 5, (2, 8)) + np.array([[1.0], [0]])
    change = (a - b)[a != b]
    ranks = stats.rankdata(np.abs(change))
    sums = np.array(list(product([1, -1], repeat=len(change)))) @ ranks
    by_hand = np.mean(np.abs(sums) >= abs(np.sign(change) @ ranks))
    assert exact.signed_rank_p(a, b) == pytest.approx(by_hand)

    ranks = stats.rankdata([*a[:4], *b])
    sums = np.array([sum(each) for each in combinations(ranks, 4)])
    tail = min(np.mean(sums <= ranks[:4].sum()), np.mean(sums >= ranks[:4].sum()))
    assert exact.rank_sum_p(a[:4], b) == pytest.approx(min(1, 2 * tail))


def test_critical_values_are_those_of_the_printed_tables():
    pairs = {5: -1, 6: 0, 12: 13, 20: 52, 30: 137, 50: 434, 60: 648}
    assert {n: exact.critical_value(n) for n in pairs} == pairs
    groups = {(3, 3): -1, (3, 5): 0, (4, 4): 0, (10, 10): 23, (20, 20): 127, (30, 30): 317}
    assert {sizes: exact.critical_value(*sizes) for sizes in groups} == groups
