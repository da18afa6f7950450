"""Estimates over participants, with 95 % intervals. An end that the data cannot give is NaN."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, chdtri, ndtri, stdtrit

Z = float(ndtri(0.975))
MOST_FOR_SHIFT = 5000


def mean_interval(values: ArrayLike) -> tuple[float, float]:
    """Student's 95 % interval from one value per participant; NaN if they do not vary."""
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2 or not np.ptp(sample):
        return np.nan, np.nan
    margin = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / np.sqrt(len(sample))
    return sample.mean() - margin, sample.mean() + margin


def as_columns(ends: tuple[float, float]) -> dict[str, float]:
    return {"ci_low": float(ends[0]), "ci_high": float(ends[1])}


def paired_shift(a: ArrayLike, b: ArrayLike) -> dict[str, float]:
    """Hodges and Lehmann's estimate of a − b, and the shifts that Wilcoxon's exact test would
    not reject. With five pairs or fewer it rejects none."""
    from erpbci.statistics.exact import critical_value

    change = np.asarray(a, dtype=float) - np.asarray(b, dtype=float)
    n = len(change)
    if n > MOST_FOR_SHIFT:
        return {"estimate": np.nan, **as_columns((np.nan, np.nan))}
    averages = np.sort(np.add.outer(change, change)[np.triu_indices(n)]) / 2
    cut = critical_value(n)
    ends = (averages[cut], averages[-1 - cut]) if cut >= 0 else (np.nan, np.nan)
    return {"estimate": float(np.median(averages)), **as_columns(ends)}


def rho_interval(rho: float, n: int) -> tuple[float, float]:
    """Of Spearman's correlation: Fisher's z, with Bonett and Wright's variance."""
    if n < 4 or abs(rho) > 1 - 1e-9:
        return np.nan, np.nan
    margin = Z * np.sqrt((1 + rho**2 / 2) / (n - 3))
    return np.tanh(np.arctanh(rho) - margin), np.tanh(np.arctanh(rho) + margin)


def concordance_interval(kendall_w: float, n: int, df: int) -> tuple[float, float]:
    """√W is the length of the scaled mean ranks, and Friedman's critical value bounds the length
    of their error. So the interval leaves out 0 just when the χ² test rejects."""
    radius = np.sqrt(chdtri(df, 0.05) / (n * df))
    return max(np.sqrt(kendall_w) - radius, 0) ** 2, min(np.sqrt(kendall_w) + radius, 1) ** 2


def share_interval(count: int, n: int) -> tuple[float, float]:
    """Clopper and Pearson's."""
    low = betaincinv(count, n - count + 1, 0.025) if count else 0.0
    return low, betaincinv(count + 1, n - count, 0.975) if count < n else 1.0
