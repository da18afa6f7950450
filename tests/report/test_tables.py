import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.outputs import whole
from erpbci.report.manuscript.latex_tables import latex
from erpbci.report.published import compare_with_paper
from erpbci.settings.published import Printed, read_published
from erpbci.tables.storage import Table, Tables, concatenate, read_table, write_table

TEXTS = st.text(st.sampled_from('01NAna_<"\\ é\t'), min_size=1, max_size=5)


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


def test_latex_keeps_text_as_text():
    text = latex(
        Table(pd.DataFrame({"a_b": [r"\input{x} 5% & $"], "effect_uv": [-1.234]}), []), "#1"
    )
    assert r"\textbackslash{}input\{x\} 5\% \& \$ & \raggedleft $-$1.23 " in text
    assert r"a b & \raggedleft effect ($\mu$V) " in text
    assert r"\caption{\#1}" in text


def compare(obstacle=None, **row):
    tables = Tables(None, ["t"], [])
    frame = pd.DataFrame(
        {"roi": ["Pz", "all"], "t": [-2.3449, np.nan], "welch": 3.0, "reason": "few"}
    )
    tables["t"] = Table(frame, ["roi"])
    printed = Printed(**{"place": "Results", "table": "t", "where": "roi=Pz", "column": "t"} | row)
    return compare_with_paper([printed], tables, obstacle, []).frame.iloc[0]


@pytest.mark.parametrize(
    ("row", "status"),
    [
        ({"value": "−2.34"}, "agrees"),
        ({"value": "-2.35"}, "differs"),
        ({"value": "-2.3"}, "agrees"),
        ({"value": "-2.3", "decimals": 2}, "differs"),
        ({"value": "2.34"}, "differs"),
        ({"value": "2.34", "form": "unsigned"}, "agrees"),
        ({"value": "-234.5", "form": "percent"}, "agrees"),
        ({"value": "<-2"}, "agrees"),
        ({"value": ">-2"}, "differs"),
        ({"value": "1", "where": "roi=all"}, "differs"),
        ({"value": "-2.34", "where": ""}, "differs"),
        ({"value": "1", "column": "z"}, "differs"),
    ],
)
def test_a_value_agrees_only_if_ours_rounds_to_it(row, status):
    assert compare(**row)["status"] == status


def test_other_data_are_never_said_to_agree():
    row = compare("the data are simulated", value="-2.34")
    assert (row["status"], row["reason"]) == ("not comparable", "the data are simulated")
    assert "agrees with welch" in compare(value="3.00", alternative="welch")["reason"]


def test_a_published_file_from_a_spreadsheet(tmp_path):
    path = tmp_path / "paper.tsv"
    text = 'Place;Value;Table;Where;Column\r\nRésults;-2,30;t;"roi=Pz; a=b";t\r\n'
    text += ";;;;\r\nR;<0,001;t;;p\r\n"
    path.write_bytes(text.encode("cp1252"))
    first, second = read_published(path)
    assert (first.place, first.value, first.precision) == ("Résults", "-2.30", 2)
    assert (first.criteria, second.value) == ({"roi": "Pz", "a": "b"}, "<0.001")
