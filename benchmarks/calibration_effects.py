"""Calibrate the intervals of effect sizes, ANOVA with several factors, and the meta-analysis."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import linalg, stats

from calibration_groups import Outcomes, measure, rejects
from calibration_rates import COVERAGE, TOO_WIDE, Rate, report
from calibration_reliability import holds
from erpbci.kinds.statistics.meta_analysis import FEW_DATASETS, few_people_problems
from erpbci.statistics import ranks
from erpbci.statistics.anova import anova
from erpbci.statistics.effect_sizes import d_interval
from erpbci.statistics.intervals import as_columns, concordance_interval, paired_shift, rho_interval
from erpbci.statistics.random_effects import random_effects

THREE_LEVELS = pd.MultiIndex.from_product([list("abc")], names=["A"])
THREE_BY_FOUR = pd.MultiIndex.from_product([list("abc"), list("wxyz")], names=["A", "B"])
GROUPS = pd.Series(["x"] * 6 + ["y"] * 14, name="group")
KENDALL = "Kendall's W interval"
STEPS = np.array([-1, 0, 1])


def holds_d(cohen_d: float, truth: float, *sizes: int) -> bool:
    low, high = d_interval(cohen_d, *sizes).values()
    return low <= truth <= high


@cache
def true_concordance(step: float) -> float:
    """Return Kendall's W in a population whose three conditions lie `step` SDs apart."""
    beats = stats.norm.cdf(step * np.subtract.outer(STEPS, STEPS) / np.sqrt(2))
    mean_ranks = beats.sum(axis=1) + 0.5
    return float(((mean_ranks - 2) ** 2).sum() / 2)


def effect_sizes(n: int, size: float, rng: Generator) -> Outcomes:
    """Give each effect size normal values of `n` people, whose d, r or step in SDs is `size`."""
    a, b = rng.normal(size, 1, n), rng.normal(0, 1, 2 * n)
    pooled_sd = np.sqrt(np.average([a.var(ddof=1), b.var(ddof=1)], weights=[n - 1, 2 * n - 1]))
    x, y = rng.multivariate_normal([0, 0], [[1, size], [size, 1]], n).T
    rho = as_columns(rho_interval(stats.spearmanr(x, y).statistic, n))
    conditions = rng.normal(size * STEPS, 1, (n, 3))
    w = as_columns(concordance_interval(ranks.friedman(conditions)["kendall_w"], n, 2))
    spherical = anova(pd.DataFrame(conditions, columns=THREE_LEVELS))["A",]
    walks = size * STEPS + rng.normal(size=(n, 3)).cumsum(axis=1)
    not_spherical = anova(pd.DataFrame(walks, columns=THREE_LEVELS))["A",]
    squares = size**2 * STEPS @ STEPS
    walk_error = ((linalg.helmert(3) @ np.tri(3)) ** 2).sum()
    return {
        "d interval, paired": holds_d(a.mean() / a.std(ddof=1), size, n),
        "d interval, groups": holds_d((a.mean() - b.mean()) / pooled_sd, size, n, 2 * n),
        "Hodges–Lehmann interval, paired": holds(paired_shift(a, np.zeros(n)), size),
        # A sample whose ranks agree perfectly gets no interval, and counts as a miss.
        "Spearman's interval": holds(rho, 6 / np.pi * np.arcsin(size / 2)),
        KENDALL: holds(w, true_concordance(size)),
        "partial η² interval": holds(spherical, squares / (squares + 2)),
        "partial η² interval, not spherical": holds(
            not_spherical, squares / (squares + walk_error)
        ),
    }


def factorial(n: int, groups: pd.Series | None, rng: Generator) -> Outcomes:
    """Run an ANOVA of type III on random walks over 3 × 4 cells, which are not spherical."""
    walks = rng.normal(size=(n, 3, 4)).cumsum(axis=1).cumsum(axis=2).reshape(n, -1)
    rows = anova(pd.DataFrame(walks, columns=THREE_BY_FOUR), groups, sums_of_squares=3)
    return {f"ANOVA, {':'.join(term)}": rejects(row) for term, row in rows.items()}


def pooled(n_datasets: int, n_people: int, tau: float, rng: Generator) -> Outcomes:
    """Pool datasets whose true means have the SD `tau`, and whose people have an SD of 1."""
    values = rng.normal(0, tau, (n_datasets, 1)) + rng.normal(size=(n_datasets, n_people))
    result = random_effects(values.mean(axis=1), stats.sem(values, axis=1))
    return {"Random-effects interval": result.ci_low <= 0 <= result.ci_high}


def rates() -> Iterator[Rate]:
    for n, size in product((6, 20), (0, 0.7)):
        name = f"{n} participants, effect {size}"
        for rate in measure(name, partial(effect_sizes, n, size), 1000):
            yield replace(rate, admitted=TOO_WIDE) if rate.quantity == KENDALL and size else rate
    for n in (6, 20):
        yield from measure(f"{n} participants, 3 × 4", partial(factorial, n, None), 1000)
    yield from measure("groups of 6 and 14, 3 × 4", partial(factorial, 20, GROUPS), 500)
    for n_datasets, n_people, tau in product((2, 3, 5, 15), (2, 3, 5, 10), (0, 1)):
        name = f"{n_datasets} datasets of {n_people} people, τ = {tau}"
        is_warned = bool(few_people_problems([n_people] * n_datasets))
        lowest = 0.85 if is_warned else COVERAGE[0]
        highest = 1 if n_datasets <= FEW_DATASETS else COVERAGE[1]
        for rate in measure(name, partial(pooled, n_datasets, n_people, tau), 500):
            yield replace(rate, admitted=(lowest, highest))


if __name__ == "__main__":
    sys.exit(report(rates()))
