"""Calibrate the intervals of split-half and test–retest reliability.

For the halves, a dataset is 20 participants' recordings of 1/f noise from calibration_measures.py,
cut into overlapping epochs. Each trial's value is its mean amplitude in the P300's window.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from calibration_designs import DESIGNS, Design
from calibration_groups import Outcomes, measure
from calibration_measures import P300, PER_ORDER, TIMES_MS, recordings
from calibration_rates import FEWEST_DATASETS, Rate, report
from erpbci.preprocessing.epoch_set import within
from erpbci.statistics.halves import split_in_halves
from erpbci.statistics.reliability import intraclass

SEED = 1618
SHORT_DESIGNS = [design for design in DESIGNS if design[1:] == ("short", "equal")]


def holds(result: dict, truth: float) -> bool:
    """Return whether a result's interval holds the true value."""
    return bool(result["ci_low"] <= truth <= result["ci_high"])


def half_means(design: Design, rng: Generator) -> dict[str, NDArray]:
    """Simulate one dataset of noise, and return each quantity as (participants, halves)."""
    epochs = recordings(design, rng)
    trials, is_target = epochs.trials, epochs.is_target
    values_uv = epochs.data_uv[:, :PER_ORDER, within(TIMES_MS, P300.window_ms)].mean(axis=2)
    half = split_in_halves(trials["recording"].to_numpy(), trials["onset"].to_numpy(), is_target)

    def means(rows: NDArray | bool) -> NDArray:
        return np.column_stack([values_uv[rows & (half == n)].mean(axis=0) for n in (0, 1)])

    return {"all trials": means(True), "effect": means(is_target) - means(~is_target)}


def split_half_rates(design: Design, datasets: int) -> Iterator[Rate]:
    """Yield the coverage on noise, and when people differ as much as their means' errors do."""
    rng = np.random.default_rng([SEED, DESIGNS.index(design)])
    simulated = [half_means(design, rng) for _ in range(datasets)]
    for quantity, truth in (("all trials", 0), ("effect", 0), ("effect", 0.5)):
        halves = np.array([dataset[quantity] for dataset in simulated], float)
        sd_between = halves.mean(axis=2).std() * np.sqrt(truth / (1 - truth))
        halves += rng.normal(0, sd_between, (datasets, PER_ORDER, 1))
        hits = sum(holds(intraclass(values, "ICC(C,k)"), truth) for values in halves)
        name = f"Split-half interval, {quantity}"
        yield Rate(name, f"{design}, reliability {truth}", "coverage", hits, datasets)


def retest(n: int, truth: float, rng: Generator) -> Outcomes:
    """Measure `n` people twice. A tenth of the error's variance is a shift of the whole session."""
    people = rng.normal(0, np.sqrt(truth / (1 - truth)), (n, 1))
    values = people + rng.normal(0, np.sqrt(0.1), 2) + rng.normal(0, np.sqrt(0.9), (n, 2))
    return {"Test–retest interval": holds(intraclass(values, "ICC(A,1)"), truth)}


def rates(datasets: int = FEWEST_DATASETS) -> Iterator[Rate]:
    for design in SHORT_DESIGNS:
        yield from split_half_rates(design, datasets)
    for n, truth in ((6, 0), (6, 0.7), (20, 0.7)):
        name = f"{n} participants, reliability {truth}"
        yield from measure(name, partial(retest, n, truth), datasets)


if __name__ == "__main__":
    sys.exit(report(rates()))
