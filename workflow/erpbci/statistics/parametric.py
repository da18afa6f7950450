"""Two-sided t tests by SciPy, with Cohen's d.

Each test takes arrays without missing values, and returns `t`, `df`, `p` and `cohen_d`. Both `t`
and `cohen_d` are positive when the sample `a` is higher.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics.samples import differences, is_constant, pairs, sample


def t_one_sample(a: ArrayLike, mean: float) -> dict[str, Any]:
    """Test whether the mean of a sample differs from the given mean."""
    values = sample(a, at_least=2)
    if is_constant(values):
        raise NotComputable("all values are the same")
    cohen_d = (values.mean() - mean) / values.std(ddof=1)
    return _as_row(stats.ttest_1samp(values, mean), cohen_d)


def t_paired(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Test paired values. `cohen_d` is the mean of the differences divided by their SD (dz)."""
    change = differences(*pairs(a, b, at_least=2))
    if is_constant(change):
        raise NotComputable("all differences are the same")
    return t_one_sample(change, 0.0)


def t_welch(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Test independent samples, whose variances may differ. `cohen_d` uses the pooled SD."""
    first, second = sample(a, at_least=2), sample(b, at_least=2)
    if is_constant(first) and is_constant(second):
        raise NotComputable("neither sample varies")
    variances = [first.var(ddof=1), second.var(ddof=1)]
    pooled_sd = np.sqrt(np.average(variances, weights=[len(first) - 1, len(second) - 1]))
    with constant_sample_allowed():
        result = stats.ttest_ind(first, second, equal_var=False)
    return _as_row(result, cohen_d=(first.mean() - second.mean()) / pooled_sd)


@contextmanager
def constant_sample_allowed() -> Iterator[None]:
    """Hide SciPy's warning that a sample is constant. Welch's test needs only one that varies.

    A constant sample is common, for example when everyone in a group spells without error.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Precision loss occurred", RuntimeWarning)
        yield


def _as_row(result: Any, cohen_d: float) -> dict[str, Any]:
    return {
        "t": float(result.statistic),
        "df": float(result.df),
        "p": float(result.pvalue),
        "cohen_d": float(cohen_d),
    }
