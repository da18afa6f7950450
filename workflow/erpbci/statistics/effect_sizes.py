"""95 % confidence intervals of standardised effect sizes (Steiger, 2004).

Each end of an interval comes from the noncentral t or F distribution in which the observed
statistic lies at the 97.5th or the 2.5th percentile.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

MAX_SEARCH_DISTANCE = 1e8
"""How far to search for a noncentrality parameter. An end that lies further away is NaN."""


def d_interval(cohen_d: float, *sizes: int) -> dict[str, float]:
    """Return the interval of Cohen's d as `cohen_d_low` and `cohen_d_high`.

    Give one sample size for one sample or for pairs. Give two for two groups with a pooled SD.
    """
    scale = np.sqrt(sum(1 / n for n in sizes))
    df = sum(sizes) - len(sizes)
    t = cohen_d / scale

    def cdf(noncentrality: float) -> float:
        return special.nctdtr(df, noncentrality, t)

    return {
        "cohen_d_low": scale * _find_noncentrality(cdf, 0.975, start=t),
        "cohen_d_high": scale * _find_noncentrality(cdf, 0.025, start=t),
    }


def eta_squared(f: float, df1: float, df2: float) -> dict[str, float]:
    """Return `partial_eta_squared` of an F test, with its interval `ci_low` to `ci_high`.

    A noncentrality λ is converted to η² as λ / (λ + df2). The estimate uses λ = F × df1.
    """

    def cdf(noncentrality: float) -> float:
        return special.ncfdtr(df1, df2, max(noncentrality, 0), f)

    def interval_end(probability: float) -> float:
        if not cdf(0) > probability:
            return 0.0
        noncentrality = _find_noncentrality(cdf, probability, start=f * df1)
        return noncentrality / (noncentrality + df2)

    estimate = f * df1 / (f * df1 + df2)
    return {
        "partial_eta_squared": estimate,
        "ci_low": interval_end(0.975),
        "ci_high": np.maximum(interval_end(0.025), estimate),
    }


def _find_noncentrality(cdf: Callable[[float], float], probability: float, start: float) -> float:
    """Return the noncentrality at which `cdf` equals `probability`, or NaN if none is found.

    The search moves away from `start` in doubling steps until it has passed the solution.
    """

    def excess(noncentrality: float) -> float:
        return cdf(noncentrality) - probability

    step = 1.0 if excess(start) > 0 else -1.0  # the cdf falls as the noncentrality grows
    previous = start
    while abs(step) < MAX_SEARCH_DISTANCE:
        remaining = excess(start + step)
        if not np.isfinite(remaining):
            break
        if remaining * step <= 0:
            return float(optimize.brentq(excess, previous, start + step))
        previous = start + step
        step *= 2
    return np.nan
