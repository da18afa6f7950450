"""The screening that precedes a rank test: normality, and a box plot's outliers."""

import numpy as np
from numpy.typing import ArrayLike

from erpbci.errors import NotComputable
from erpbci.statistics.samples import is_constant, sample

WHISKER = 1.5


def lilliefors_p(x: ArrayLike) -> float:
    """Of Kolmogorov and Smirnov's test against a normal distribution with the sample's mean and
    SD. Under 0.1 it is Dallal and Wilkinson's, as in SPSS; above, from a simulated table."""
    from statsmodels.stats.diagnostic import lilliefors

    values = sample(x, at_least=5)
    if is_constant(values):
        raise NotComputable("all values are the same")
    return float(lilliefors(values, pvalmethod="approx")[1])


def count_outliers(x: ArrayLike) -> int:
    """Values over 1.5 box lengths beyond the box, which ends at Tukey's hinges, as in SPSS."""
    values = np.sort(sample(x, at_least=1))
    half = (len(values) + 1) // 2
    low, high = np.median(values[:half]), np.median(values[-half:])
    beyond = np.maximum(low - values, values - high) - WHISKER * (high - low)
    return int(np.sum(beyond > 1e-9 * np.abs(values).max()))
