"""Statistics over tables, against the answers that tests/oracles/r/oracle.R has stored."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from erpbci.statistics.corrections import adjusted
from erpbci.statistics.screening import lilliefors_p
from made_tables import grid, run

R = json.loads((Path(__file__).parents[1] / "oracles/r/expected.json").read_bytes())
ASKED = {"table": "t", "value": "x_uv"}
WIDE = np.array(R["wide"])
TWO_WAY = grid(condition=list("pqr"), roi=["Pz", "Cz"]).assign(x_uv=WIDE.ravel())
ONE_WAY = TWO_WAY[TWO_WAY["roi"] == "Pz"]


def assert_equals_r(table, name):
    expected = R[name] if isinstance(R[name], list) else [R[name]]
    for row, own in zip(table.to_dict("records"), expected, strict=True):
        assert {key: row[key] for key in own} == pytest.approx(own, rel=1e-5)


def test_one_way_anova_with_its_sphericity_and_pairs():
    table = run(ONE_WAY, kind="anova", **ASKED)
    assert_equals_r(table, "one_way")
    assert_equals_r(table, "mauchly")
    pairs = run(ONE_WAY, "_pairs", kind="anova", **ASKED)
    assert pairs["p_adjusted"].tolist() == pytest.approx(R["post_hoc"])


def test_two_way_anova_agrees_with_r():
    assert_equals_r(run(TWO_WAY, kind="anova", within=["condition", "roi"], **ASKED), "two_way")


def test_mixed_anova_of_unequal_groups():
    table = run(ONE_WAY, people={"arm": R["arm"]}, kind="anova", between="arm", **ASKED)
    assert_equals_r(table, "mixed")


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("signed_rank", {"kind": "wilcoxon"}),
        ("paired_d", {"kind": "t_test", "effect_interval": True}),
    ],
)
def test_paired_tests_agree_with_r(name, asked):
    frame = grid(subject=[f"s{n}" for n in range(12)], condition=["a", "b"])
    frame["x_uv"] = np.transpose([R["a"], R["b"]]).ravel()
    assert_equals_r(run(frame, compare="condition", **asked, **ASKED), name)


@pytest.mark.parametrize(("name", "kind"), [("rank_sum", "mann_whitney"), ("groups_d", "t_test")])
def test_tests_between_groups_agree_with_r(name, kind):
    people = {"subject": [f"s{n}" for n in range(19)], "arm": ["a"] * 7 + ["b"] * 12}
    frame = pd.DataFrame({"subject": people["subject"], "x_uv": R["a"][:7] + R["b"]})
    assert_equals_r(run(frame, people=people, kind=kind, between="arm", **ASKED), name)


@pytest.mark.parametrize("method", ["holm", "fdr"])
def test_corrected_p_values_agree_with_r(method):
    assert adjusted(R["p"], method) == pytest.approx(R[method])


def test_intraclass_correlations_agree_with_r():
    sessions = ONE_WAY.rename(columns={"condition": "session"})
    assert_equals_r(run(sessions, kind="reliability", compare="session", **ASKED), "retest")
    trials = grid(trial=[1, 2]).assign(x_uv=WIDE[:, :2].ravel())
    assert_equals_r(run(trials, kind="reliability", **ASKED), "halves")


def test_lilliefors_p_agrees_with_r():
    assert [lilliefors_p(each) for each in R["skewed"]] == pytest.approx(R["lilliefors"], rel=1e-5)
    kinds = ["target"] * 30 + ["nontarget"] * 300
    frame = grid(subject=["a"], trial=range(330))
    frame = frame.assign(trial_type=kinds, x_uv=np.concatenate(R["skewed"]))
    row = run(frame, people={"subject": ["a"]}, kind="mann_whitney", **ASKED).iloc[0]
    found = row[["target_ks_p", "nontarget_ks_p"]].tolist()
    assert found == pytest.approx(R["lilliefors"], rel=1e-5)
