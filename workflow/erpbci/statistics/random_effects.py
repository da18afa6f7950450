"""Random-effects meta-analysis, which pools estimates from datasets whose true values differ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar
from scipy.special import stdtr, stdtrit

from erpbci.errors import NotComputable


class Pooled(NamedTuple):
    """The pooled mean, with its 95 % interval and its two-sided t test."""

    estimate: float
    se: float
    ci_low: float
    ci_high: float
    t: float
    df: int
    p: float
    tau: float
    """The SD of the datasets' true values."""
    i_squared: float
    """The share of the variance between datasets that sampling error does not explain."""
    weights: NDArray[np.float64]
    """Each dataset's weight in the pooled mean. The weights sum to 1."""


def random_effects(estimates: ArrayLike, errors: ArrayLike, null_value: float = 0) -> Pooled:
    """Pool the datasets' estimates, given their standard errors, and test against `null_value`.

    The interval is Knapp and Hartung's, which multiplies the variance by a factor. We keep that
    factor at 1 or more, because it falls below 1 when a few datasets agree by chance.
    """
    values = np.asarray(estimates, float)
    variances = np.asarray(errors, float) ** 2
    df = len(values) - 1
    if df < 1:
        raise NotComputable("a random-effects estimate takes at least two datasets")
    tau_squared = _between_variance(values, variances)
    weights = 1 / (variances + tau_squared)
    mean = np.average(values, weights=weights)
    knapp_hartung_factor = max(1, weights @ (values - mean) ** 2 / df)
    se = np.sqrt(knapp_hartung_factor / weights.sum())
    margin = stdtrit(df, 0.975) * se
    t = (mean - null_value) / se
    precisions = 1 / variances
    typical_variance = df / (precisions.sum() - precisions @ precisions / precisions.sum())
    return Pooled(
        estimate=mean,
        se=se,
        ci_low=mean - margin,
        ci_high=mean + margin,
        t=t,
        df=df,
        p=2 * stdtr(df, -abs(t)),
        tau=np.sqrt(tau_squared),
        i_squared=tau_squared / (tau_squared + typical_variance),
        weights=weights / weights.sum(),
    )


def _between_variance(values: NDArray, variances: NDArray) -> float:
    """Estimate the variance of the true values, τ², by restricted maximum likelihood (REML).

    The likelihood can have two peaks, so a grid search finds the higher one before it is refined.
    """

    def deviance(tau: float) -> float:
        weights = 1 / (variances + tau**2)
        residuals = values - np.average(values, weights=weights)
        return np.log(weights.sum()) - np.log(weights).sum() + weights @ residuals**2

    grid = np.append(0, np.geomspace(1e-4, 2, 40)) * np.ptp(values)
    best = int(np.argmin([deviance(tau) for tau in grid]))
    if best == 0:
        return 0.0
    bounds = grid[best - 1], grid[min(best + 1, len(grid) - 1)]
    return minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-7 * grid[best]}).x ** 2
