"""A table carries its problems as data, from the analysis that finds them to the joined table."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from erpbci.problems import UNCLASSIFIED, Problem
from erpbci.settings.layout import Layout
from erpbci.tables.collecting import Results
from erpbci.tables.levels import matches
from erpbci.tables.stacking import stack
from erpbci.tables.storage import concatenate, read_problems, read_table, write_table

FLAT = Problem("flat", "Cz is flat; it was left out.", "Check the cap.", "serious", "bad_channels")
FEW = Problem("few_epochs", "There are few epochs.")
LAYOUT = Layout("Values.", values="value warnings")


def table_of(subject, layout=LAYOUT, **columns):
    results = Results("values")
    with results.at(subject=subject, condition="fast") as out:
        out.add(**columns)
    return results.table("values", layout, ["subject", "condition"])


def at(problem, subject):
    return replace(problem, subject=subject, condition="fast")


def test_every_row_gets_the_joined_text_and_the_table_gets_each_problem_once():
    table = table_of("01", value=np.arange(2), warnings=[FLAT, FEW])
    text = "Cz is flat; it was left out. Check the cap. There are few epochs."
    assert table.frame["warnings"].tolist() == [text, text]
    assert table.problems == [at(FLAT, "01"), at(FEW, "01")]


def test_an_empty_list_is_no_warning():
    table = table_of("01", value=1, warnings=[])
    assert table.frame["warnings"].isna().tolist() == [True]
    assert table.problems == []


def test_a_table_without_the_column_still_carries_problems():
    results = Results("values")
    with results.at(subject="01", condition="fast") as out:
        out.warn(FEW)
        out.note(warnings=[FLAT])
        out.add(value=1)
    table = results.table("values", Layout("Values.", values="value"), ["subject", "condition"])
    assert "warnings" not in table.frame
    assert table.problems == [at(FLAT, "01"), at(FEW, "01")]


def test_problems_survive_joining_and_stacking_also_from_a_table_with_text_alone(tmp_path):
    new, old, joined = (tmp_path / f"{name}.tsv" for name in ("new", "old", "joined"))
    write_table(table_of("01", value=1, warnings=[FLAT]), new)
    write_table(table_of("02", value=2, warnings="a plain text"), old)
    sidecar = json.loads(old.with_suffix(".json").read_text())
    del sidecar["ProblemsFound"]
    old.with_suffix(".json").write_text(json.dumps(sidecar))

    concatenate([new, old], joined, "recorded")

    plain = Problem(UNCLASSIFIED, "a plain text", severity="serious")
    table = read_table(joined)
    assert table.problems == [at(FLAT, "01"), at(plain, "02")]
    assert [problem.subject for problem in stack({"a": table}).problems] == ["a/01", "a/02"]
    joined.unlink()
    assert read_problems(joined) == table.problems


def test_a_range_typed_as_text_gives_a_reason_and_a_problem():
    results = Results("values")
    with results.at(subject="01"):
        matches(pd.DataFrame({"age": [30, 70]}), {"age": ">60"})
    table = results.table("values", LAYOUT, ["subject"])
    assert "{above: 5}" in table.frame["reason"].item()
    assert [(found.code, found.subject) for found in table.problems] == [("range_as_text", "01")]
