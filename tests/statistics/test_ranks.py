"""Rank tests, against SPSS, SciPy and pingouin."""

import numpy as np
import pandas as pd
import pingouin
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics import ranks

pytestmark = pytest.mark.filterwarnings("error:::erpbci", "error:::scipy")


def ratings(seed, shape):
    """Few distinct values, so that there are many ties."""
    return np.random.default_rng(seed).integers(1, 6, shape).astype(float)


@pytest.mark.parametrize(
    ("negative", "z", "p"), [([], -3.059, 0.0022), ([5], -2.667, 0.0076), ([5, 9], -1.961, 0.0499)]
)
def test_wilcoxon_gives_the_values_that_spss_prints(negative, z, p):
    change = [-rank if rank in negative else rank for rank in range(1, 13)]
    up, down = ranks.wilcoxon(change, np.zeros(12)), ranks.wilcoxon(np.zeros(12), change)
    assert (round(up["z"], 3), round(up["p"], 4)) == (z, p)
    assert (up["direction"], down["direction"]) == ("a > b", "a < b")
    assert down["z"] == up["z"]
    assert up["effect_r"] == -down["effect_r"] == pytest.approx(-z / 12**0.5, abs=1e-3)


def test_wilcoxon_drops_equal_pairs_and_corrects_for_ties():
    # Differences 1, 1, −1, 2: ranks 2, 2, 2, 4; W = 2, mean 5, variance 7.5 − 24/48.
    result = ranks.wilcoxon([2, 3, 3, 6, 9], [1, 2, 4, 4, 9])
    assert result["z"] == pytest.approx(-3 / 7**0.5)


def test_wilcoxon_with_balanced_ranks_has_no_direction():
    assert ranks.wilcoxon([1, 0], [0, 1]) == {"z": 0, "p": 1, "direction": "a = b", "effect_r": 0}


@given(st.integers(0, 10_000), st.sampled_from([0.1, 1 / 30, 1e-6]))
def test_rounding_errors_break_no_ties(seed, unit):
    a, b = ratings(seed, (2, 20))
    assert ranks.wilcoxon(a * unit, b * unit)["z"] == pytest.approx(ranks.wilcoxon(a, b)["z"])


def test_friedman_agrees_with_scipy_and_pingouin():
    matrix = ratings(1, (24, 3))
    result, expected = ranks.friedman(matrix), stats.friedmanchisquare(*matrix.T)
    assert (result["chi2"], result["p"]) == pytest.approx(tuple(expected))
    assert result["df"] == 2
    assert result["kendall_w"] == pytest.approx(pingouin.friedman(pd.DataFrame(matrix))["W"].item())


def test_friedman_of_two_conditions_is_the_sign_test():
    assert ranks.friedman([[1, 2]] * 9 + [[2, 1]] * 3)["chi2"] == pytest.approx((9 - 3) ** 2 / 12)


def test_dunn_gives_the_values_that_spss_prints():
    matrix = [[3, 2, 1]] * 16 + [[1, 2, 3]] * 5 + [[1, 3, 2]] * 2 + [[2, 3, 1]]
    rows = ranks.dunn(matrix)
    assert [(row["i"], row["j"]) for row in rows] == [(0, 1), (0, 2), (1, 2)]
    assert (round(rows[1]["z"], 3), round(rows[1]["p_adjusted"], 3)) == (3.031, 0.007)
    assert rows[1]["p_adjusted"] == pytest.approx(3 * rows[1]["p"])
    assert rows[0]["p_adjusted"] == 1


def test_mann_whitney_agrees_with_scipy():
    a, b = ratings(2, 30) + 1, ratings(3, 70)
    expected = stats.mannwhitneyu(a, b, use_continuity=False, method="asymptotic")
    result = ranks.mann_whitney(a, b)
    assert result["u"] == 30 * 70 - expected.statistic
    assert result["p"] == pytest.approx(expected.pvalue)
    assert result["z"] == pytest.approx(stats.norm.isf(expected.pvalue / 2))
    assert result["effect_r"] == pytest.approx(result["z"] / 10)
    assert ranks.mann_whitney(b, a)["z"] == pytest.approx(-result["z"])


def test_spearman_is_the_correlation_of_ranks():
    x, y = ratings(4, (2, 15))
    expected = pingouin.corr(pd.Series(x).rank(), pd.Series(y).rank()).iloc[0]
    assert ranks.spearman(x, y) == pytest.approx(
        {"rho": expected["r"], "df": 13, "p": expected["p_val"]}
    )


@pytest.mark.parametrize("unit", [1, 1e-25])
def test_shapiro_gives_the_original_papers_example(unit):
    weights = np.array([148, 154, 158, 160, 161, 162, 166, 170, 182, 195, 236])
    result = ranks.shapiro(weights * unit)
    assert round(result["w"], 2) == 0.79
    assert result["p"] < 0.01


@pytest.mark.parametrize(
    ("test", "arguments", "reason"),
    [
        (ranks.wilcoxon, ([1], [2]), "too few"),
        (ranks.wilcoxon, ([0.1 + 0.2, 1], [0.3, 1]), "zero"),
        (ranks.wilcoxon, ([0, 0], [0, 0]), "zero"),
        (ranks.wilcoxon, ([1, np.nan], [2, 3]), "missing"),
        (ranks.friedman, ([[1, 2, 3]],), "too few"),
        (ranks.friedman, ([[1], [2]],), "two conditions"),
        (ranks.dunn, ([[1, 1, 1], [2, 2, 2]],), "same value"),
        (ranks.mann_whitney, ([], [1, 2]), "too few"),
        (ranks.mann_whitney, ([1, 1], [1, 1]), "same"),
        (ranks.spearman, ([1, 2], [1, 2]), "too few"),
        (ranks.spearman, ([1, 2, 3], [4, 4, 4]), "vary"),
        (ranks.shapiro, ([2, 2, 2],), "same"),
        (ranks.shapiro, (np.arange(5001),), "5000"),
    ],
)
def test_data_without_an_answer_raise_not_computable(test, arguments, reason):
    with pytest.raises(NotComputable, match=reason):
        test(*arguments)
