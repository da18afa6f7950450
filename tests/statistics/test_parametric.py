"""t tests, against independent results."""

import numpy as np
import pingouin
import pytest
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics.parametric import t_one_sample, t_paired, t_welch

A, B = np.random.default_rng(0).normal([[1], [0]], [[1], [3]], (2, 11))


def summary(result, cohen_d):
    return pytest.approx(
        {"t": result.statistic, "df": result.df, "p": result.pvalue, "cohen_d": cohen_d}
    )


def test_one_sample_t_test():
    expected = summary(stats.ttest_1samp(A, 2), -pingouin.ttest(A, 2)["cohen_d"].item())
    assert t_one_sample(A, 2) == expected


def test_paired_t_test():
    expected = stats.ttest_rel(A, B)
    assert t_paired(A, B) == summary(expected, expected.statistic / np.sqrt(11))


def test_welchs_t_test():
    expected = stats.ttest_ind(A, B[:7], equal_var=False)
    assert t_welch(A, B[:7]) == summary(expected, pingouin.compute_effsize(A, B[:7]))


@pytest.mark.filterwarnings("error")
def test_welch_against_a_sample_at_ceiling_is_the_one_sample_test():
    result, expected = t_welch(A, np.ones(5)), stats.ttest_1samp(A, 1)
    assert (result["t"], result["df"]) == pytest.approx((expected.statistic, 10))


@pytest.mark.parametrize(
    ("test", "arguments", "reason"),
    [
        (t_one_sample, ([1], 0), "too few"),
        (t_one_sample, ([0.1 + 0.2, 0.3], 0), "same"),
        (t_paired, ([0.3, 0.2], [0.2, 0.1]), "same"),
        (t_paired, ([1, np.inf], [1, 2]), "infinite"),
        (t_welch, ([1, 1], [2, 2]), "varies"),
    ],
)
def test_data_without_an_answer_raise_not_computable(test, arguments, reason):
    with pytest.raises(NotComputable, match=reason):
        test(*arguments)
