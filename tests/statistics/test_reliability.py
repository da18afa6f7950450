"""Reliability, against Shrout and Fleiss's example and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from erpbci.statistics.halves import APART_S, split_in_halves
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


def fast_trials(rng, n_people, sd_between, pause_s):
    """Return means of 200 ms of continuous noise, at 10 Hz, in 20 trains of 40 stimuli."""
    onsets = np.arange(800) * 0.1 + np.arange(800) // 40 * pause_s
    samples = np.round(onsets * 50).astype(int)[:, None] + np.arange(10)
    noise = rng.normal(size=(n_people, samples.max() + 1))
    values = noise[:, samples].mean(axis=2) + rng.normal(0, sd_between, (n_people, 1))
    frame = grid(subject=[f"p{n}" for n in range(n_people)], trial=range(800))
    return frame.assign(x_uv=values.ravel(), onset=np.tile(onsets, n_people), recording="r")


@pytest.mark.parametrize("pause_s", [0, 3])
def test_overlapping_epochs_of_noise_have_no_reliability(pause_s):
    frame = fast_trials(np.random.default_rng(0), 40, 0, pause_s)
    odd_and_even = frame.groupby(["subject", frame["trial"] % 2])["x_uv"].mean().unstack()
    assert odd_and_even.corr().iloc[0, 1] > 0.95
    row = run(frame, **ASKED).iloc[0]
    assert row["ci_low"] < 0 < row["ci_high"] < 0.8
    assert row["n"] == 40
    assert ("p0 (" in str(row["left_out"])) == (pause_s == 0)


def test_true_differences_between_people_are_reliable():
    """The mean of 4,100 samples of unit noise has a variance of 1 / 4100."""
    row = run(fast_trials(np.random.default_rng(0), 40, 2 / 4100**0.5, 3), **ASKED).iloc[0]
    assert 0.4 < row["ci_low"] < 4 / (4 + 1) < row["ci_high"]


@pytest.mark.parametrize("seed", range(20))
def test_no_trial_lies_near_the_other_half(seed):
    rng = np.random.default_rng(seed)
    onsets = rng.choice([0, 0.1, 0.4, 2, 4], 900, p=rng.dirichlet([1, 9, 9, 1, 0.2])).cumsum()
    recording, cell = np.sort(rng.integers(0, 2, 900)), rng.integers(0, 3, 900)
    order = rng.permutation(900)
    half = split_in_halves(recording[order], onsets[order], cell[order])[np.argsort(order)]
    for rows in (recording == 0, recording == 1):
        first, second = onsets[rows & (half == 0)], onsets[rows & (half == 1)]
        assert np.abs(first[:, None] - second).min() >= APART_S - 1e-9
    assert min(np.mean(half == 0), np.mean(half == 1)) > 0.33


def test_trials_far_apart_are_dealt_alternately_within_each_class():
    cell = np.random.default_rng(0).integers(0, 2, 50)
    half = split_in_halves(np.zeros(50), np.arange(50) * 3.0, cell)
    assert half.tolist() == (pd.Series(cell).groupby(cell).cumcount() % 2).tolist()
