"""A paper's printed values are read, and compared with ours at the printed precision."""

import numpy as np
import pandas as pd
import pytest

from erpbci.report.published import compare_with_paper
from erpbci.settings.published import Printed, read_published
from erpbci.tables.storage import Table, Tables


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
