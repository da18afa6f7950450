"""Screens a sample before a rank test: whether it is normal, and how many outliers it has."""

import numpy as np
from numpy.typing import ArrayLike

from erpbci.errors import NotComputable
from erpbci.statistics.samples import is_constant, sample

WHISKER_BOX_LENGTHS = 1.5


def lilliefors_p(x: ArrayLike) -> float:
    """Return the p of the Kolmogorov–Smirnov test of normality with Lilliefors's correction.

    The sample is compared with the normal distribution that has its own mean and SD. Below 0.1, p
    is Dallal and Wilkinson's approximation, as in SPSS. Above 0.1, it comes from a simulated table.
    """
    from statsmodels.stats.diagnostic import lilliefors

    values = sample(x, at_least=5)
    if is_constant(values):
        raise NotComputable("all values are the same")
    return float(lilliefors(values, pvalmethod="approx")[1])


def count_outliers(x: ArrayLike) -> int:
    """Count the values that lie more than 1.5 box lengths outside the box of a box plot.

    The box ends at Tukey's hinges, as in SPSS.
    """
    values = np.sort(sample(x, at_least=1))
    half = (len(values) + 1) // 2
    low, high = np.median(values[:half]), np.median(values[-half:])
    beyond = np.maximum(low - values, values - high) - WHISKER_BOX_LENGTHS * (high - low)
    return int(np.sum(beyond > 1e-9 * np.abs(values).max()))
