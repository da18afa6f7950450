"""One level in several spellings, lists of one number, and numbers that are no quantities."""

import numpy as np
import pandas as pd
import pytest

from erpbci.kinds.statistics.describe import Describe
from erpbci.pipeline.jobs.statistics import compute
from erpbci.recordings.participants import participant_table_warnings, read_participant_tables
from erpbci.tables.storage import Table, Tables
from recordings.made_logs import joined, oddball, write_recording
from recordings.trips import dataset

SUBJECTS = [f"0{n}" for n in range(1, 7)]


def people(folder, columns, **settings):
    """Return the participants' table as it is read from a workbook, and its problems by code."""
    pd.DataFrame({"subject": SUBJECTS, **columns}).to_excel(folder / "people.xlsx", index=False)
    own = dataset("brainvision", "{subject}.vhdr", participants="people.xlsx", **settings)
    problems = participant_table_warnings(own, SUBJECTS, folder)
    table = read_participant_tables(own, SUBJECTS, folder)["participants"]
    return table, {problem.code: problem.message for problem in problems}


def logged(folder, cells):
    write_recording(folder / "01.vhdr", *oddball(10))
    pd.DataFrame({"n": range(10), "x": cells}).to_csv(folder / "01.csv", index=False)
    trials, problems = joined(folder, behaviour_join={"by": []})
    return list(trials["x"].astype(object).fillna("missing")), list(problems)


def test_sex_and_groups_in_several_spellings_are_one_level_each(tmp_path):
    groups = ["Low dose", "low dose", "low dose", "low  dose", "control", "control"]
    sexes = ["F", "f", "female", "M", "m", "Male"]
    table, problems = people(tmp_path, {"group": groups, "sex": sexes, "gender": ["F", "M"] * 3})
    assert list(table["sex"]) == ["female"] * 3 + ["male"] * 3
    assert list(table["group"]) == ["low dose"] * 4 + ["control"] * 2
    assert list(table["gender"]) == ["F", "M"] * 3 and list(problems) == ["spellings_joined"]


def test_an_age_of_999_is_missing_and_such_a_score_is_named(tmp_path):
    columns = {"age": [20, 999, 22, 23, 24, 25], "score": [1, 2, 3, -99, 5, 6]}
    table, problems = people(tmp_path, columns | {"iq": [99, 104, 110, 101, 120, 108]})
    assert table["age"].mean() == pytest.approx(22.8) and table["iq"].count() == 6
    assert "`999` (line 3)" in problems["impossible_age"]
    assert "score of people.xlsx: `-99` (line 5)" in problems["missing_code"]


def test_excels_numbers_for_dates_are_shifted_left_out_or_named(tmp_path):
    columns = {"test date": range(45352, 45358), "seen": range(45352, 45358)}
    table, problems = people(tmp_path, columns, date_shift_days=10)
    assert table["test_date"][0] == "2024-02-20" and "seen" in problems["may_be_dates"]
    assert "test_date" not in people(tmp_path, columns)[0]


@pytest.mark.parametrize("spelt", [str, str.upper, str.lower])
def test_true_and_false_have_one_spelling_in_every_log(tmp_path, spelt):
    assert logged(tmp_path, [spelt("True"), spelt("False")] * 5) == (["True", "False"] * 5, [])


def test_lists_give_their_first_item_but_positions_stay(tmp_path):
    times = np.arange(40, 47) / 100
    cells = [*(f"[{time}]" for time in times), "[0.3, 0.9]", "[]", "None"]
    assert logged(tmp_path, cells) == ([*times, 0.3, "missing", "missing"], ["first_of_list"])
    assert logged(tmp_path, ["['left']", "None"] * 5) == (["left", "None"] * 5, [])
    assert logged(tmp_path, ["[0, 1]", "[1, 0]"] * 5) == (["[0, 1]", "[1, 0]"] * 5, [])


def test_a_statistic_names_levels_that_two_peoples_logs_spell_differently():
    frame = pd.DataFrame(
        {"subject": SUBJECTS, "hand": ["left", "Left", "right"] * 2, "x": range(6)}
    )
    tables = Tables(None, [], [])
    tables["amp"] = Table(frame, ["subject"])
    compute({"means": Describe(kind="describe", table="amp", value="x", by="hand")}, tables)
    [problem] = tables["means"].problems
    assert problem.code == "levels_differ_by_case" and "`left` and `Left`" in problem.message
