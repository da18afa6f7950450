"""Complete comparisons of two samples: the test, the size of the difference, and the APA text.

Each function takes the samples `a` and `b`, with one value per participant. It returns a row of a
results table, and a number that is positive if `a` is higher and negative if `b` is higher.
`estimate` is the difference a − b, and `ci_low` to `ci_high` is its 95 % confidence interval.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from erpbci.statistics import apa, parametric, ranks
from erpbci.statistics.effect_sizes import d_interval
from erpbci.statistics.exact import rank_sum_p, signed_rank_p
from erpbci.statistics.intervals import as_columns, mean_interval, paired_shift, unpaired_shift
from erpbci.statistics.samples import Floats, differences

Row = dict[str, Any]
TwoSampleTest = Callable[[Floats, Floats], tuple[Row, float]]


def paired_t(a: Floats, b: Floats) -> tuple[Row, float]:
    """Compare paired samples by Student's t test."""
    row = parametric.t_paired(a, b)
    row |= {"mean_a": a.mean(), "mean_b": b.mean(), "estimate": (a - b).mean()}
    row |= as_columns(mean_interval(a - b))
    row["apa"] = _t_test_text(row)
    return row, row["t"]


def welch(a: Floats, b: Floats) -> tuple[Row, float]:
    """Compare independent samples by Welch's t test. The row includes the interval of Cohen's d."""
    row = parametric.t_welch(a, b)
    row |= {"mean_a": a.mean(), "mean_b": b.mean(), "estimate": a.mean() - b.mean()}
    with parametric.constant_sample_allowed():
        row |= as_columns(stats.ttest_ind(a, b, equal_var=False).confidence_interval())
    row |= d_interval(row["cohen_d"], len(a), len(b))
    row["apa"] = _t_test_text(row)
    return row, row["t"]


def signed_rank(a: Floats, b: Floats) -> tuple[Row, float]:
    """Compare paired samples by Wilcoxon's signed-rank test, with the Hodges–Lehmann estimate."""
    row = {"median_a": np.median(a), "median_b": np.median(b), **ranks.wilcoxon(a, b)}
    row |= paired_shift(a, b) | {"p_exact": signed_rank_p(a, b)}
    row["n_equal"] = int((differences(a, b) == 0).sum())
    signed_z = np.copysign(row["z"], row["effect_r"])
    row["apa"] = f"{apa.z_test(signed_z, row['p'])}, r = {apa.proportion(row['effect_r'])}"
    return row, row["effect_r"]


def rank_sum(a: Floats, b: Floats) -> tuple[Row, float]:
    """Compare independent samples by the Mann–Whitney test, with the Hodges–Lehmann estimate."""
    row = ranks.mann_whitney(a, b) | {"p_exact": rank_sum_p(a, b)}
    row |= {"median_a": np.median(a), "median_b": np.median(b), **unpaired_shift(a, b)}
    z_text = apa.z_test(row["z"], row["p"])
    row["apa"] = f"U = {row['u']:g}, {z_text}, r = {apa.proportion(row['effect_r'])}"
    return row, row["z"]


def _t_test_text(row: Row) -> str:
    return f"{apa.t_test(row['t'], row['df'], row['p'])}, d = {apa.number(row['cohen_d'])}"
