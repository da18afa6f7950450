"""Which variants a study has, and which jobs they share. Nothing is run."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp

from erpbci.errors import InputError
from erpbci.kinds.classifiers.base import AUC
from erpbci.pipeline.plan import Plan
from erpbci.report.claims.effects import judge_effect
from erpbci.report.claims.variants import Firmness, setting_words, value_words
from erpbci.tables.storage import Table
from projects import write_project

HIGHPASS = "epochs.erp.filter.highpass_hz"
WINDOW = "measures.erp.components.P300.window_ms"
N_PEOPLE = 4


def plan_of(folder, variants, dataset_files=None, **keys):
    study = {"extends": "standard", "variants": variants, **keys}
    return Plan(write_project(folder, {"mine": study}, dataset_files))


def added_jobs(plan):
    return Counter(job[0] for job in plan.jobs if job[1:] and job[1] in plan.project.pieces)


def test_four_highpasses_by_three_windows_filter_three_more_times(tmp_path):
    plan = plan_of(tmp_path, {HIGHPASS: [0.1, 0.2, 0.5, 1], WINDOW: [[300, 600], [300, 450]]})
    assert len(plan.project.variants["mine"]) == 12  # 0.2 is the study's own value
    expected = {"preprocess": 3 * N_PEOPLE, "measure": 11 * N_PEOPLE, "gather": 11}
    assert added_jobs(plan) == expected
    filtered = [piece.study for name, piece in plan.project.pieces.items() if "preprocess" in name]
    assert [list(study.epochs) for study in filtered] == [["erp"]] * 3


def test_settings_of_different_stages_add_their_jobs_and_do_not_multiply_them(tmp_path):
    plan = plan_of(tmp_path, {WINDOW: [[300, 600]], "classifiers.shrinkage_lda.bin_ms": [20, 50]})
    assert added_jobs(plan) == {"measure": N_PEOPLE, "classify": 2 * N_PEOPLE, "gather": 3}


def test_another_test_reruns_only_the_statistics_that_the_claims_need(tmp_path):
    claims = {"p300": {"text": "A P300.", "test": "erp_tests", "expect": "positive"}}
    wilcoxon = {"kind": "wilcoxon", "table": "erp", "value": "window_effect_uv"}
    plan = plan_of(tmp_path, {"statistics.erp_tests": [wilcoxon]}, claims=claims)
    assert added_jobs(plan) == {"statistics": 1}
    [piece] = plan.project.pieces
    assert list(plan.step("statistics", piece).arguments["statistics"]) == ["erp_tests"]
    assert plan.inputs(("statistics", piece))[-1] == "results/mine/tables/erp.tsv"


def test_a_pooled_claim_stacks_the_same_variant_of_each_dataset(tmp_path):
    plan = plan_of(
        tmp_path,
        {"classifiers.shrinkage_lda.bin_ms": [20]},
        {"a": {"extends": "example"}, "b": {"extends": "example"}},
        datasets=["a", "b"],
        statistics={
            "pooled": {
                "kind": "meta_analysis",
                "table": "classification",
                "value": "auc",
                "null_value": 0.5,
            }
        },
        claims={"differ": {"text": "They differ.", "test": "pooled", "expect": "difference"}},
    )
    variant = plan.project.variants["mine"][1]
    files = plan.step("statistics", variant.study).arguments["stacked"]["classification"]
    for dataset, file in files.items():
        assert file.startswith(f"results/mine-{dataset}/variants/classify-")
        assert file in plan.inputs(("statistics", variant.study))
    assert list(files) == ["a", "b"]


@pytest.mark.parametrize(
    ("variants", "code", "words"),
    [
        ({"epochs.erpp.filter.highpass_hz": [1]}, "invalid_variant", "Did you mean `erp`"),
        ({"epochs.erp.filter.highpas_hz": [1]}, "invalid_variant", "Did you mean `highpass_hz`"),
        ({"dataset": ["practice"]}, "invalid_variant", "can be varied"),
        ({HIGHPASS: [0.2]}, "invalid_variant", "only the study's own value"),
        ({f"{WINDOW}.0": [300]}, "invalid_variant", "as a whole"),
        ({WINDOW: [[300, 900]]}, "window_outside_epochs", f"variant `{WINDOW}: [300, 900]`"),
        ({HIGHPASS: ["0.2"]}, "invalid_variant", "only the study's own value"),
        ({HIGHPASS: [1], "epochs.erp.filter": [None]}, "invalid_variant", "is varied too"),
        ({WINDOW: [300, 500]}, "invalid_setting", f"`{WINDOW}: [[250, 600]]`"),
        ({"epochs": {"erp": {"resample_hz": [100]}}}, "invalid_setting", "its dotted name"),
        ({"seed": list(range(1, 201))}, "too_many_variants", "201 combinations"),
    ],
)
def test_a_wrong_list_is_refused(tmp_path, variants, code, words):
    with pytest.raises(InputError) as refusal:
        plan_of(tmp_path, variants)
    assert refusal.value.problem.code == code
    assert words in str(refusal.value)


@pytest.mark.parametrize(("name", "count"), [("standard_variants", 36), ("klee2022_variants", 24)])
def test_the_shipped_lists_load(tmp_path, name, count):
    assert len(Plan(write_project(tmp_path, {name: None})).project.variants[name]) == count


@pytest.mark.parametrize(
    ("keys", "decoding_highpasses"),
    [
        ({"epochs": {"decoding": {"filter": {"highpass_hz": 0.25}}}}, {0.25, 1}),  # as drafted
        ({"classifiers": None}, {None}),
    ],
)
def test_the_shipped_list_fits_a_changed_study(tmp_path, keys, decoding_highpasses):
    dropped = dict.fromkeys([WINDOW, "epochs.erp.reject"])
    plan = plan_of(tmp_path, dropped, extends="standard_variants", **keys)
    values = [variant.values for variant in plan.project.variants["mine"]]
    assert len(values) == 3 * len(decoding_highpasses)
    assert {own.get("epochs.decoding.filter.highpass_hz") for own in values} == decoding_highpasses


def test_each_dataset_keeps_its_own_value_and_has_each_value_once(tmp_path):
    pooled = {"kind": "meta_analysis", "table": "erp", "value": "window_effect_uv"}
    plan = plan_of(
        tmp_path,
        {HIGHPASS: [0.2, 1, "1"]},
        {"a": {"extends": "example"}, "b": {"extends": "example"}},
        datasets=["a", "b"],
        per_dataset={"b": {"epochs": {"erp": {"filter": {"highpass_hz": 1}}}}},
        statistics={"pooled": pooled},
        claims={"p300": {"text": "A P300.", "test": "pooled", "expect": "positive"}},
    )
    found = {
        name: [variant.values[HIGHPASS] for variant in variants]
        for name, variants in plan.project.variants.items()
    }
    assert found == {"mine-a": [0.2, 1], "mine-b": [1, 0.2], "mine": ["as written", 0.2, 1]}


@pytest.mark.parametrize(("roi", "n_classified"), [("all", 0), ("Pz", N_PEOPLE)])
def test_other_channels_train_a_classifier_again_only_if_it_uses_them(tmp_path, roi, n_classified):
    plan = plan_of(tmp_path, {"rois.Pz": [["Cz"]]}, classifiers={"shrinkage_lda": {"roi": roi}})
    assert (added_jobs(plan)["measure"], added_jobs(plan)["classify"]) == (N_PEOPLE, n_classified)


def test_a_region_with_other_channels_is_no_longer_optional(tmp_path):
    plan = plan_of(tmp_path, {"rois.Pz": [["P9"]]})
    studies = [plan.studies[variant.study] for variant in plan.project.variants["mine"]]
    assert [study.optional_rois for study in studies] == [["Pz"], []]


@pytest.mark.parametrize(
    ("verdicts", "estimates", "expected"),
    [
        ("ssii", [4, 3, 2, 1], "It holds in 2 of 4 variants; it turns on the high-pass."),
        (
            "ssss",
            [4, 4, 4, 4],
            "It holds in 4 of 4 variants. No varied setting affects its numbers.",
        ),
        (
            "icic",
            [0, -2, 0, -2],
            "It is inconclusive in 2 of 4 variants, and is contradicted in 2; it turns on the "
            "window. Its numbers change only with the window.",
        ),
    ],
)
def test_the_count_of_variants_hides_no_contradiction_and_no_idle_setting(
    verdicts, estimates, expected
):
    names = {"s": "supported", "i": "inconclusive", "c": "contradicted"}
    rows = pd.DataFrame({HIGHPASS: [0.2, 0.2, 1, 1], WINDOW: ["early", "late"] * 2})
    rows = rows.assign(
        claim="a", verdict=[names[letter] for letter in verdicts], estimate=estimates
    )
    rows[["ci_low", "ci_high", "p"]] = np.nan
    assert Firmness(rows, [HIGHPASS, WINDOW]).sentence() == expected


@pytest.mark.parametrize(
    ("setting", "shown", "expected"),
    [
        (HIGHPASS, 0.5, "0.5 Hz"),
        (HIGHPASS, "as written", "as written"),
        ("epochs.erp.baseline_ms", "[-200, 0]", "−200 to 0 ms"),
        ("rois.Pz", "[C3, Cz, C4]", "C3, Cz and C4"),
        ("epochs.erp.reject", "{peak_to_peak_uv: 60}", "peak to peak 60 µV"),
        ("statistics.zero", "{kind: t_test, table: erp}", "t test, table erp"),
        ("exclude", "[03, 10]", "03 and 10"),
        ("overrides", "[old.tsv", "[old.tsv"),
    ],
)
def test_values_are_put_into_words(setting, shown, expected):
    assert value_words(setting, shown) == expected


@pytest.mark.parametrize(
    "typed", [[{"subject": "03", "reason": "asleep"}], {"subject": 3}, {"03": "asleep"}, ["sub-03"]]
)
def test_a_study_excludes_in_the_forms_of_a_dataset(tmp_path, typed):
    assert plan_of(tmp_path, {}, exclude=typed).subjects("mine") == ["01", "02", "04"]


def test_an_effect_is_judged_by_a_t_test_or_by_one_persons_interval():
    auc = np.array([0.6, 0.72, 0.66, 0.81])
    frame = pd.DataFrame({"subject": list("abcd"), "validation": "held_out", "auc": auc})
    frame = frame.assign(classifier="lda", auc_low=auc - 0.15, auc_high=auc + 0.15)
    keys = ["subject", "classifier", "validation"]
    [group] = judge_effect(AUC, Table(frame, keys))
    expected = ttest_1samp(auc, 0.5)
    assert [group["p"], group["ci_low"], group["ci_high"]] == pytest.approx(
        [expected.pvalue, *expected.confidence_interval()]
    )
    alone = [next(judge_effect(AUC, Table(frame[row : row + 1], keys))) for row in (0, 1)]
    verdicts = [row["verdict"] for row in (group, *alone)]
    assert verdicts == ["supported", "inconclusive", "supported"]


def test_settings_get_the_shortest_words_that_tell_them_apart():
    words = setting_words([HIGHPASS, "epochs.decoding.filter.highpass_hz", WINDOW, "seed"])
    expected = ["high-pass of erp", "high-pass of decoding", "window", "setting seed"]
    assert list(words.values()) == expected
