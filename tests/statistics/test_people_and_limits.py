"""n counts people, intervals keep to what is possible, and a test that is not run is a problem."""

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter
from scipy import stats

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.pipeline.jobs.statistics import compute
from erpbci.report.summary import auc_means
from erpbci.tables.storage import Table, Tables
from made_tables import PEOPLE, grid, run

VALUES = {"table": "t", "value": "x_uv"}
MODEL = {"kind": "mixed_model", "table": "t", "join": "participants"}


def trials():
    """Return 30 trials of each of eight people, who differ as much as the trials do."""
    frame = grid(trial=range(30)).assign(stimulus=list("uvwxyz") * 40)
    return frame.assign(x_uv=frame["x_uv"] + np.repeat(grid(1)["x_uv"].to_numpy(), 30))


def test_describe_counts_people_and_values_apart():
    frame = grid(condition=list("pqr"))[:-3]
    row = run(frame, kind="describe", over="condition", **VALUES).iloc[0]
    assert row[["n", "n_values", "left_out"]].tolist() == [7, 21, "h"]
    assert row["sem"] == pytest.approx(stats.sem(frame.groupby("subject")["x_uv"].mean()))


def test_a_model_of_age_without_an_intercept_for_each_person_is_warned_of():
    frame, age = trials(), [21, 34, 28, 45, 52, 23, 39, 61]
    asked = {"people": {"age": age}, **MODEL}
    wrong = run(frame, formula="x_uv ~ age + (1 | stimulus)", **asked).iloc[1]
    assert "240 values of 8 people" in wrong["warnings"]
    assert "p for age is far too small" in wrong["warnings"]
    formula = "x_uv ~ age + (1 | subject)"
    right = run(frame, formula=formula, **asked).iloc[1]
    by_person = stats.linregress(age, frame.groupby("subject")["x_uv"].mean())
    assert right["p"] == pytest.approx(by_person.pvalue, rel=1e-3)
    assert pd.isna(right["warnings"])
    assert (wrong["n"], right["n"]) == (8, 8)
    fit = run(frame, "_fit", formula=formula, **asked).iloc[0]
    assert fit[["n", "n_values"]].tolist() == [8, 240]


def test_groups_that_are_coded_by_numbers_are_said_to_be_a_slope():
    asked = {"people": {"arm": [1, 1, 1, 2, 2, 2, 10, 10]}, **MODEL}
    slope = run(trials(), formula="x_uv ~ arm + (1 | subject)", **asked)
    assert "numbers 1, 2, 10" in slope["warnings"][1]
    assert "`factor(arm)`" in slope["warnings"][1]
    groups = run(trials(), formula="x_uv ~ factor(arm) + (1 | subject)", **asked)
    assert groups["term"].tolist()[1:] == ["factor(arm)2", "factor(arm)10"]
    assert groups["warnings"].isna().all()


def test_levels_that_are_numbers_are_in_numerical_order():
    frame = grid(condition=["100", "1000", "50"])
    table = run(frame, formula="x_uv ~ factor(condition) + (1 | subject)", **MODEL)
    means = frame.groupby("condition")["x_uv"].mean()
    assert table["term"].tolist()[1:] == ["factor(condition)100", "factor(condition)1000"]
    assert table["estimate"][0] == pytest.approx(means["50"])


def test_wilcoxons_r_is_z_over_the_root_of_n_with_equal_pairs_too():
    frame = grid()[:6].assign(x_uv=[0, 0, 0, 0, 0, 1.0])
    row = run(frame, kind="wilcoxon", **VALUES).iloc[0]
    assert row[["n", "n_equal", "z"]].tolist() == [6, 5, -1]
    assert row["effect_r"] == pytest.approx(1 / np.sqrt(6))


def test_a_t_of_zero_has_no_direction():
    frame = grid(condition=["A", "B"])[:6].assign(x_uv=[0.7, 0.8, 0.6, 0.8, 0.9, 0.6])
    text = run(frame, kind="t_test", compare="condition", **VALUES)["apa"][0]
    assert text.startswith("t(2) = 0.00")
    assert text.endswith("(A level with B)")


def test_the_interval_of_a_mean_auc_ends_at_1():
    aucs = [0.65, 0.9, 0.99]
    low, high = stats.t.interval(0.95, 2, np.mean(aucs), stats.sem(aucs))
    assert high > 1.28
    frame, asked = grid()[:3].assign(auc=aucs, x_uv=aucs), {"table": "t", "value": "auc"}
    ends = ["ci_low", "ci_high"]
    assert run(frame, kind="describe", **asked)[ends].iloc[0].tolist() == pytest.approx([low, 1])
    test = run(frame, kind="t_test", null_value=0.5, **asked)
    assert test[ends].iloc[0].tolist() == pytest.approx([low - 0.5, 0.5])
    assert run(frame, kind="describe", **VALUES)["ci_high"][0] == pytest.approx(high)

    keys = {"condition": "all", "classifier": "lda", "validation": "held_out"}
    tables = Tables(None, ["classification"], [])
    tables["classification"] = Table(frame.assign(**keys), ["subject", *keys])
    assert auc_means(tables, ["lda"])[ends].iloc[0].tolist() == pytest.approx([low, 1])

    both = pd.concat([frame.assign(dataset="x"), frame.assign(dataset="y", subject=PEOPLE[3:6])])
    tables["t"] = Table(both.reset_index(drop=True), ["dataset", "subject"])
    compute(statistics(pooled={"kind": "meta_analysis", **asked}), tables)
    assert tables["pooled"].frame[ends].iloc[0].tolist() == [0, 1]
    assert tables["pooled_datasets"].frame["ci_high"].tolist() == [1, 1]


@pytest.mark.parametrize(("n_people", "is_warned"), [(3, True), (5, False)])
def test_pooling_datasets_of_few_people_is_warned_of(n_people, is_warned):
    frame, tables = grid(subject=list(map(str, range(3 * n_people)))), Tables(None, [], [])
    tables["t"] = Table(frame.assign(dataset=list("xyz") * n_people), ["dataset", "subject"])
    compute(statistics(pooled={"kind": "meta_analysis", **VALUES}), tables)
    codes = [problem.code for problem in tables["pooled"].problems]
    assert codes == (["pooled_from_few_people"] if is_warned else [])


def statistics(**entries):
    return TypeAdapter(dict[str, AnyStatistic]).validate_python(entries)


def test_each_test_that_is_not_run_is_a_problem():
    frame, tables = grid(roi=["Pz", "Cz", "Oz"]), Tables(None, [], [])
    frame.loc[(frame["roi"] == "Cz") & (frame["subject"] > "b"), "x_uv"] = np.nan
    frame.loc[frame["roi"] == "Oz", "x_uv"] = np.nan
    tables["t"] = Table(frame, ["subject", "roi"])
    asked = statistics(
        some={"kind": "t_test", **VALUES},
        none={"kind": "anova", **VALUES},
        every={"kind": "t_test", "where": {"roi": "Pz"}, **VALUES},
    )
    compute(asked, tables)
    assert [problem.message for problem in tables["some"].problems] == [
        "A result of `some` was not computed: too few participants (2) for a test; it takes 3.",
        "A result of `some` was not computed: there is no value.",
    ]
    (problem,) = tables["none"].problems
    assert (problem.code, problem.setting) == ("statistic_not_run", "statistics.none")
    assert problem.message == "`none` was not computed: t has no column condition."
    assert tables["every"].problems == []
