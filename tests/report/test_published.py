"""Tolerances and known departures."""

import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.report.published import compare_with_paper
from erpbci.settings.published import Printed, read_published
from erpbci.tables.storage import Table, Tables

HEADER = "place\tvalue\ttable\tcolumn\ttolerance\ttolerance_reason\tdeparture\n"


def compare(*rows):
    tables = Tables(None, ["t", "other"], [])
    tables["t"] = Table(pd.DataFrame({"roi": ["Pz"], "t": 2.0, "welch": 3.0}), ["roi"])
    other = pd.DataFrame({"roi": ["Pz", "Pz", "Cz"], "way": [*"aba"], "t": [4.0, 5.0, 6.0]})
    tables["other"] = Table(other, ["roi", "way"])
    cell = {"place": "Results", "table": "t", "where": "roi=Pz", "column": "t"}
    return compare_with_paper([Printed(**cell | row) for row in rows], tables, None, []).frame


@pytest.mark.parametrize(
    ("row", "status"),
    [
        ({"value": "2.10", "tolerance": 0.1}, "agrees"),
        ({"value": "2.11", "tolerance": 0.1}, "differs"),
        ({"value": "2", "tolerance": 0}, "agrees"),
        ({"value": "<1.95", "tolerance": 0.1}, "agrees"),
        ({"value": ">2.15", "tolerance": 0.1}, "differs"),
        ({"value": "9", "tolerance": "any", "tolerance_reason": "draws"}, "not comparable"),
        ({"value": "2", "tolerance": "any", "tolerance_reason": "draws", "column": "z"}, "differs"),
        ({"value": "2.00", "departure": "d", "alternative": "welch"}, "agrees"),
        ({"value": "3.00", "departure": "d", "alternative": "welch"}, "known departure"),
        ({"value": "3.01", "departure": "d", "alternative": "welch"}, "differs"),
        ({"value": "2.01", "departure": "d", "alternative": "welch", "tolerance": 0.1}, "differs"),
        ({"value": "5.0", "departure": "d", "alternative": "other[way=b].t"}, "known departure"),
        ({"value": "4.0", "departure": "d", "alternative": "other[way=b].t"}, "differs"),
        ({"value": "4.0", "departure": "d", "alternative": "missing.t"}, "differs"),
        ({"value": "4", "departure": "d", "tolerance": 2}, "known departure"),
        ({"value": "5", "departure": "d", "tolerance": 2}, "differs"),
    ],
)
def test_a_tolerance_or_a_departure_excuses_only_what_it_explains(row, status):
    assert compare(row)["status"][0] == status


def test_a_departure_is_stated_in_the_first_row_that_shows_it():
    welch = {"value": "3", "alternative": "welch", "departure": "unpaired"}
    rows = compare(welch | {"value": "2", "departure": "unpaired: It is Welch's."}, welch, welch)
    assert rows["reason"].fillna("").tolist() == ["", "It is Welch's.", "unpaired"]
    assert rows["departure"].fillna("").tolist() == ["", "unpaired", "unpaired"]


@pytest.mark.parametrize(("typed", "read"), [("0,02", 0.02), ("± 2E-2", 0.02), ("-", None)])
def test_a_tolerance_as_people_type_it(tmp_path, typed, read):
    (path := tmp_path / "p.tsv").write_text(f"{HEADER}R\t1\tt\tt\t{typed}\t\t\n", encoding="utf-8")
    assert read_published(path)[0].tolerance == read


@pytest.mark.parametrize("cells", ["-1\t\t", "5%\t\t", "any\t\t", "\t\twelch", "any\tdraws\twelch"])
def test_a_check_that_could_not_fail_is_refused_with_its_line(tmp_path, cells):
    (path := tmp_path / "p.tsv").write_text(f"{HEADER}R\t1\tt\tt\t{cells}\n", encoding="utf-8")
    with pytest.raises(InputError, match="line 2"):
        read_published(path)
