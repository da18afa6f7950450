from pathlib import Path

import pytest

from erpbci.errors import InputError
from erpbci.outputs import write_json
from erpbci.pipeline.jobs.report import background_of
from erpbci.pipeline.plan import Plan
from erpbci.studies.project import load_project
from projects import write_project

AUC = {"table": "classification", "value": "auc"}
TWO = ["BNCI2015_003", "BI2012"]


def project(folder, own=None, **study):
    """With `subjects`, a plan needs no MOABB."""
    shipped = {name: {"extends": name, "subjects": [1, 2]} for name in TWO}
    mine = {"extends": "chevallier2024", **study}
    return write_project(folder, {"mine": mine}, shipped | (own or {}))


def test_all_fifteen_have_moabbs_interval_and_the_printed_values(tmp_path, shared):
    classes = pytest.importorskip("moabb.datasets")
    plan = Plan(write_project(tmp_path, {"chevallier2024_all": None}))
    found = set()
    for name in plan.studies["chevallier2024_all"].datasets:
        member = f"chevallier2024_all-{name}"
        window_ms = plan.studies[member].epochs["benchmark"].window_ms
        assert [end / 1000 for end in window_ms] == list(getattr(classes, name)().interval)
        means, sds = plan.printed[member][::2], plan.printed[member][1::2]
        found |= {
            (name, mean.criteria["classifier"], mean.value, sd.value)
            for mean, sd in zip(means, sds, strict=True)
        }
        assert plan.step("compare", member).arguments["is_own"]
    lines = (shared / "published/chevallier2024.tsv").read_text("utf-8").splitlines()
    assert found == {tuple(line.split("\t")) for line in lines[1:]}


def test_by_default_it_is_one_ordinary_study(tmp_path):
    plan = Plan(project(tmp_path))
    assert {name: each.dataset for name, each in plan.studies.items()} == {"mine": TWO[0]}
    assert {"classification", "auc_gain", "published"} <= set(plan.all_tables("mine"))
    assert {row.dataset for row in plan.printed["mine"]} == {TWO[0]}
    assert plan.step("compare", "mine").arguments["is_own"]


@pytest.mark.parametrize(
    ("dataset", "end_ms", "is_own"),
    [
        ({"extends": "BI2012"}, 1000, True),
        ({"format": "moabb", "moabb": "BI2012"}, 1000, False),
        ({"format": "moabb", "moabb": "Other", "recordings_of": "chevallier2024"}, 800, False),
    ],
)
def test_a_plain_dataset_replaces_the_list(tmp_path, dataset, end_ms, is_own):
    plan = Plan(project(tmp_path, {"lab": dataset | {"subjects": [1]}}, dataset="lab"))
    [study] = plan.studies.values()
    assert (study.dataset, study.epochs["benchmark"].window_ms) == ("lab", (0, end_ms))
    assert plan.step("compare", "mine").arguments["is_own"] == is_own


def test_each_dataset_gets_a_study_and_one_more_spans_them(tmp_path):
    changes = {"BI2012": {"classifiers": {"xdawn_lda": None}, "evaluations": {"speller": None}}}
    plan = Plan(project(tmp_path, datasets=TWO, per_dataset=changes))
    first, second, whole = plan.studies.values()
    assert list(plan.studies) == [*(f"mine-{name}" for name in TWO), "mine"]
    assert first.classifiers.keys() - second.classifiers.keys() == {"xdawn_lda"}
    assert ([*first.statistics], [*first.figures]) == (["auc_summary"], ["classification"])
    assert ([*whole.statistics], [*whole.figures]) == (["auc_gain"], ["forest"])
    stacked = {table: list(files) for table, files in plan.stacked("mine").items()}
    assert stacked == {"classification": TWO, "speller": TWO[:1], "auc_summary": TWO}
    assert [row.criteria["dataset"] for row in plan.printed["mine"]] == sorted(TWO * 10)[::-1]
    assert load_project(tmp_path, {"studies": ["mine-BI2012"]}).studies == {"mine-BI2012": second}
    with pytest.raises(InputError, match="Did you mean `mine-BI2012`"):
        load_project(tmp_path, {"studies": ["mine-BI2021"]})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dataset": TWO}, "List several under `datasets`"),
        ({"dataset": TWO[0], "datasets": TWO}, "either `dataset` or `datasets`"),
        ({"datasets": TWO * 2}, "twice"),
        ({"datasets": ["BI2012", "BI2021"]}, "no config/datasets/BI2021"),
        (
            {"datasets": TWO, "overrides": "mine.tsv"},
            "`overrides` can name the participants of one dataset only",
        ),
        ({"datasets": TWO, "stacked_tables": "clasification"}, "Did you mean `classification`"),
        ({"per_dataset": {"BI2021": {"seed": 1}}}, "no dataset `BI2021`"),
        ({"per_dataset": {TWO[0]: {"dataset": "BI2012"}}}, "cannot set `dataset`"),
        ({"per_dataset": {TWO[0]: {"sead": 1}}}, "Did you mean `seed`"),
        ({"per_dataset": {TWO[0]: {"classifiers": {"xdawn_ld": None}}}}, "is not there"),
        ({"per_dataset": {TWO[0]: {"seed": "x"}}}, f"with `per_dataset.{TWO[0]}` applied"),
        *(
            ({"datasets": TWO, "per_dataset": {TWO[1]: changes}}, "runs once, across the datasets")
            for changes in (
                {"statistics": {"auc_gain": {"value": "accuracy"}}},
                {"statistics": {"own": {"kind": "meta_analysis", **AUC}}},
                {"figures": {"forest": {"title": "Mine"}}},
            )
        ),
    ],
)
def test_mistakes_are_named(tmp_path, keys, message):
    write_project(tmp_path, {"mine": {"extends": "chevallier2024", **keys}})
    with pytest.raises(InputError, match=message):
        load_project(tmp_path)


def test_the_report_across_datasets_counts_the_warnings_of_each(tmp_path, monkeypatch):
    summaries = Plan(project(tmp_path, datasets=TWO)).step("report", "mine").arguments["summaries"]
    monkeypatch.chdir(tmp_path)
    for name, count in zip(TWO, (0, 2), strict=True):
        write_json(Path("results", f"mine-{name}", "summary.json"), {"n_warnings": count})
    [warning] = background_of(None, 0, {}, summaries).warnings
    assert "BI2012 has 2 warnings" in warning.message
