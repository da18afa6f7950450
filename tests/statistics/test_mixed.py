"""Mixed models, against lme4 and lmerTest and against planted effects."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from erpbci.errors import InputError, NotComputable
from erpbci.kinds.statistics.mixed_model import _apa_text
from erpbci.statistics import likelihood_ratio, mixed_model

ORACLES = Path(__file__).parents[1] / "oracles" / "lmertest"
EXPECTED = json.loads((ORACLES / "expected.json").read_text())["tables"]
CROSSED = "y ~ x + (1 | subject) + (1 | item)"


def trials(seed=0, slope=0.5):
    """Eight people see ten items twice. x belongs to the item, so pooled tests overstate it."""
    rng = np.random.default_rng(seed)
    subject, item, repeat = np.indices((8, 10, 2)).reshape(3, -1)
    x = rng.normal(size=10)[item]
    y = slope * x + rng.normal(size=8)[subject] + rng.normal(size=10)[item] + rng.normal(size=160)
    kind = rng.choice(["b", "a", "C"], 160)
    return pd.DataFrame(
        {"subject": subject, "item": item, "repeat": repeat, "x": x, "kind": kind, "y": y}
    )


def terms(table, right):
    return mixed_model(table, f"y ~ {right} + (1|subject)").coefficients["term"].tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", "abcd")
def test_reml_fit_agrees_with_lmertest(name):
    expected = EXPECTED[name]
    model = mixed_model(pd.read_csv(ORACLES / f"{name}.csv"), expected["formula"])
    found, wanted = model.coefficients, pd.DataFrame(expected["reml"]["coefficients"])
    assert found["term"].tolist() == wanted["term"].tolist()
    for column in ("estimate", "se", "t", "p"):
        assert found[column].tolist() == approx(wanted[column].tolist(), abs=1e-4)
    assert found["df"].tolist() == approx(wanted["df"].tolist(), rel=1e-3)
    assert model.reml_criterion == approx(expected["reml"]["criterion"], abs=1e-4)
    assert model.singular == expected["reml"]["singular"] == bool(model.warnings)
    assert (model.n, model.n_parameters) == (expected["n"], expected["ml"]["npar"])
    for key in ("loglik", "aic", "bic"):
        assert getattr(model, key) == approx(expected["ml"][key], abs=1e-4)

    components = model.variance_components.fillna({"term": "", "other_term": ""})
    components = components.set_index(["group", "term", "other_term"])
    assert len(components) == len(expected["reml"]["variance_components"])
    for row in expected["reml"]["variance_components"]:
        own = components.loc[row["grp"], row["var1"] or "", row["var2"] or ""]
        assert own["variance"] == approx(row["vcov"], abs=1e-3)
        assert own["correlation" if row["var2"] else "sd"] == approx(row["sdcor"], abs=1e-3)


@pytest.mark.parametrize("name", "abcd")
def test_likelihood_ratio_agrees_with_lmertest(name):
    expected, ml, lrt = EXPECTED[name], EXPECTED[name]["ml"], EXPECTED[name]["lrt"]
    table = pd.read_csv(ORACLES / f"{name}.csv")
    assert likelihood_ratio(table, expected["formula"], lrt["reduced_formula"]) == approx(
        {
            "chi2": lrt["chisq"],
            "df": lrt["df"],
            "p": lrt["p"],
            "aic": ml["aic"],
            "aic_reduced": ml["aic"] + lrt["chisq"] - 2 * lrt["df"],
            "loglik": ml["loglik"],
            "loglik_reduced": lrt["reduced_loglik"],
            "n": 2300,
        },
        abs=1e-4,
    )


def test_two_values_a_person_give_the_paired_t_test():
    table = trials().query("item == 0").assign(second=lambda rows: rows["repeat"] == 1)
    expected = stats.ttest_rel(table["y"][1::2], table["y"][::2])
    row = mixed_model(table, "y ~ second + (1 | subject)").coefficients.iloc[1]
    assert row["term"] == "secondTRUE"
    assert [row["t"], row["p"], row["df"]] == approx([*expected, 7], rel=1e-3)
    assert [row["ci_low"], row["ci_high"]] == approx(expected.confidence_interval(), rel=1e-3)


def test_false_positives_are_near_five_per_cent_and_intervals_cover():
    fits = [mixed_model(trials(seed, slope=0), CROSSED, reml=True) for seed in range(300)]
    slopes = pd.DataFrame([fit.coefficients.iloc[1] for fit in fits])
    low, high = stats.binom.interval(0.99, 300, 0.05)
    assert low <= (slopes["p"] < 0.05).sum() <= high
    assert ((slopes["ci_low"] > 0) | (slopes["ci_high"] < 0)).equals(slopes["p"] < 0.05)
    pooled = [stats.linregress(t["x"], t["y"]).pvalue for t in map(trials, range(50), [0] * 50)]
    assert np.mean(np.array(pooled) < 0.05) > 0.25


def test_a_planted_slope_lies_within_its_interval():
    row = mixed_model(trials(slope=2), CROSSED).coefficients.iloc[1]
    assert 0 < row["ci_low"] < 2 < row["ci_high"]


def test_units_do_not_matter_but_an_unscaled_slope_is_pointed_out():
    table, formula = trials(), "y ~ x + (1 + x | subject) + (1 | item)"
    table["y"] += table["x"] * np.sin(table["subject"])
    plain = mixed_model(table, formula)
    scaled = mixed_model(table.assign(y=table["y"] * 1e-6, x=table["x"] * 1e3), formula)
    assert scaled.coefficients["p"].tolist() == approx(plain.coefficients["p"].tolist(), rel=1e-3)
    assert scaled.coefficients["se"][1] * 1e9 == approx(plain.coefficients["se"][1], rel=1e-3)
    assert plain.warnings == []
    assert [problem.code for problem in scaled.problems] == ["unscaled_slope"]
    assert "slope x by subject" in scaled.warnings[0]


def test_terms_have_the_names_and_order_of_lme4():
    table = trials().assign(late=lambda rows: rows["repeat"] == 1)
    assert terms(table, "kind + kind:x")[1:] == ["kindb", "kindC", "kinda:x", "kindb:x", "kindC:x"]
    assert terms(table, "0 + kind") == ["kinda", "kindb", "kindC"]
    assert terms(table, "late * kind")[-2:] == ["lateTRUE:kindb", "lateTRUE:kindC"]
    assert terms(table, "factor(repeat) + I(x^2)")[1:] == ["factor(repeat)1", "I(x^2)"]
    table["kind"] = pd.Categorical(table["kind"], ["unused", "b", "C", "a"])
    assert terms(table, "kind")[1:] == ["kindC", "kinda"]


def test_functions_equal_columns_made_beforehand():
    table = trials().assign(made=lambda rows: stats.zscore(np.log(rows["x"].abs()), ddof=1))
    direct, made = (
        mixed_model(table, f"y ~ {x} + (1|subject)").coefficients["estimate"].tolist()
        for x in ("scale(log(abs(x)))", "made")
    )
    assert direct == approx(made, rel=1e-5)


def test_names_and_levels_stay_text():
    table = trials().assign(kind=lambda rows: rows["kind"].replace("b", "v0[T.1] + {1/0}"))
    assert terms(table.rename(columns={"x": "1/0"}), "`1/0` + kind")[1:] == [
        *("1/0", "kindC", "kindv0[T.1] + {1/0}")
    ]


def test_uncorrelated_and_nested_random_effects():
    model = mixed_model(trials(), "y ~ x + (x || subject) + (1 | item/repeat)")
    groups = model.variance_components["group"].tolist()
    assert groups == ["subject", "subject", "item", "item:repeat", "Residual"]
    assert model.n_parameters == 7


def test_missing_values_are_dropped_and_counted():
    table = trials().set_index(pd.Index([f"t{n // 2}" for n in range(160)]))
    holed = table.assign(unused=np.nan, x=table["x"].mask(np.arange(160) < 6))
    model, complete = mixed_model(holed, CROSSED), mixed_model(table[6:], CROSSED)
    assert (model.n, model.n_dropped) == (154, 6)
    assert "6 of 160 rows" in model.warnings[0]
    assert model.coefficients.equals(complete.coefficients)
    assert model.fitted.index.equals(table.index[6:])
    assert (model.fitted + model.residuals).tolist() == approx(table["y"][6:].tolist())
    assert model.residuals.std() == approx(1, abs=0.15)
    reduced = "y ~ (1 | subject) + (1 | item)"
    assert likelihood_ratio(holed, CROSSED, reduced) == likelihood_ratio(
        table[6:], CROSSED, reduced
    )


def test_constant_and_collinear_terms_are_dropped_with_a_warning():
    table = trials().assign(block=2, shown="segment", twice=lambda rows: 2 * rows["x"] + 1)
    formula = "y ~ x + block + shown + twice + (1 + block | subject) + (1 | item)"
    model = mixed_model(table, formula)
    assert model.coefficients.equals(mixed_model(table, CROSSED).coefficients)
    dropped = [warning.split(" is ")[0] for warning in model.warnings]
    assert dropped == [
        "The term block",
        "The term twice",
        "The term shown",
        "The slope block by subject",
    ]
    with pytest.raises(NotComputable, match="no more parameters"):
        likelihood_ratio(table, formula, CROSSED)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"subject": 1}, "subject has only one level"),
        ({"item": np.arange(160)}, "too few rows for each item"),
        ({"y": 3.0}, "constant"),
        ({"y": lambda rows: rows["subject"] ** 2}, "no residual variance"),
        ({"x": np.nan}, "no row"),
        ({"x": np.inf}, "not finite"),
    ],
)
def test_data_without_an_answer(change, reason):
    with pytest.raises(NotComputable, match=reason):
        mixed_model(trials().assign(**change), CROSSED)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("y ~ z + (1|subject)", "`z`, which is no column"),
        ("kind ~ x + (1|subject)", "must be a column of numbers"),
        ("y ~ log(kind) + (1|subject)", "needs numbers"),
    ],
)
def test_a_formula_that_does_not_fit_the_table(formula, said):
    with pytest.raises(InputError, match=said):
        mixed_model(trials(), formula)


@pytest.mark.parametrize(
    "reduced", ["y ~ repeat + (1|item)", "y ~ (1|kind)", "y ~ (x|item)", "abs(y) ~ (1|item)"]
)
def test_models_that_are_not_nested_get_no_likelihood_ratio(reduced):
    with pytest.raises(InputError, match="not a special case"):
        likelihood_ratio(trials(), CROSSED, reduced)


def test_a_slope_for_each_millisecond_keeps_its_digits():
    row = SimpleNamespace(estimate=-0.00624, se=0.00269, t=-2.32, df=60.0, p=0.024)
    assert _apa_text(row).startswith("b = −0.00624, SE = 0.00269")
