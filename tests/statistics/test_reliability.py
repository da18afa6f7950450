"""Reliability, against Shrout and Fleiss's example and closed forms."""

import numpy as np
import pytest
from scipy import stats

from made_tables import grid, run

ASKED = {"kind": "reliability", "table": "t", "value": "x_uv"}
RATINGS = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]


def test_a_retest_equals_the_example_of_shrout_and_fleiss():
    """Their Table 2 (1979), as ICC2 of ?ICC in R's psych prints it: 0.29, from 0.019 to 0.76."""
    frame = grid(session=list("wxyz"))[:25].assign(x_uv=[*np.ravel(RATINGS), 1])
    row = run(frame, compare="session", **ASKED).iloc[0]
    assert row[["estimate", "ci_high"]].tolist() == pytest.approx([0.29, 0.76], abs=0.005)
    assert row["ci_low"] == pytest.approx(0.019, abs=0.0005)
    assert row["left_out"] == "g, h"


def test_each_class_is_halved_before_their_difference_is_taken():
    frame = grid(trial=range(12)).assign(trial_type=["target", "nontarget"] * 48)
    halves = frame["x_uv"].to_numpy().reshape(8, 3, 2, 2).mean(axis=1) @ [1, -1]
    effect = {"by": "trial_type", "difference": {"trial_type": [["target", "nontarget"]]}}
    row = run(frame.sample(frac=1, random_state=0), **effect, **ASKED).iloc[0]
    error, r = np.var(halves @ [1, -1]) / np.var(halves @ [1, 1]), np.corrcoef(halves.T)[0, 1]
    feldt = 1 - error * stats.f.ppf([0.975, 0.025], 7, 7)
    found = row[["estimate", "ci_low", "ci_high", "spearman_brown"]].tolist()
    assert found == pytest.approx([1 - error, *feldt, 2 * r / (1 + r)])
    assert "table of trials" in run(grid(), **ASKED)["reason"][0]


def test_a_session_without_any_value_is_no_retest():
    frame = grid(session=list("xyz"))
    two = frame[frame["session"] != "z"]
    further = frame.loc[[*two.index, 2]].assign(x_uv=two["x_uv"])
    row, expected = (run(each, compare="session", **ASKED).iloc[0] for each in (further, two))
    assert (row["n"], row["left_out"]) == (8, "a (1 of 3 rows)")
    assert row["estimate"] == pytest.approx(expected["estimate"])


def test_a_negative_reliability_is_warned_of():
    frame = grid(trial=[1, 2])
    for sign, is_warned in ((-1, True), (1, False)):
        values = np.outer(np.arange(8), [1, sign]).ravel() + frame["x_uv"] / 9
        row = run(frame.assign(x_uv=values), **ASKED).iloc[0]
        assert ("below zero" in str(row["warnings"])) == (row["estimate"] < 0) == is_warned
