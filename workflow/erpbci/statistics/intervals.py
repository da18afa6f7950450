"""95 % confidence intervals over participants. An end that the data cannot give is NaN.

The report imports this module, so it uses `scipy.special`, which loads faster than `scipy.stats`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, chdtri, ndtri, stdtrit

Z_95 = float(ndtri(0.975))
NO_LIMITS = (-np.inf, np.inf)
MAX_PAIRS_FOR_SHIFT = 5000
"""The memory that the Hodges–Lehmann estimate needs grows with the square of this number."""


def as_columns(interval: tuple[float, float]) -> dict[str, float]:
    """Return the two ends of an interval as the table columns `ci_low` and `ci_high`."""
    return {"ci_low": float(interval[0]), "ci_high": float(interval[1])}


def within_limits(low: float, high: float, limits: tuple[float, float]) -> tuple[float, float]:
    """Clip an interval to the values that are possible. This does not change its coverage."""
    return float(np.clip(low, *limits)), float(np.clip(high, *limits))


def mean_interval(
    values: ArrayLike, limits: tuple[float, float] = NO_LIMITS
) -> tuple[float, float]:
    """Return Student's t interval of the mean. Both ends are NaN if the values do not vary.

    `limits` are the least and the greatest value that the quantity can have.
    """
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2 or not np.ptp(sample):
        return np.nan, np.nan
    margin = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / np.sqrt(len(sample))
    return within_limits(sample.mean() - margin, sample.mean() + margin, limits)


def paired_shift(a: ArrayLike, b: ArrayLike) -> dict[str, float]:
    """Return the Hodges–Lehmann `estimate` of a − b for paired samples, with its interval.

    The interval holds the differences that Wilcoxon's exact test would not reject. With five pairs
    or fewer the test rejects none, so the ends are NaN.
    """
    change = np.asarray(a, dtype=float) - np.asarray(b, dtype=float)
    n = len(change)
    if n > MAX_PAIRS_FOR_SHIFT:
        return {"estimate": np.nan, "ci_low": np.nan, "ci_high": np.nan}
    pairwise_means = np.add.outer(change, change)[np.triu_indices(n)] / 2
    return _hodges_lehmann(pairwise_means, n)


def unpaired_shift(a: NDArray, b: NDArray) -> dict[str, float]:
    """Return the Hodges–Lehmann `estimate` of a − b for independent samples, with its interval.

    The interval holds the differences that the exact Mann–Whitney test would not reject.
    """
    return _hodges_lehmann(np.subtract.outer(a, b).ravel(), len(a), len(b))


def _hodges_lehmann(candidates: NDArray, *sizes: int) -> dict[str, float]:
    """Return the median of the candidate shifts, and the range that the rank test accepts."""
    from erpbci.statistics.exact import critical_value

    ordered = np.sort(candidates)
    cut = critical_value(*sizes)
    interval = (ordered[cut], ordered[-1 - cut]) if cut >= 0 else (np.nan, np.nan)
    return {"estimate": float(np.median(ordered)), **as_columns(interval)}


def rho_interval(rho: float, n: int) -> tuple[float, float]:
    """Return the interval of Spearman's rho, from Fisher's z with Bonett and Wright's variance."""
    if n < 4 or abs(rho) > 1 - 1e-9:
        return np.nan, np.nan
    margin = Z_95 * np.sqrt((1 + rho**2 / 2) / (n - 3))
    return np.tanh(np.arctanh(rho) - margin), np.tanh(np.arctanh(rho) + margin)


def concordance_interval(kendall_w: float, n: int, df: int) -> tuple[float, float]:
    """Return the interval of Kendall's W. It excludes 0 exactly when Friedman's χ² is significant.

    √W is the length of the vector of scaled mean ranks. The critical value of Friedman's test
    limits the length of that vector's error, and so gives a margin on each side of √W.
    """
    margin = np.sqrt(chdtri(df, 0.05) / (n * df))
    return max(np.sqrt(kendall_w) - margin, 0) ** 2, min(np.sqrt(kendall_w) + margin, 1) ** 2


def share_interval(count: int, n: int) -> tuple[float, float]:
    """Return the Clopper–Pearson interval of the proportion count / n."""
    low = betaincinv(count, n - count + 1, 0.025) if count else 0.0
    high = betaincinv(count + 1, n - count, 0.975) if count < n else 1.0
    return low, high
