"""Statistics as a study names them: selected from tables, and paired by participant."""

import numpy as np
import pandas as pd
import pingouin
import pytest
from pydantic import TypeAdapter
from scipy import stats

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.statistics import apa
from erpbci.tables.collecting import Results
from erpbci.tables.storage import Table, Tables

SUBJECTS = [f"{n:02d}" for n in range(1, 11)]
VALUES = np.random.default_rng(0).normal(size=(10, 3, 2)) + np.array([0, 0.5, 1.5])[:, None]


def run(extra=None, **settings):
    index = pd.MultiIndex.from_product(
        [SUBJECTS, ["c", "a", "b"], ["Pz", "all"]], names=["subject", "condition", "roi"]
    )
    frame = pd.DataFrame({"x": VALUES.ravel()}, index).reset_index().sample(frac=1, random_state=0)
    tables = Tables(None, [], ["c", "a", "b"])
    tables.update(t=Table(frame, list(index.names)), **extra or {})
    settings = TypeAdapter(AnyStatistic).validate_python(settings)
    results = Results("")
    with results.at() as out:
        settings.run(tables, out)
    return {k: results.table(k, layout, []).frame for k, layout in settings.tables("").items()}


PZ = {"table": "t", "value": "x", "where": {"roi": "PZ"}}


def test_t_tests_pair_by_participant_whatever_the_row_order():
    rows = run(kind="t_test", compare="condition", **PZ)[""]
    assert (rows["a"] + rows["b"]).tolist() == ["ca", "cb", "ab"]
    a, b = VALUES[:, 0, 0], VALUES[:, 2, 0]
    assert rows["t"][1] == pytest.approx(pingouin.ttest(a, b, paired=True)["T"].iloc[0])
    assert rows["welch_p"][1] == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)


def test_a_missing_value_leaves_its_participant_out_by_name():
    where = {"roi": "Pz", "x": {"max": float(np.sort(VALUES[..., 0].ravel())[-2])}}
    row = run(kind="wilcoxon", compare="condition", against="b", **PZ | {"where": where})[""].iloc[
        0
    ]
    gone = VALUES[:, 2, 0].argmax()
    assert (row["n"], row["left_out"]) == (9, SUBJECTS[gone])
    kept = np.delete(VALUES, gone, axis=0)
    expected = stats.wilcoxon(kept[:, 0, 0], kept[:, 2, 0], method="asymptotic", correction=False)
    assert row["p"] == pytest.approx(expected.pvalue)


def test_a_difference_of_differences_is_the_interaction():
    settings = {"table": "t", "value": "x", "difference": {"condition": [["a", "b"]]}}
    row = run(kind="t_test", compare="roi", where={"roi": ["Pz", "all"]}, **settings)[""].iloc[0]
    change = VALUES[:, 1] - VALUES[:, 2]
    assert row["t"] == pytest.approx(stats.ttest_rel(change[:, 0], change[:, 1]).statistic)


def test_friedman_runs_for_each_other_key():
    tables = run(kind="friedman", table="t", value="x", where={"roi": ["Pz", "all"]})
    expected = [stats.friedmanchisquare(*VALUES[..., roi].T).statistic for roi in (0, 1)]
    assert tables[""]["chi2"].tolist() == pytest.approx(expected)
    assert len(tables["_pairs"]) == 6


def test_correlations_match_free_keys_and_cross_fixed_ones():
    rows = run(kind="spearman", x=PZ, y=PZ | {"where": {"roi": "all"}})[""]
    assert rows[["condition", "x_roi", "y_roi"]].values.tolist()[1] == ["a", "Pz", "all"]
    expected = [stats.spearmanr(*VALUES[:, c].T).statistic for c in range(3)]
    assert rows["rho"].tolist() == pytest.approx(expected)


def test_what_cannot_be_tested_gets_a_reason():
    few = PZ | {"where": {"roi": "Pz", "subject": [1, 2]}}
    assert "too few participants (2)" in run(kind="t_test", **few)[""]["reason"][0]
    absent = run(kind="wilcoxon", table="sleep", value="hours")[""]
    assert absent["reason"].tolist() == ["not run: the dataset has no table sleep"]


def test_counts_and_responder_groups():
    high = VALUES[:, 2] >= 1.5
    criteria = {"table": "t", "where": {"condition": "b"}, "having": {"x": {"min": 1.5}}}
    row = run(kind="count", over="roi", **criteria)[""].iloc[0]
    assert row[["n_any", "n_all"]].tolist() == [high.any(axis=1).sum(), high.all(axis=1).sum()]
    rows = run(kind="count", only="roi", **criteria)[""].set_index("roi")
    assert rows.loc["Pz", "n_only"] == (high[:, 0] & ~high[:, 1]).sum()

    groups = run(kind="responders", at_least=2, **criteria)[""]
    assert (groups["group"] == "responder").tolist() == high.all(axis=1).tolist()
    joined = {"table": "t", "value": "x", "where": {"condition": "a", "roi": "Pz"}, "join": "g"}
    means = run({"g": Table(groups, ["subject"])}, kind="describe", by="group", **joined)[""]
    expected = VALUES[high.all(axis=1), 1, 0].mean()
    assert means.set_index("group").loc["responder", "mean"] == pytest.approx(expected)


def test_verdicts_that_change_between_analyses_are_counted():
    p = pd.DataFrame(
        {"subject": [*"abc"] * 2, "step": [*"111222"], "p": [0.01, 0.01, 0.5, 0.07, 0.02, 0.03]}
    )
    rows = run({"p": Table(p, ["subject", "step"])}, kind="shifts", table="p", compare="step")[""]
    moved = rows[rows["n_rows"] > 0]
    assert moved[["a", "b", "n_rows"]].values.tolist() == [
        ["significant", "trend", 1],
        ["none", "significant", 1],
    ]


def test_loss_against_each_participants_best_condition():
    people = Table(pd.DataFrame({"subject": SUBJECTS, "likes": "a"}), ["subject"])
    tables = run({"participants": people}, kind="best_condition", preferred="likes", **PZ)
    losses = VALUES[..., 0].max(axis=1, keepdims=True) - VALUES[..., 0]
    assert tables[""]["best_condition"].tolist() == ["cab"[i] for i in losses.argmin(axis=1)]
    common = tables["_common"].iloc[0]
    assert common["shortfall"] == pytest.approx(losses.mean(axis=0).min())
    assert common["preferred_loss"] == pytest.approx(losses[:, 1].mean())


def test_apa_wording():
    assert apa.t_test(-8.551, 10, 0.00001) == "t(10) = −8.55, p < .001"
    assert apa.t_test(7.117, 12.31, 0.0499) == "t(12.3) = 7.12, p = .050"
    assert apa.chi_squared(1.583, 2, 0.4531) == "χ²(2) = 1.58, p = .453"
    assert (apa.proportion(-0.002), apa.proportion(-0.5), apa.proportion(1)) == (
        ".00",
        "−.50",
        "1.00",
    )
