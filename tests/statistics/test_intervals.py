"""Estimates and their intervals, against other people's values and against coverage."""

import numpy as np
import pytest
from scipy import stats

from erpbci.statistics import ranks
from erpbci.statistics.intervals import (
    concordance_interval,
    paired_shift,
    rho_interval,
    share_interval,
)


def test_the_shift_of_hollander_and_wolfes_depression_scores():
    before = [1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30]
    after = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29]
    expected = {"estimate": 0.46, "ci_low": 0.01, "ci_high": 0.786}
    assert paired_shift(before, after) == pytest.approx(expected)


@pytest.mark.parametrize("n", [6, 12, 24, 41])
def test_the_interval_ends_where_the_test_begins_to_reject(n):
    change = np.random.default_rng(n).normal(size=n)
    found = paired_shift(change, np.zeros(n))
    for end, outward in ((found["ci_low"], -1e-9), (found["ci_high"], 1e-9)):
        outside, inside = (
            stats.wilcoxon(change - end - step, method="exact").pvalue
            for step in (outward, -outward)
        )
        assert outside < 0.05 < inside


def test_too_few_pairs_give_no_interval():
    assert np.isnan(paired_shift([1, 2, 3, 4, 5], [0] * 5)["ci_low"])
    assert np.isnan([*rho_interval(0.5, 3), *rho_interval(1.0, 12)]).all()


@pytest.mark.parametrize(("n", "r"), [(12, 0), (12, 0.6), (24, 0.8)])
def test_the_interval_of_rho_covers(n, r):
    pairs = np.random.default_rng(0).multivariate_normal([0, 0], [[1, r], [r, 1]], (2000, n))
    x, y = np.moveaxis(stats.rankdata(pairs, axis=1), 2, 0)
    ends = np.array([rho_interval(rho, n) for rho in stats.pearsonr(x, y, axis=1).statistic])
    true = 6 / np.pi * np.arcsin(r / 2)
    assert 0.93 < np.mean((ends[:, 0] < true) & (true < ends[:, 1])) < 0.98


@pytest.mark.parametrize("step", [0, 0.5, 1.5])
def test_the_interval_of_w_covers_and_agrees_with_the_test(step):
    means = step * np.arange(3)
    mean_ranks = stats.norm.cdf((means[:, None] - means) / np.sqrt(2)).sum(axis=1) - 1.5
    true, covered = (mean_ranks**2).sum() / 2, []
    for values in np.random.default_rng(0).normal(means, 1, (300, 24, 3)):
        test = ranks.friedman(values)
        low, high = concordance_interval(test["kendall_w"], 24, 2)
        assert (low > 0) == (test["p"] < 0.05)
        covered.append(low <= true <= high)
    assert np.mean(covered) > 0.93


@pytest.mark.parametrize("count", [0, 5, 12])
def test_the_interval_of_a_share(count):
    assert share_interval(count, 12) == pytest.approx(stats.binomtest(count, 12).proportion_ci())
