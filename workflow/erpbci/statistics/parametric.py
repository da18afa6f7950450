"""Two-sided t tests on complete arrays. `t` and `cohen_d` are positive when a is higher."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from erpbci.errors import NotComputable
from erpbci.statistics.samples import differences, is_constant, pairs, sample


def t_one_sample(a: ArrayLike, mean: float) -> dict[str, Any]:
    """Test a sample against a given mean."""
    values = sample(a, at_least=2)
    if is_constant(values):
        raise NotComputable("all values are the same")
    cohen_d = (values.mean() - mean) / values.std(ddof=1)
    return _result(cohen_d * np.sqrt(len(values)), len(values) - 1, cohen_d)


def t_paired(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Test paired values. `cohen_d` is the mean difference over the SD of the differences (dz)."""
    change = differences(*pairs(a, b, at_least=2))
    if is_constant(change):
        raise NotComputable("all differences are the same")
    return t_one_sample(change, 0.0)


def t_welch(a: ArrayLike, b: ArrayLike) -> dict[str, Any]:
    """Test independent samples, whose variances may differ. `cohen_d` uses the pooled SD."""
    samples = sample(a, at_least=2), sample(b, at_least=2)
    if all(map(is_constant, samples)):
        raise NotComputable("neither sample varies")
    gap = samples[0].mean() - samples[1].mean()
    sizes = np.array([len(values) for values in samples])
    variances = np.array([values.var(ddof=1) for values in samples])
    squared_errors = variances / sizes
    df = squared_errors.sum() ** 2 / (squared_errors**2 / (sizes - 1)).sum()
    pooled_sd = np.sqrt(np.average(variances, weights=sizes - 1))
    return _result(gap / np.sqrt(squared_errors.sum()), df, gap / pooled_sd)


def _result(t: float, df: float, cohen_d: float) -> dict[str, Any]:
    p = 2 * stats.t.sf(abs(t), df)
    return {"t": float(t), "df": float(df), "p": float(p), "cohen_d": float(cohen_d)}
