"""Labels keep their text, and numbers stay numbers."""

import pickle

import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.overrides import read_overrides
from erpbci.settings.printed import read_printed
from erpbci.settings.published import read_published
from erpbci.studies.project import load_project
from erpbci.tables.levels import matches

LABELS = [
    "1.10",
    "1.1",
    "1e3",
    "010",
    "+5",
    "0x10",
    ".5",
    "no",
    "on",
    "1_000",
    "12:30",
    "n/a",
    "NA",
]


def load(folder, study="", dataset="root: raw"):
    for name, text in {
        "config": "studies: [mine]",
        "studies/mine": f"extends: standard\ndataset: d\n{study}",
        "datasets/d": f"format: table\nfiles: a.csv\n{dataset}",
    }.items():
        path = folder / "config" / f"{name}.yaml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    project = load_project(folder)
    return project.studies["mine"], project.datasets["d"]


def test_labels_keep_their_text_as_values_and_as_keys(tmp_path):
    pairs = ", ".join(f"{label}: {label}" for label in LABELS)
    study, dataset = load(
        tmp_path,
        f"conditions: [{', '.join(LABELS)}]\nlabels: {{{pairs}, 1: a, 1.0: b, true: c}}",
        "root: 2024.10\nexclude: [{subject: 1e3, reason: slept}]",
    )
    assert study.conditions == LABELS
    typed = {label: label for label in LABELS} | {"1": "a", "1.0": "b", "true": "c"}
    assert typed.items() <= study.labels.items()
    assert (dataset.root, dataset.exclude[0].subject) == ("2024.10", "1e3")


def test_where_tells_labels_apart_that_are_the_same_number(tmp_path):
    statistic = "{kind: describe, table: erp, value: effect_uv, where: {condition: 1.10}}"
    where = load(tmp_path, f"statistics: {{s: {statistic}}}")[0].statistics["s"].where
    assert matches(pd.DataFrame({"condition": ["1.1", "1.10"]}), where).tolist() == [False, True]
    assert matches(pd.DataFrame({"condition": [1.1, 2]}), where).tolist() == [True, False]


def test_numbers_stay_numbers(tmp_path):
    study, dataset = load(
        tmp_path,
        "seed: 1e3\nepochs: {erp: {filter: {highpass_hz: 1e-2, lowpass_hz: 30.50}}}",
        "root: raw\ntrigger_mask: 0xFF\ngain: 1e-3",
    )
    band = study.epochs["erp"].filter
    numbers = [study.seed, band.highpass_hz, band.lowpass_hz, dataset.trigger_mask, dataset.gain]
    assert list(map(str, numbers)) == ["1000", "0.01", "30.5", "255", "0.001"]
    typed = pickle.loads(pickle.dumps(read_yaml(tmp_path / "config/datasets/d.yaml")))
    assert (typed["gain"], str(typed["gain"])) == (0.001, "1e-3")


@pytest.mark.parametrize(
    ("study", "dataset", "message"),
    [
        ("epochs: {erp: {resample_hz: true}}", "", "erp.resample_hz`: expected a number, not true"),
        ("epochs: {erp: {baseline_ms: [-100, false]}}", "", "baseline_ms.2`: expected a number"),
        ("seed: true", "", "`seed`: expected a number"),
        ("", "sampling_rate: true", "`sampling_rate`: expected a number"),
        ("classifiers: {erp_ensembel: null}", "", "erp_ensembel.*Did you mean `erp_ensemble`"),
        ("measures: {erp: {components: {N20: null}}}", "", "Did you mean `N200`"),
        ("", r'participants: "raw\new.tsv"', "line 4.*backslashes"),
        ("", r'participants: "raw\_old.tsv"', "line 4.*backslashes"),
    ],
)
def test_slips_are_refused(tmp_path, study, dataset, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, study, f"root: raw\n{dataset}")


def test_overrides_take_any_channel_and_condition(tmp_path):
    path = tmp_path / "overrides.tsv"
    path.write_text("subject\tcondition\tsetting\tvalue\n1\t'n/a\tbad_channel\t枕\n", "utf-8")
    [row] = read_overrides(path, ["01"])
    assert (row.condition, match_channel(row.value, ["额", "枕"])) == ("n/a", "枕")


def test_a_published_value_may_have_an_exponent(tmp_path):
    path = tmp_path / "paper.tsv"
    path.write_text("place;value;decimals;table;column\nR;1,2E-05;;t;p\nR;<1e-3;3E+00;t;p\n")
    assert [(row.value, row.precision) for row in read_published(path)] == [
        ("0.000012", 6),
        ("<0.001", 3),
    ]


def test_a_printed_table_has_gaps_and_words_but_no_odd_cell(tmp_path):
    path = tmp_path / "printed.tsv"
    path.write_text("subject;condition;auc;hand\n01;none;0,8;left\n02;1.10;None;right\n")
    first, second = read_printed(path)
    assert first == {"subject": "01", "condition": "none", "auc": 0.8, "hand": "left"}
    assert second["condition"] == "1.10" and pd.isna(second["auc"])
    path.write_text("subject\tauc\n01\t0.8\n\n02\t0.7*\n")
    with pytest.raises(InputError, match=r"printed.tsv, line 4: `0.7\*` in the column auc"):
        read_printed(path)
