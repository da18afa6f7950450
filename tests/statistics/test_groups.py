"""Tests between groups, corrected p values, and intervals of effect sizes."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from erpbci.statistics.corrections import adjusted
from erpbci.statistics.effect_sizes import d_interval, eta_squared
from erpbci.statistics.two_samples import rank_sum
from made_tables import PEOPLE, grid, run

ASKED = {"table": "t", "value": "x_uv"}
ARMS = {"arm": list("xxxxyyyy")}
SLEEP = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
SLEEP += [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


def on_sleep(kind):
    people = {"subject": [f"s{n}" for n in range(20)], "drug": [1] * 10 + [2] * 10}
    frame = pd.DataFrame({"subject": people["subject"], "x_uv": SLEEP}).sample(20, random_state=0)
    return run(frame, people=people, kind=kind, between="drug", **ASKED).iloc[0]


def test_welch_equals_the_example_in_the_manual_of_r():
    """?t.test: t.test(extra ~ group, data = sleep)."""
    row = on_sleep("t_test")
    assert row[["a", "b", "n_a", "n_b"]].tolist() == ["1", "2", 10, 10]
    printed = {"t": -1.8608, "df": 17.776, "p": 0.07939, "ci_low": -3.3654832, "ci_high": 0.2054832}
    assert row[[*printed]].to_dict() == pytest.approx(printed, rel=1e-4)


@pytest.mark.parametrize("kind", ["mann_whitney", "wilcoxon"])
def test_mann_whitney_is_corrected_for_ties_but_not_for_continuity(kind):
    row, gaps = on_sleep(kind), np.subtract.outer(SLEEP[:10], SLEEP[10:])
    u, ties = (gaps > 0).sum() + (gaps == 0).sum() / 2, np.unique(SLEEP, return_counts=True)[1]
    z = (u - 50) / np.sqrt(100 / 12 * (21 - (ties**3 - ties).sum() / 380))
    expected = [u, z, 2 * stats.norm.cdf(z), np.median(gaps)]
    assert row[["u", "z", "p", "estimate"]].tolist() == pytest.approx(expected)


def test_the_shifts_in_the_interval_are_those_that_the_test_keeps():
    a, b = np.split(np.random.default_rng(0).normal(size=16), [7])
    row = rank_sum(a, b)[0]
    for end, outward in ((row["ci_low"], -1e-9), (row["ci_high"], 1e-9)):
        outside, inside = (
            stats.mannwhitneyu(a - end - step, b, method="exact").pvalue
            for step in (outward, -outward)
        )
        assert outside < 0.05 < inside


def test_whoever_has_no_group_or_no_value_is_listed():
    people = {"arm": [None, *"xxxyyyy"]}
    row = run(grid()[:-1], people=people, kind="t_test", between="arm", **ASKED).iloc[0]
    assert row[["n_a", "n_b", "left_out"]].tolist() == [3, 3, "a, h"]


@pytest.mark.parametrize(
    ("between", "arms", "reason"),
    [
        ("arms", "xxxxyyyy", "no column arms. Did you mean `arm`?"),
        ("arm", "xxxxxxxx", "no two groups"),
        ("arm", "xxxxxxyy", "(2) in the group y"),
        ("condition", "xxxxyyyy", "does not sort participants into groups"),
    ],
)
def test_groups_that_cannot_be_compared(between, arms, reason):
    frame = grid(condition=["p", "q"])
    table = run(frame, people={"arm": list(arms)}, kind="t_test", between=between, **ASKED)
    assert reason in table["reason"][0]


def test_groups_are_compared_in_a_difference_and_not_beside_levels():
    frame, asked = grid(condition=["p", "q"]), {"kind": "t_test", "between": "arm", **ASKED}
    row = run(frame, people=ARMS, difference={"condition": [["p", "q"]]}, **asked).iloc[0]
    change = frame["x_uv"].to_numpy().reshape(len(PEOPLE), 2) @ [1, -1]
    assert row["p"] == pytest.approx(stats.ttest_ind(change[:4], change[4:], equal_var=False)[1])
    with pytest.raises(ValidationError, match="give `between` or `compare`"):
        run(frame, people=ARMS, compare="condition", **asked)


def test_corrections_by_hand():
    p = [0.04, 0.01, 0.03, 0.005, 0.9]
    assert adjusted(p, "holm") == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.9])
    assert adjusted(p, "fdr") == pytest.approx([0.05, 0.025, 0.05, 0.025, 0.9])


def test_a_table_is_corrected_over_the_tests_that_were_made():
    frame = grid(roi=["Fz", "Cz", "Pz"])
    frame.loc[frame["roi"] == "Fz", "x_uv"] = np.nan
    frame.loc[frame["roi"] == "Pz", "x_uv"] += 1
    table = run(frame, kind="t_test", correction="holm", effect_interval=True, **ASKED)
    fz, _, pz = table.to_dict("records")
    assert np.isnan(fz["p_adjusted"]) and pz["p_adjusted"] == pytest.approx(2 * pz["p"])
    assert "adjusted p" in pz["apa"] and pz["cohen_d_low"] < pz["cohen_d"] < pz["cohen_d_high"]
    assert {"p_adjusted", "cohen_d_low"}.isdisjoint(run(frame, kind="t_test", **ASKED))


@pytest.mark.parametrize(
    "asked",
    [{"kind": "wilcoxon", **ASKED}, {"kind": "spearman", "x": ASKED, "y": ASKED | {"value": "y"}}],
)
def test_rank_tests_are_corrected_too(asked):
    frame = grid(roi=["Cz", "Pz"]).assign(y=range(16))
    table = run(frame, correction="fdr", **asked).sort_values("p")
    low, high = table["p"]
    assert table["p_adjusted"].tolist() == pytest.approx([min(2 * low, high), high])


@pytest.mark.parametrize("d", [-6, -0.4, 0, 1.2, 25])
@pytest.mark.parametrize(("sizes", "df", "root"), [((9,), 8, 3), ((6, 12), 16, 2)])
def test_the_ends_of_d_leave_the_observed_t_in_their_tails(d, sizes, df, root):
    ends = np.array([*d_interval(d, *sizes).values()])
    chi = np.sqrt(stats.chi2.ppf((np.arange(2000) + 0.5) / 2000, df) / df)
    below = stats.norm.cdf(root * (d * chi[:, None] - ends)).mean(axis=0)
    assert below == pytest.approx([0.975, 0.025], abs=5e-4)


def test_the_ends_of_eta_squared_leave_the_observed_f_in_their_tails():
    estimate, *ends = eta_squared(9, 2, 22).values()
    assert estimate == pytest.approx(18 / 40)
    shifts = [22 * end / (1 - end) for end in ends]
    assert stats.ncf.cdf(9, 2, 22, shifts) == pytest.approx([0.975, 0.025])
    assert eta_squared(1, 2, 22)["ci_low"] == 0
