"""Tables are saved, joined and read again without any change to their text or numbers."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from erpbci.outputs import whole
from erpbci.tables.storage import Table, concatenate, read_table, write_table

TEXTS = st.text(st.sampled_from('01NAna_<"\\ é\t'), min_size=1, max_size=5)


FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "-1+cmd|' /C calc'!A0"]


PLAIN = ["+", "-", "_", "=", "A", "-3", "-1.5e-3", "-5 dB", "+-*/", "'tis", "NA", "1.10"]


@given(st.lists(TEXTS, min_size=1, max_size=5))
def test_texts_numbers_and_gaps_survive_saving_and_joining(tmp_path_factory, texts):
    folder = tmp_path_factory.mktemp("tables")
    first = pd.DataFrame({"subject": "01", "symbols": texts, "ok": True, "x": 1 / 3})
    second = pd.DataFrame({"subject": ["02"], "x": [np.nan], "symbols": [None], "extra": [7]})
    parts = [folder / "a.tsv", folder / "b.tsv"]
    for frame, path in zip((first, second), parts, strict=True):
        write_table(Table(frame, ["subject"]), path)
    concatenate(parts, folder / "all.tsv", "simulated")
    joined = read_table(folder / "all.tsv").frame
    assert joined["subject"].tolist() == ["01"] * len(texts) + ["02"]
    assert joined["symbols"][:-1].tolist() == texts
    assert joined["x"][0] == pytest.approx(1 / 3, abs=1e-9)
    assert joined.iloc[-1].isna().tolist() == [False, True, True, True, False, False]
    assert set(joined["data_origin"]) == {"simulated"}


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), whole(path) as partial:
        partial.write_text("half")
        partial.write_text(str(1 / 0))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("table.tsv", "old")]


def test_formulas_are_not_live_and_plain_labels_are_not_disturbed(tmp_path):
    write_table(Table(pd.DataFrame({"=x": FORMULAS + PLAIN, "y": -1}), []), tmp_path / "t.tsv")
    stored = pd.read_csv(tmp_path / "t.tsv", sep="\t", keep_default_na=False)
    assert stored.to_dict("list") == {
        "'=x": [f"'{text}" for text in FORMULAS] + PLAIN,
        "y": [-1] * len(stored),
    }
    assert list(read_table(tmp_path / "t.tsv").frame["=x"]) == FORMULAS + PLAIN


@settings(max_examples=15)
@example(["n/a", "'n/a", "'=1", "a\rb", "a\tb", 'a"\nb'])
@given(st.lists(st.text("=+-@'\"1a \t\n\r枕", min_size=1, max_size=4), min_size=1, max_size=20))
def test_any_condition_reads_back_unchanged(tmp_path_factory, texts):
    folder = tmp_path_factory.mktemp("text")
    write_table(Table(pd.DataFrame({"condition": texts, "x": 1}), ["condition"]), folder / "a.tsv")
    concatenate([folder / "a.tsv"], folder / "all.tsv", "recorded")
    assert list(read_table(folder / "all.tsv").frame["condition"]) == [
        re.sub("\r\n?", "\n", text) for text in texts
    ]


def test_a_table_stored_without_apostrophes_reads_as_it_stands(tmp_path):
    sidecar = {"Description": "", "Keys": [], "Detail": False, "symbols": {"Format": "string"}}
    (tmp_path / "a.json").write_text(json.dumps(sidecar))
    (tmp_path / "a.tsv").write_text("symbols\n'-AB\n=1\n")
    concatenate([tmp_path / "a.tsv"], tmp_path / "all.tsv", "recorded")
    for name in ("a.tsv", "all.tsv"):
        assert list(read_table(tmp_path / name).frame["symbols"]) == ["'-AB", "=1"]


def test_a_run_or_a_participant_without_responses_leaves_the_column_numeric(tmp_path):
    parts = [tmp_path / "a.tsv", tmp_path / "b.tsv"]
    for path, times in zip(parts, ([412.5, "None"], ["None"]), strict=True):
        write_table(Table(pd.DataFrame({"subject": "01", "rt": times}), []), path)
    concatenate(parts, tmp_path / "all.tsv", "recorded")
    assert list(read_table(tmp_path / "all.tsv").frame["rt"].fillna(0)) == [412.5, 0, 0]
