"""Variants, leave-one-out and a reviewer's own changes, on six people with planted effects.

At Pz everyone has a P300. At Cz there is only a slow wave, which a high-pass of 4 Hz removes. Oz is
noise. At Fz everyone has a small effect but participant 6, whose effect is large and negative.
"""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal
from scipy.stats import ttest_1samp

import small_project
from erpbci.kinds.measures.base import ERROR_METHOD
from erpbci.sharing.reviewing import take_again
from erpbci.studies.study import Study
from erpbci.tables.storage import read_table
from projects import erpbci, pending_jobs, table, table_bytes, write_project

HIGHPASS = "epochs.erp.filter.highpass_hz"
WINDOW = "measures.erp.components.P300.window_ms"
CHANNELS = ["Pz", "Cz", "Oz", "Fz"]
EXCLUDED = [{"subject": "6", "reason": "the reviewer doubts them"}]
DATASET = small_project.DATASET | {"participants": "people.csv"}


def write_recording(folder, subject):
    rng = np.random.default_rng(subject)
    signal_uv, marker = rng.normal(0, 2, (12_600, 4)), np.zeros(12_600, int)
    after_ms = np.arange(100) * 10
    sharp, slow = np.exp(-(((after_ms - 350) / 25) ** 2)), np.exp(-(((after_ms - 350) / 200) ** 2))
    for number, code in enumerate(rng.permutation([2] * 30 + [1] * 90)):
        start = 300 + 100 * number
        marker[start] = code
        if code == 2:
            shapes = [20 * sharp, 4 * slow, 0 * slow, (-40 if subject == 6 else 10) * sharp]
            signal_uv[start : start + 100] += np.transpose(shapes)
    frame = pd.DataFrame(signal_uv.round(2), columns=CHANNELS).assign(marker=marker)
    small_project.put(folder, f"{DATASET['root']}/s{subject}.csv", frame.to_csv(index=False))


def study(highpass_hz=0.2, window_ms=(320, 380), **keys):
    claims = {
        roi: {"text": f"{roi} rises.", "test": "zero", "where": {"roi": roi}, "expect": "positive"}
        for roi in CHANNELS
    }
    components = {"P300": {"window_ms": list(window_ms), "polarity": "positive"}}
    return {
        "dataset": "lab",
        "rois": {name: [name] for name in CHANNELS},
        "epochs": {"erp": {"filter": {"highpass_hz": highpass_hz}, "window_ms": [0, 800]}},
        "measures": {
            "erp": {"kind": "erp", "epochs": "erp", "components": components},
            "area": {"kind": "area_latency", "epochs": "erp", "window_ms": list(window_ms)},
        },
        "statistics": {"zero": {"kind": "t_test", "table": "erp", "value": "window_effect_uv"}},
        "claims": claims,
        **keys,
    }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("variants")
    for subject in range(1, 7):
        write_recording(folder, subject)
    people = "subject,age\n" + "".join(f"{number},{10 * number + 10}\n" for number in range(1, 7))
    small_project.put(folder, f"{DATASET['root']}/people.csv", people)
    studies = {
        "mine": study(variants={HIGHPASS: [4], WINDOW: [[330, 370]]}),
        "by_hand": study(4, (330, 370)),
        "rebuilt": study(window_ms=(300, 420), exclude=EXCLUDED),
    }
    write_project(folder, studies, {"lab": DATASET})
    erpbci(folder, "run")
    erpbci(folder, "share", "mine", "--output", "mine.zip")
    erpbci(folder, "reproduce", "mine.zip", "--output", "review")
    return folder


def reviewed(project, folder, **changes):
    """What `reproduce` printed for a copy of the review, with these keys of its study replaced."""
    shutil.copytree(project / "review", folder / "review", dirs_exist_ok=True)
    file = folder / "review/study.yaml"
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_bytes()) | changes, sort_keys=False))
    return erpbci(folder, "reproduce", "review", status=1)


def review_table(folder, name):
    path = folder / "review" / "tables" / f"{name}.tsv"
    return pd.read_csv(path, sep="\t", dtype={"subject": str}, na_values="n/a")


def test_a_variant_has_the_numbers_of_the_same_study_written_by_hand(project):
    variants = table(project, "mine", "claims_variants")
    assert len(variants) == 4 * 4
    columns = ["claim", "verdict", "estimate", "ci_low", "ci_high", "p"]
    changed = variants[(variants[HIGHPASS] == 4) & (variants[WINDOW] == "[330, 370]")]
    written = variants[variants["as_written"]]
    for rows, name in ((changed, "by_hand"), (written, "mine")):
        expected = table(project, name, "claims")[columns]
        assert_frame_equal(rows[columns].reset_index(drop=True), expected, check_exact=True)


def test_each_verdict_is_traced_to_its_filter_or_its_person(project):
    claims = table(project, "mine", "claims").set_index("claim").astype(object).fillna("")
    assert list(claims["n_variants"]) == [4] * 4
    assert list(claims.loc["Pz", ["verdict", "n_agreeing", "turns_on"]]) == ["supported", 4, ""]
    assert list(claims.loc["Cz", ["verdict", "n_agreeing"]]) == ["supported", 2]
    assert claims.loc["Cz", "turns_on"] == HIGHPASS
    assert list(claims["verdict"][["Oz", "Fz"]]) == ["inconclusive"] * 2
    assert list(claims["hinges_on"][["Pz", "Cz", "Fz"]]) == ["", "", 6]
    page = (project / "results/mine/report.html").read_text(encoding="utf-8")
    assert "holds in 2 of 4 variants; it turns on the high-pass" in page
    assert "is inconclusive in 4 of 4 variants" in page


def test_leaving_one_out_agrees_with_scipy(project):
    erp, claims = table(project, "by_hand", "erp"), table(project, "by_hand", "claims")

    def outcome(values):
        return np.sign(values.mean()) * (ttest_1samp(values, 0).pvalue < 0.05)

    for roi, hinges_on in zip(claims["claim"], claims["hinges_on"], strict=True):
        values = erp[erp["roi"] == roi].set_index("subject")["window_effect_uv"]
        expected = [who for who in values.index if outcome(values.drop(who)) != outcome(values)]
        found = [] if pd.isna(hinges_on) else str(hinges_on).removesuffix(".0").split(", ")
        assert found == expected


def test_a_new_value_runs_only_its_own_jobs_and_a_dropped_one_is_removed(project, tmp_path):
    folder = shutil.copytree(project, tmp_path / "copy")
    before = table_bytes(folder, "mine")
    more = study(variants={HIGHPASS: [4], WINDOW: [[330, 370], [340, 360]]})
    write_project(folder, {"mine": more})
    jobs = pending_jobs(folder)
    assert jobs["measure"] == 2 * 6
    assert not {"convert", "preprocess", "quality", "figures", "statistics_mine"} & set(jobs)

    write_project(folder, {"mine": study()})
    erpbci(folder, "run")
    assert not (folder / "results/mine/variants").exists()
    after = table_bytes(folder, "mine")
    assert set(before) - set(after) == {"claims_variants.tsv", "claims_variants.json"}
    assert {name for name in after if after[name] != before[name]} <= {"claims.tsv", "claims.json"}


def test_a_bundle_rebuilds_its_variants(project):
    original = (project / "results/mine/tables/claims_variants.tsv").read_bytes()
    assert (project / "review/tables/claims_variants.tsv").read_bytes() == original


def test_a_reviewers_exclusion_reaches_the_variants(project, tmp_path):
    reviewed(project, tmp_path, exclude=[6])
    variants = review_table(tmp_path, "claims_variants")
    assert set(variants["n"]) == {5}
    assert set(variants[variants["claim"] == "Fz"]["verdict"]) == {"supported"}


def test_a_reviewers_exclusion_and_window_equal_a_rebuild_from_the_eeg(project, tmp_path):
    measures = study(window_ms=(300, 420))["measures"]
    reviewed(project, tmp_path, exclude=EXCLUDED, measures=measures)
    compared = {
        "erp": "subject roi target_uv nontarget_uv effect_uv latency_ms window_effect_uv n_target",
        "area": "subject roi area_latency_ms",
        "zero": "roi n estimate t p",
        "claims": "claim verdict estimate p n hinges_on",
    }
    for name, columns in compared.items():
        expected = table(project, "rebuilt", name)[columns.split()]
        assert_frame_equal(review_table(tmp_path, name)[columns.split()], expected, rtol=1e-6)
    methods = (tmp_path / "review/manuscript/methods.txt").read_text(encoding="utf-8")
    from_eeg = (project / "results/rebuilt/manuscript/methods.txt").read_text("utf-8")
    methods, from_eeg = (" ".join(text.split()) for text in (methods, from_eeg))
    from_averages = (
        " Changed or new values of “ERP” and “area” were taken from the saved averages, and have "
        "no measurement errors."
    )
    assert from_averages in methods and ERROR_METHOD in from_eeg
    assert methods.replace(from_averages, "") == from_eeg.replace(f" {ERROR_METHOD}.", "")
    assert "the reviewer doubts them" in methods

    beside = review_table(tmp_path, "claims_review").set_index("claim")
    assert list(beside.loc["Fz", ["authors_verdict", "verdict"]]) == ["inconclusive", "supported"]
    assert list(beside.loc["Fz", ["authors_n", "n"]]) == [6, 5]
    page = (tmp_path / "review/report.html").read_text(encoding="utf-8")
    changes = page.partition('id="your-changes"')[2].partition("</table>")[0]
    assert changes.count("µV") == 2 * len(CHANNELS)


def test_a_latency_that_a_reviewer_adds_names_its_channels(project):
    folder = project / "results/mine/tables"
    tables = {name: read_table(folder / f"{name}.tsv") for name in ("erp", "erp_waves", "area")}
    changed = study()
    changed["measures"]["added"] = changed["measures"]["area"]
    take_again(Study.model_validate(study()), Study.model_validate(changed), tables)
    added, from_eeg = (list(tables[name].frame["channels"].dropna()) for name in ("added", "area"))
    assert added == from_eeg and added[:4] == CHANNELS


def test_a_change_that_needs_the_eeg_is_refused_by_name(project, tmp_path):
    measures = study()["measures"]
    measures["erp"]["reject"] = False
    assert "`measures.erp.reject` has been changed" in reviewed(
        project, tmp_path, measures=measures
    )
    assert "there is no participant `7`" in reviewed(project, tmp_path, exclude=[7])
    assert not (tmp_path / "review/tables/claims_review.tsv").exists()
