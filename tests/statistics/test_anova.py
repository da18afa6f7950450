"""Analyses of variance, against their closed forms in orthonormal contrasts."""

import numpy as np
import pytest
from scipy import linalg, stats

from erpbci.errors import InputError
from erpbci.pipeline.jobs.statistics import compute
from erpbci.report.claims.judging import judge_claims
from erpbci.studies.project import load_project
from erpbci.tables.glossary import UNLISTED, describe_column
from erpbci.tables.storage import Table, Tables
from made_tables import grid, run
from projects import write_project

ASKED = {"kind": "anova", "table": "t", "value": "x_uv"}
LEVELS = ["slow", "fast", "medium"]


def closed_form(scores, groups=None, of_groups=False):
    """Of participants × contrasts: F, its degrees of freedom, ε, corrected p and partial η²."""
    groups = np.zeros(len(scores)) if groups is None else np.array(groups)
    fitted = np.array([scores[groups == each].mean(axis=0) for each in groups])
    error, k, g = (scores - fitted).T @ (scores - fitted), scores.shape[1], len(set(groups))
    mean = scores.mean(axis=0)
    effect = ((fitted - mean) ** 2).sum() if of_groups else len(scores) * mean @ mean
    df1, df2 = k * (g - 1 if of_groups else 1), k * (len(scores) - g)
    f, epsilon = effect / df1 / (error.trace() / df2), error.trace() ** 2 / k / (error**2).sum()
    p = stats.f.sf(f, epsilon * df1, epsilon * df2)
    return [f, df1, df2, epsilon, p, effect / (effect + error.trace())]


def numbers(table):
    return table[["f", "df1", "df2", "epsilon", "p", "partial_eta_squared"]].to_numpy(float)


def test_one_factor_and_its_pairs():
    frame = grid(condition=LEVELS)
    values = frame["x_uv"].to_numpy().reshape(8, 3)
    table, scores = run(frame, **ASKED), values @ linalg.helmert(3).T
    assert numbers(table)[0] == pytest.approx(closed_form(scores))
    w = np.linalg.det(np.cov(scores.T)) / (np.cov(scores.T).trace() / 2) ** 2
    assert table[["mauchly_w", "mauchly_p"]].iloc[0].tolist() == pytest.approx([w, w**3], rel=1e-3)
    pairs = run(frame, "_pairs", **ASKED)
    expected = stats.ttest_rel(values[:, [0, 0, 1]], values[:, [1, 2, 2]])
    assert pairs["t"].tolist() == pytest.approx(expected.statistic)
    assert pairs["p_adjusted"].min() == pytest.approx(min(1, 3 * expected.pvalue.min()))


def test_two_factors_within_whatever_the_order_of_the_rows():
    frame = grid(condition=LEVELS, roi=["Pz", "Cz", "Fz", "Oz"])
    values = frame["x_uv"].to_numpy().reshape(8, 12)
    table = run(frame.sample(frac=1, random_state=1), within=["condition", "roi"], **ASKED)
    a, b = linalg.helmert(3), linalg.helmert(4)
    contrasts = np.kron(a, np.ones(4)), np.kron(np.ones(3), b), np.kron(a, b)
    assert table["term"].tolist() == ["condition", "roi", "condition:roi"]
    assert numbers(table) == pytest.approx(np.array([closed_form(values @ c.T) for c in contrasts]))


def test_unequal_groups_and_a_missing_cell_cause_warnings():
    whole, arms = grid(condition=LEVELS), list("xyxyxyxy")
    values = whole["x_uv"].to_numpy().reshape(8, 3)[:7]
    asked = {"people": {"arm": arms}, "between": "arm", **ASKED}
    table, scores = run(whole[:-1], **asked), values @ linalg.helmert(3).T
    expected = [
        closed_form(values.sum(axis=1, keepdims=True), arms[:7], True),
        closed_form(scores, arms[:7]),
        closed_form(scores, arms[:7], True),
    ]
    assert numbers(table) == pytest.approx(np.array(expected))
    assert set(table["left_out"]) == {"h"}
    assert "were left out: h." in table["warnings"][0]
    assert "The groups differ in size (x 4, y 3)" in table["warnings"][0]
    cells = run(whole[:-1], "_cells", **asked)
    assert cells["n"].tolist() == [4, 4, 4, 3, 3, 3]
    assert cells["lacking"].fillna("").tolist() == [""] * 5 + ["h"]
    pairs = run(whole[:-1], "_pairs", **asked).set_index(["term", "at", "a", "b"])["t"]
    welch = stats.ttest_ind(values[::2, 1], values[1::2, 1], equal_var=False)
    assert pairs["arm:condition", "fast", "x", "y"] == pytest.approx(welch.statistic)
    paired = stats.ttest_rel(values[1::2, 0], values[1::2, 2])
    assert pairs["arm:condition", "y", "slow", "medium"] == pytest.approx(paired.statistic)


def test_an_empty_cell_and_rounding_are_not_tested():
    frame = grid(condition=["p", "q"], roi=["Pz", "Cz"])
    asked = {"within": ["condition", "roi"], **ASKED}
    assert (
        "nobody has a value for q and Cz" in run(frame[frame.index % 4 < 3], **asked)["reason"][0]
    )
    frame["x_uv"] -= frame.groupby(["subject", "condition"])["x_uv"].transform("mean")
    assert run(frame, **asked)["p"].isna().tolist() == [True, False, False]


def test_claims_read_the_new_tables_and_their_columns_are_described(tmp_path):
    values = {"table": "classification", "value": "auc", "between": "arm"}
    tests = {"mixed": {"kind": "anova", **values}, "welch": {"kind": "t_test", **values}}
    tests["ranks"] = {"kind": "mann_whitney", "correction": "fdr", **values}
    claims = {
        "any": {"test": "mixed", "where": {"term": "arm"}, "expect": "difference"},
        "pair": {"test": "mixed_pairs", "where": {"at": "all"}, "expect": "y > x"},
        "welch": {"test": "welch", "expect": "y > x"},
        "ranks": {"test": "ranks", "expect": "y > x"},
    }
    claims = {name: {"text": "So it is.", **claim} for name, claim in claims.items()}
    mine = {"extends": "standard", "dataset": "example", "statistics": tests, "claims": claims}
    study = load_project(write_project(tmp_path, {"mine": mine})).studies["mine"]
    frame, known = grid(condition=["p", "q"]), Tables(None, [], [])
    frame["auc"] = frame["x_uv"] + 9 * (frame["subject"] > "d")
    known["classification"] = Table(frame, ["subject", "condition"])
    known["participants"] = Table(grid().assign(arm=list("xxxxyyyy")), ["subject"])
    compute({name: study.statistics[name] for name in tests}, known)
    verdicts = judge_claims({name: study.claims[name] for name in claims}, known, "recorded")
    assert verdicts["claims"].frame["verdict"].tolist() == ["supported"] * 4
    for table in (known[name] for name in (*tests, "mixed_pairs")):
        assert UNLISTED not in [
            describe_column(c, table.glossary)["Description"] for c in table.frame
        ]
    tests["mixed"]["within"] = ["condition", "classifier", "validation"]
    with pytest.raises(InputError, match="3 factors at most"):
        load_project(write_project(tmp_path, {"mine": mine}))


def test_two_factors_equal_pingouin():
    import pingouin

    frame = grid(condition=LEVELS, roi=["Pz", "Cz"])
    table = run(frame, within=["condition", "roi"], **ASKED)
    expected = pingouin.rm_anova(frame, "x_uv", ["condition", "roi"], "subject", effsize="ng2")
    found = table[["f", "p", "generalised_eta_squared"]].to_numpy(float)
    assert found == pytest.approx(expected[["F", "p_GG_corr", "ng2"]].to_numpy())


@pytest.mark.parametrize("sums_of_squares", [2, 3])
def test_group_by_condition_by_session_equals_regressions_of_the_contrasts(sums_of_squares):
    """With two levels, a term is the regression of one contrast on the group, coded as ±1."""
    from statsmodels.api import OLS

    frame, arms = grid(condition=["p", "q"], session=["u", "v"]), list("xxxyyyyy")
    asked = {"within": ["condition", "session"], "between": "arm", "people": {"arm": arms}}
    table = run(frame, **asked, sums_of_squares=sums_of_squares, **ASKED).set_index("term")
    code = np.where(np.array(arms) == "x", 1.0, -1.0)
    if sums_of_squares == 2:  # the intercept is then the mean over participants
        code -= code.mean()
    expected = {}
    contrasts = {"": [1, 1, 1, 1], "condition": [1, 1, -1, -1], "session": [1, -1, 1, -1]}
    for term, weights in (contrasts | {"condition:session": [1, -1, -1, 1]}).items():
        scores = frame["x_uv"].to_numpy().reshape(8, 4) @ weights
        intercept_p, group_p = OLS(scores, np.c_[np.ones(8), code]).fit().pvalues
        expected |= {term: intercept_p, f"arm:{term}".rstrip(":"): group_p}
    del expected[""]
    assert table["p"].to_dict() == pytest.approx(expected)
    assert ("sums_of_squares: 3" in table["warnings"].iloc[0]) == (sums_of_squares == 2)

    pairs = run(frame, "_pairs", **asked, **ASKED).set_index(["term", "factor", "at"])["t"]
    values = frame["x_uv"].to_numpy().reshape(8, 2, 2)
    paired = stats.ttest_rel(values[3:, 0, 1], values[3:, 1, 1])
    assert pairs.sort_index()["arm:condition:session", "condition", "y, v"] == pytest.approx(
        paired.statistic
    )


def test_pairs_of_numbered_levels_name_their_factor():
    frame = grid(condition=["1", "2"], session=["1", "2"])
    pairs = run(frame, "_pairs", within=["condition", "session"], **ASKED)
    assert not pairs.duplicated(["term", "factor", "at", "a", "b"]).any()
    values = frame["x_uv"].to_numpy().reshape(8, 2, 2)
    at_first = pairs[pairs["at"] == "1"].set_index("factor")["t"]
    assert at_first["condition"] == pytest.approx(stats.ttest_rel(*values[:, :, 0].T).statistic)
    assert at_first["session"] == pytest.approx(stats.ttest_rel(*values[:, 0].T).statistic)


def test_the_columns_under_value_can_be_a_factor():
    frame, arms = grid().assign(y_uv=grid(1)["x_uv"]), list("xxxxyyyy")
    asked = ASKED | {"value": ["x_uv", "y_uv"], "within": "measure", "between": "arm"}
    table = run(frame, people={"arm": arms}, **asked).set_index("term")
    change = frame["x_uv"] - frame["y_uv"]
    assert table["p"]["arm:measure"] == pytest.approx(
        stats.ttest_ind(change[:4], change[4:]).pvalue
    )
