"""Claims on tests against a value other than zero, and the words that go with a verdict."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from erpbci.pipeline.jobs.claims import judge
from erpbci.pipeline.jobs.statistics import compute
from erpbci.report.claims.entries import claim_entries
from erpbci.report.claims.judging import judge_claims
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables

AUC = 0.4 + np.random.default_rng(0).normal(0, 0.01, 24)
KINDS = ("t_test", "wilcoxon", "meta_analysis")
STATISTICS = {
    kind: {"kind": kind, "table": "aucs", "value": "auc", "null_value": 0.5} for kind in KINDS
}


@pytest.fixture(scope="module")
def tables():
    frame = pd.DataFrame({"subject": [*map(str, range(24))], "dataset": [*"abcd"] * 6, "auc": AUC})
    tables = Tables(None, ["aucs"], [])
    tables["aucs"] = Table(frame, ["subject", "dataset"])
    compute(Study(statistics=STATISTICS).statistics, tables)
    return tables


def judged(tables, test, expect, **more):
    claim = {"text": "So.", "test": test, "expect": expect, **more}
    study = Study(statistics=STATISTICS, claims={"c": claim})
    tables |= judge_claims(study.claims, tables, "recorded")
    return claim_entries(study, tables)[0]


@pytest.mark.parametrize("test", KINDS)
@pytest.mark.parametrize(
    ("expect", "within", "verdict"),
    [
        ("positive", None, "contradicted"),
        ("negative", None, "supported"),
        ("above 0.3", None, "supported"),
        ("below 0.3", None, "contradicted"),
        ("between 0.35 and 0.45", None, "supported"),
        ("no difference", 0.2, "supported"),
        ("no difference", 0.05, "contradicted"),
    ],
)
def test_verdicts_on_an_auc_below_chance(tables, test, expect, within, verdict):
    where = {} if test == "meta_analysis" else {"dataset": "a"}
    assert judged(tables, test, expect, within=within, where=where).verdict == verdict


@pytest.mark.parametrize(
    ("expect", "null", "meaning"), [("above 0.3", 0, "AUC"), ("negative", 0.5, "AUC − 0.5")]
)
def test_the_estimate_is_on_the_claims_scale(tables, expect, null, meaning):
    entry = judged(tables, "t_test", expect, where={"dataset": "a"})
    ends = stats.ttest_1samp(AUC[::4] - null, 0).confidence_interval()
    assert (entry.deciding.estimate.low, entry.deciding.estimate.high) == pytest.approx(ends)
    assert entry.deciding.quantity == meaning


@pytest.mark.parametrize("test", KINDS)
def test_the_p_beside_a_bound_says_what_it_was_tested_against(tables, test):
    where = {} if test == "meta_analysis" else {"dataset": "a"}
    assert judged(tables, test, "above 0.3", where=where).test().endswith(" against 0.5")


def test_an_undecided_claim_does_not_hinge_on_each_of_three_people():
    values = [0.62, 0.48, 0.71]
    assert stats.ttest_1samp(values, 0.5).pvalue > 0.05
    known = Tables(None, ["aucs"], [])
    known["aucs"] = Table(pd.DataFrame({"subject": [*"abc"], "auc": values}), ["subject"])
    expected = {"undecided": "positive", "held": "above 0.2"}
    study = Study(
        statistics={"t_test": STATISTICS["t_test"]},
        claims={n: {"text": "So.", "test": "t_test", "expect": e} for n, e in expected.items()},
    )
    compute(study.statistics, known)
    claims = judge(study.claims, study.statistics, known, "recorded")["claims"].frame
    assert list(claims["verdict"]) == ["inconclusive", "supported"]
    assert list(claims["hinges_on"].fillna("")) == ["", "a, b, c"]


def test_a_reason_keeps_its_names_and_its_question_mark(tables):
    reason = judged(tables, "t_test", "negative", where={"measure": "aucs"}).reason
    assert reason == "t_test has no measure `aucs`. Did you mean `auc`?"
