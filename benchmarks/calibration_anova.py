"""Calibrate the tests between groups, ANOVA, channel clusters and the held-out choice."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats

from calibration_groups import Outcomes, measure, rejects
from calibration_rates import Rate, report
from erpbci.statistics.anova import anova
from erpbci.statistics.clusters import channel_clusters, neighbours
from erpbci.statistics.held_out_choice import held_out_choices
from erpbci.statistics.two_samples import rank_sum, welch

LEVELS = pd.MultiIndex.from_product([list("abcd")], names=["condition"])
GROUPS = pd.Series(["x"] * 8 + ["y"] * 12, name="group")
ADJACENT = neighbours(["Fz", "Cz", "Pz", "P3", "P4"])


def groups(rng: Generator) -> Outcomes:
    """Compare two groups of 8 and 12 people whose true means are equal."""
    a, b = rng.normal(size=8), rng.normal(size=12)
    ranked = rank_sum(a, b)[0]
    return {
        "Welch, SDs 3:1": rejects(welch(3 * a, b)[0]),
        "Mann–Whitney": rejects(ranked),
        "Mann–Whitney's interval": ranked["ci_low"] < 0 < ranked["ci_high"],
    }


def anovas(rng: Generator) -> Outcomes:
    """Run ANOVAs on random walks over four levels, which have no effect and are not spherical."""
    wide = pd.DataFrame(rng.normal(size=(len(GROUPS), 4)).cumsum(axis=1), columns=LEVELS)
    mixed = {f"mixed, {':'.join(term)}": rejects(row) for term, row in anova(wide, GROUPS).items()}
    return mixed | {"repeated measures": rejects(anova(wide)["condition",])}


def clusters(rng: Generator) -> Outcomes:
    """Test for clusters in the random walks of 8 people, over 10 times at 5 electrodes."""
    waves = rng.normal(size=(8, 10, len(ADJACENT))).cumsum(axis=1)
    return {"channel clusters": any(map(rejects, channel_clusters(waves, ADJACENT, 200, 0)))}


def choice(depth: float, rng: Generator) -> Outcomes:
    """Test for a gain from choosing each person's condition, when there is no such gain.

    There are 11 people, two halves and 14 conditions. For everyone, the first and the last
    condition lie `depth` SDs below the middle one.
    """
    found = held_out_choices(rng.normal(size=(11, 2, 14)) - depth * np.linspace(-1, 1, 14) ** 2)
    test = stats.ttest_1samp(found.own_value - found.common_value, 0)
    return {"a gain from one's own condition": test.pvalue < 0.05 and test.statistic > 0}


def rates() -> Iterator[Rate]:
    yield from measure("groups of 8 and 12", groups, 2000)
    yield from measure("8 and 12, by four levels", anovas, 500)
    yield from measure("8 participants, 5 channels", clusters, 400)
    yield from measure("all conditions alike", partial(choice, 0), 2000)
    yield from measure("one best condition for all", partial(choice, 4), 2000)


if __name__ == "__main__":
    sys.exit(report(rates()))
