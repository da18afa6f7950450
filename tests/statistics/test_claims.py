"""From a claim's words to its verdict."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from erpbci.errors import InputError
from erpbci.pipeline.jobs.statistics import compute
from erpbci.report.claims.judging import judge_claims
from erpbci.settings.claims import Claim
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables
from projects import write_project

N = 16
NOISE = np.random.default_rng(0).normal(size=(4, N))
NOISE -= NOISE.mean(axis=1, keepdims=True)
VALUES = {"low": NOISE[0], "same": NOISE[0] + 0.1 * NOISE[1], "high": 3 + NOISE[2]}
BY = {"table": "erp", "value": "effect_uv", "compare": "condition"}
ONE = {"table": "erp", "value": "effect_uv"}
STATISTICS = {
    "t": {"kind": "t_test", **BY},
    "ranks": {"kind": "wilcoxon", **BY},
    "omnibus": {"kind": "friedman", **BY},
    "zero": {"kind": "t_test", **ONE},
    "mean": {"kind": "describe", **ONE},
    "many": {"kind": "count", "table": "erp", "having": {"effect_uv": {"above": 0}}},
    "rho": {
        "kind": "spearman",
        "x": ONE | {"where": {"condition": "low"}},
        "y": ONE | {"where": {"condition": "same"}},
    },
    "absent": {"kind": "t_test", "table": "erp", "value": "latency_ms", "compare": "condition"},
    "wave": {"kind": "cluster_test", "table": "waves", "value": "effect_uv", "permutations": 100},
}


def computed(statistics, **frames):
    tables = Tables(None, list(frames), [])
    for name, frame in frames.items():
        tables[name] = Table(frame, [c for c in frame if c != "effect_uv"])
    compute(Study(statistics=statistics).statistics, tables)
    return tables


def cohort(values):
    rows = [(str(i), name, v) for name, own in values.items() for i, v in enumerate(own)]
    return pd.DataFrame(rows, columns=["subject", "condition", "effect_uv"])


@pytest.fixture(scope="module")
def tables():
    erp = cohort(VALUES)
    return computed(
        STATISTICS, erp=erp, waves=erp.merge(pd.Series([0, 9], name="time_ms"), "cross")
    )


def judged(tables, test, expect, origin="recorded", **more):
    claims = Study(claims={"c": {"text": "So.", "test": test, "expect": expect, **more}}).claims
    return judge_claims(claims, tables, origin)["claims"].frame.iloc[0]


def at(*conditions):
    return {"where": {"condition": list(conditions)}}


@pytest.mark.parametrize("test", ["t", "ranks", "omnibus_pairs"])
@pytest.mark.parametrize(
    ("expect", "within", "verdict"),
    [
        ("high > low", None, "supported"),
        ("low < high", None, "supported"),
        ("low > high", None, "contradicted"),
        ("high < low", None, "contradicted"),
        ("same > low", None, "inconclusive"),
        ("same = low", None, "inconclusive"),
        ("same = low", 0.5, "supported"),
        ("same = low", 0.01, "inconclusive"),
        ("high = low", None, "contradicted"),
        ("high = low", 1, "contradicted"),
        ("high = low", 3, "inconclusive"),
        ("high > other", None, "not tested"),
    ],
)
def test_verdicts_on_a_comparison_of_two_levels(tables, test, expect, within, verdict):
    assert judged(tables, test, expect, within=within)["verdict"] == verdict


@pytest.mark.parametrize(
    ("test", "expect", "more", "verdict"),
    [
        ("omnibus", "difference", {}, "supported"),
        ("omnibus", "no difference", {}, "contradicted"),
        ("rho", "positive", {}, "supported"),
        ("rho", "negative", {}, "contradicted"),
        ("zero", "positive", at("high"), "supported"),
        ("zero", "difference", at("low") | {"within": 1}, "contradicted"),
        ("zero", "positive", at("high", "low"), "inconclusive"),
        ("zero", "positive", at("high", "low") | {"rows": "any"}, "supported"),
        ("zero", "negative", at("high", "low"), "contradicted"),
        ("zero", "positive", at("high", "other"), "not tested"),
        ("mean", "above 2", at("high"), "supported"),
        ("mean", "below 2.9", at("high"), "inconclusive"),
        ("mean", "between −1 and 1", at("high"), "contradicted"),
        ("many", "above 0.5", at("high"), "supported"),
        ("many", "above 0.5", at("low"), "inconclusive"),
        ("wave", "positive", at("high") | {"rows": "any"}, "supported"),
        ("wave", "positive", at("low") | {"rows": "any"}, "inconclusive"),
        ("absent", "high > low", {"where": {"roi": "Pz"}}, "not tested"),
    ],
)
def test_verdicts_on_signs_and_ranges(tables, test, expect, more, verdict):
    assert judged(tables, test, expect, **more)["verdict"] == verdict


def test_the_estimates_sign_follows_the_claims_order_of_levels(tables):
    row = judged(tables, "t", "high > low", "simulated")
    test = stats.ttest_rel(VALUES["high"], VALUES["low"])
    found = row[["estimate", "ci_low", "ci_high", "p"]].tolist()
    assert found == pytest.approx([3, *test.confidence_interval(), test.pvalue])
    assert (row["estimate_of"], row["demonstration"]) == ("high − low", True)


def test_one_lucky_row_among_many_settles_nothing():
    noise = NOISE[3] / NOISE[3].std(ddof=1)
    lucky = noise + stats.t.isf(0.015, N - 1) / np.sqrt(N)
    tables = computed({"zero": STATISTICS["zero"]}, erp=cohort({"a": lucky, "b": noise}))
    assert judged(tables, "zero", "positive", **at("a"))["verdict"] == "supported"
    assert judged(tables, "zero", "positive", rows="any")["verdict"] == "inconclusive"
    assert judged(tables, "zero", "negative")["verdict"] == "inconclusive"


def loaded(folder, claim, **more):
    claims = {"c": {"text": "So.", "test": "erp_tests", "expect": "positive"} | claim}
    base = {"extends": "standard", "claims": claims, "key_figure": "erp"}
    write_project(folder, {"base": base})
    name = "mine" if more else "base"
    write_project(folder, {name: more and {"extends": "base"} | more})
    return load_project(folder).studies[name]


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"test": "erp_test"}, "`claims.c.test`: .* Did you mean `erp_tests`"),
        ({"where": {"componnt": "P300"}}, "Did you mean `component`"),
        ({"where": {"component": ["P300", "N20"]}}, "Did you mean `N200`"),
        ({"test": "classifier_tests", "expect": "shrinkage > erp_ensemble"}, "`shrinkage_lda`"),
        ({"expect": "a > b"}, "compares no levels"),
        ({"expect": "larger"}, "none of: A < B"),
        ({"within": 1}, "`within` goes with"),
        ({"test": None}, "give `test` and `expect`"),
    ],
)
def test_a_wrong_name_is_refused_before_any_job(tmp_path, claim, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, claim)


def test_the_manuals_example_loads(tmp_path):
    page = (SHIPPED / "docs/claims.md").read_text("utf-8")
    study = yaml.safe_load(page.split("```yaml")[1].split("```")[0]) | {"dataset": "example"}
    claims = load_project(write_project(tmp_path, {"mine": study})).studies["mine"].claims
    assert [name for name, claim in claims.items() if claim.untestable] == ["online"]


def test_removing_what_an_inherited_claim_names_is_no_fault(tmp_path):
    study = loaded(tmp_path, {}, statistics={"erp_tests": None}, figures={"erp": None})
    row = judge_claims(study.claims, Tables(None, [], []), "recorded")["claims"].frame.iloc[0]
    assert (row["verdict"], study.key_figure) == ("not tested", None)
    assert "no statistic erp_tests" in row["reason"]


@pytest.mark.parametrize(("n", "verdict"), [(5, "inconclusive"), (6, "supported")])
@pytest.mark.parametrize("test", ["ranks", "omnibus_pairs"])
def test_a_verdict_does_not_rest_on_an_asymptotic_p(test, n, verdict):
    steps = np.arange(n) / 10
    erp = cohort({"low": -1 - steps, "same": steps / 9, "high": 1 + steps})
    tables = computed({name: STATISTICS[name] for name in ("ranks", "omnibus")}, erp=erp)
    row = judged(tables, test, "high > low")
    assert row["p"] < 0.05 and row["verdict"] == verdict
    assert ("exact test gives 0.0625" in str(row["reason"])) == (n == 5)
    assert judged(tables, test, "high = low", within=9)["verdict"] == verdict


@pytest.mark.parametrize(
    ("test", "expect", "more", "verdict"),
    [
        ("t", "hihg > low", {}, "not tested"),
        ("zero", "positive", at("hihg"), "not tested"),
        ("zero", "positive", at("hihg", "low") | {"rows": "any"}, "inconclusive"),
        ("wave", "positive", at("hihg"), "not tested"),
    ],
)
def test_a_level_that_the_data_lack_is_warned_of(tables, test, expect, more, verdict):
    row = judged(tables, test, expect, **more)
    assert row["verdict"] == verdict and "`hihg`. Did you mean `high`?" in row["warnings"]
    [problem] = problems_of(tables, test=test, expect=expect, **more)
    assert (problem.code, problem.severity) == ("claim_unknown_level", "serious")
    assert problem.setting == "claims.c" and row["warnings"] in problem.message


def problems_of(tables, **claim):
    return judge_claims({"c": Claim(text="c", **claim)}, tables, "recorded")["claims"].problems


def test_a_claim_whose_test_gave_no_result_gets_a_note_with_the_reason(tables):
    few = computed({"t": STATISTICS["t"]}, erp=cohort({"low": [0, 1], "high": [3, 5]}))
    for source, test, reason in [(few, "t", "too few"), (tables, "absent", "no column latency_ms")]:
        [problem] = problems_of(source, test=test, expect="high > low")
        assert (problem.code, problem.severity) == ("claim_not_tested", "note")
        assert reason in problem.message
    assert not problems_of(tables, test="t", expect="high > low")
    assert not problems_of(tables, untestable="The paper gives no test.")


def test_a_term_that_no_formula_has_is_refused(tmp_path):
    def load(term):
        mine = {"extends": "damico2022", "claims": {"later_block_lowers_p3b": {"where": term}}}
        return load_project(write_project(tmp_path, {"mine": mine}))

    load({"term": ["is_targetTRUE", "(Intercept)"]})
    with pytest.raises(InputError, match=r"no term `blok`. Did you mean `block`"):
        load({"term": "blok"})


def with_p(p):
    """Return N values whose one-sample t test has this p."""
    return NOISE[0] / NOISE[0].std(ddof=1) + stats.t.isf(p / 2, N - 1) / np.sqrt(N)


@pytest.mark.parametrize(
    ("correction", "expected"),
    [(None, "inconclusive"), ("holm", "inconclusive"), ("fdr", "supported")],
)
def test_a_corrected_p_is_not_corrected_again(correction, expected):
    """Three tests with p = .03 have a false discovery rate of .03, and Bonferroni's p is .09."""
    erp = cohort(dict.fromkeys("abc", with_p(0.03)))
    known = computed({"zero": {"kind": "t_test", "correction": correction, **ONE}}, erp=erp)
    assert judged(known, "zero", "positive", rows="any")["verdict"] == expected


@pytest.mark.parametrize(("rois", "expected"), [("x", "supported"), ("xy", "inconclusive")])
def test_post_hoc_tests_are_corrected_only_for_the_number_of_analyses(rois, expected):
    """Holm's p of the best of three pairs is .03. It is doubled if there are two ANOVAs."""
    erp = cohort({"a": with_p(0.01), "b": np.zeros(N), "c": 9 * NOISE[1]})
    erp = erp.merge(pd.Series(list(rois), name="roi"), "cross")
    known = computed({"f": {"kind": "anova", **ONE}}, erp=erp)
    assert judged(known, "f_pairs", "difference", rows="any")["verdict"] == expected
