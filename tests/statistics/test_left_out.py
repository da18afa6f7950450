"""Nobody leaves a statistic without being listed, and everybody counts once."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from erpbci.statistics import ranks
from erpbci.tables.axes import on_one_axis
from made_tables import PEOPLE, grid, run

X = {"table": "t", "value": "x_uv"}
ONE = {"where": {"condition": "p"}}
HIGH = {"table": "t", "having": {"x_uv": {"min": 0}}}
PEAK = {"P": {"window_ms": [0, 30], "polarity": "positive"}}
KINDS = {
    "describe": X,
    "count": HIGH,
    "t_test": X | {"compare": "condition"},
    "wilcoxon": X | {"difference": {"condition": [["p", "q"]]}},
    "friedman": X,
    "spearman": {"x": X | ONE, "y": X | {"where": {"condition": "q"}}},
    "best_condition": X | {"suffix": "_common"},
    "grand_peak": X | {"components": PEAK},
    "cluster_test": X | {"permutations": 100},
    "mixed_model": {"table": "t", "formula": "x_uv ~ condition + (1 | subject)"},
    "demographics": {"table": "t", "columns": "x_uv"},
}


@pytest.mark.parametrize("kind", KINDS)
def test_those_without_a_row_a_value_or_a_key_are_listed(kind):
    times = {"time_ms": [0.0, 10.0, 20.0, 30.0]} if kind in ("grand_peak", "cluster_test") else {}
    frame = grid(condition=["p", "q"], **times)
    expected = run(frame[frame["subject"] > "c"], kind=kind, **KINDS[kind])
    frame.loc[frame["subject"].isin(["b", "c"]), "x_uv"] = np.nan
    frame.loc[frame["subject"] == "c", "condition"] = None
    found = run(frame[frame["subject"] != "a"], kind=kind, **KINDS[kind])
    rows = slice(1 if kind == "demographics" else 0, None)
    assert set(found["left_out"][rows]) == {"a, b, c"}
    pd.testing.assert_frame_equal(found[rows], expected[rows], check_dtype=False)


def test_results_for_each_participant_have_a_line_for_those_without_rows():
    frame = grid(trial=range(6)).assign(trial_type=["target", "nontarget"] * 24).iloc[6:]
    frame.loc[6, "x_uv"] = np.nan
    for asked in (X | {"kind": "mann_whitney"}, HIGH | {"kind": "responders"}):
        rows = run(frame, **asked)
        assert rows["subject"].tolist() == PEOPLE
        assert rows["left_out"].fillna("").tolist() == ["a", "b (1 of 6 rows)", *[""] * 6]
        assert rows["reason"].notna().tolist() == [True, *[False] * 7]


def test_rows_without_a_session_are_kept_as_a_level():
    frame = grid().assign(session=["1"] * 4 + [None] * 4)
    rows = run(frame, kind="t_test", **X)
    assert rows[["session", "left_out"]].values.tolist() == [
        ["1", "e, f, g, h"],
        ["n/a", "a, b, c, d"],
    ]
    assert rows["t"][1] == pytest.approx(stats.ttest_1samp(frame["x_uv"][4:], 0).statistic)
    assert run(frame.assign(session=np.nan), kind="t_test", **X)["n"].tolist() == [8]


def test_a_failed_join_is_listed_in_every_group_and_other_groups_are_not():
    people = {"arm": ["u"] * 3 + ["v"] * 4 + [None]}
    rows = run(grid(), people=people, kind="t_test", join="participants", by="arm", **X)
    assert rows[["arm", "n", "left_out"]].values.tolist() == [["u", 3, "h"], ["v", 4, "h"]]


def test_a_level_that_failed_for_everyone_keeps_its_line_and_its_reason():
    frame = grid(roi=["Pz", "all"])
    frame.loc[frame["roi"] == "all", ["x_uv", "reason"]] = np.nan, "no signal"
    row = run(frame, kind="t_test", **X).iloc[1]
    assert (row["roi"], row["reason"], row["left_out"]) == ("all", "no signal", ", ".join(PEOPLE))


def test_rows_that_a_model_drops_are_counted():
    frame = grid(trial=range(5)).assign(lag=[np.nan, 1, 2, 3, 4] + [0, 1, 2, 3, 4] * 7)
    asked = {"kind": "mixed_model", "table": "t", "formula": "x_uv ~ lag + (1 | subject)"}
    fit = run(frame, "_fit", **asked).iloc[0]
    assert (fit["n_values"], fit["left_out"]) == (39, "a (1 of 5 rows)")


def test_a_likelihood_ratio_on_few_groups_is_warned_of():
    frame = grid(trial=range(6)).assign(age=np.repeat(range(8), 6), lag=list(range(6)) * 8)
    frame["x_uv"] += np.repeat(np.random.default_rng(1).normal(0, 3, 8), 6)
    asked = {"kind": "mixed_model", "table": "t", "formula": "x_uv ~ lag + age + (1 | subject)"}
    between = run(frame, "_fit", reduced="x_uv ~ lag + (1 | subject)", **asked)
    assert "age has only 6 degrees" in between["warnings"][0]
    within = run(frame, "_fit", reduced="x_uv ~ age + (1 | subject)", **asked)
    assert within["warnings"].isna().all()


def test_a_cluster_test_keeps_other_rates_and_lists_a_short_wave():
    slopes = dict(zip(PEOPLE, np.random.default_rng(0).normal(3, 1, 8), strict=True))
    axes = dict.fromkeys(PEOPLE, np.arange(10, 400, 5.0))
    axes |= {"a": np.arange(0, 400, 1000 / 256), "b": np.arange(10, 200, 5.0)}
    frame = pd.concat(
        pd.DataFrame({"subject": name, "time_ms": times, "x_uv": slopes[name] * times})
        for name, times in axes.items()
    )
    (row,) = run(frame, kind="cluster_test", **X).itertuples()
    t = stats.ttest_1samp([slopes[name] for name in PEOPLE if name != "b"], 0).statistic
    assert (row.n, row.left_out, row.start_ms, row.end_ms) == (7, "b", 10, 395)
    assert row.mass == pytest.approx(78 * t)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([100, 128, 250, 256, 500]), min_size=2, max_size=5))
def test_a_straight_line_stays_one_at_any_mix_of_rates(rates):
    axes = [np.arange(-rate // 5, rate) * 1000 / rate for rate in rates]
    curves = pd.DataFrame([pd.Series(2 * axis, axis) for axis in axes]).sort_index(axis=1)
    aligned = on_one_axis(curves).loc[:, -180:980]
    commonest = min(rates, key=lambda rate: (-rates.count(rate), rate))
    assert np.diff(aligned.columns) == pytest.approx(1000 / commonest)
    assert np.allclose(aligned, 2 * aligned.columns.to_numpy())


def test_four_sessions_of_one_person_count_once():
    frame = pd.DataFrame({"subject": [*"aaaab"], "session": [*"12341"], "x_uv": [1, 1, 1, 1, 11]})
    row = run(frame, kind="describe", over="session", **X).iloc[0]
    assert row[["n", "mean", "median", "sem"]].tolist() == pytest.approx([2, 6, 6, 5])


@pytest.mark.parametrize("kind", ["t_test", "wilcoxon", "cluster_test"])
@pytest.mark.parametrize("constant", [False, True])
def test_rounding_error_and_constants_are_not_tested(kind, constant):
    frame = grid(time_ms=[0.0, 10.0])
    frame["x_uv"] = 1.0 if constant else (frame["x_uv"] + 4) * 1e-9
    rows = run(frame, kind=kind, **X)
    assert rows["p"].isna().all()
    assert rows["reason"].str.contains("the same" if constant else "rounding").all()


@pytest.mark.parametrize(("shift", "sign", "word"), [(9, "", "higher"), (-9, "−", "lower")])
def test_the_text_says_the_direction_and_its_signs_agree(shift, sign, word):
    frame = grid(condition=["p", "q"])
    frame.loc[frame["condition"] == "p", "x_uv"] += shift
    asked = X | {"compare": "condition"}
    said = f"(p {word} than q)"
    # All eight ranks on one side: Z = 18 / √51.
    wilcoxon = run(frame, kind="wilcoxon", **asked)["apa"][0]
    assert wilcoxon == f"Z = {sign}2.52, p = .012, r = {sign}.89 {said}"
    assert run(frame, kind="t_test", **asked)["apa"][0].endswith(said)
    assert run(frame, "_pairs", kind="friedman", **asked)["apa"][0].endswith(said)


def test_small_samples_get_exact_p_values():
    assert ranks.spearman([1, 2, 3], [2, 5, 9])["p"] == pytest.approx(2 / 6)
    assert ranks.spearman([1, 2, 3, 4, 5], [2, 1, 3, 4, 5])["p"] == pytest.approx(10 / 120)
    two = [[1, 2]] * 12 + [[2, 1]] * 4 + [[1, 1]]
    assert ranks.friedman(two)["p"] == pytest.approx(stats.binomtest(4, 16).pvalue)


def test_levels_that_look_alike_stay_apart():
    frame = grid(condition=["1.1", "1.10"])
    rows = run(frame, kind="describe", where={"condition": "1.10"}, **X)
    assert rows["mean"].tolist() == pytest.approx([frame["x_uv"][1::2].mean()])


def test_a_million_permutations_are_refused():
    with pytest.raises(ValidationError, match="permutations"):
        run(grid(), kind="cluster_test", permutations=10**6, **X)
