"""A join never makes one row count twice, and a `where` that can keep nothing says why."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.mixed_model import MixedModelTest
from erpbci.pipeline.jobs.statistics import compute
from erpbci.settings.rows import Bounds, Rows, Values
from erpbci.tables.selecting import select_rows, select_values
from erpbci.tables.storage import Table, Tables
from made_tables import PEOPLE, grid


def tables(frame, asked):
    """With the keys that a table of trials and a questionnaire have."""
    known = Tables(None, [], [])
    for name, rows in (("t", frame), ("q", asked)):
        known[name] = Table(rows, [k for k in ("subject", "condition", "trial") if k in rows])
    return known


def answers(**occasions):
    return grid(**occasions).drop(columns="x_uv").assign(kss=np.tile([3, 7], len(PEOPLE)))


@pytest.mark.parametrize(
    "occasions", [{"session": [1, 2]}, {"session": ["1", "2"]}, {"session_id": ["ses-1", "ses-2"]}]
)
def test_trials_get_the_answer_of_their_own_session(occasions):
    trials = grid(trial=[1, 2, 3]).assign(session=["01", "02", "03"] * len(PEOPLE))
    rows = select_rows(tables(trials, answers(**occasions)), Rows(table="t", join="q")).frame
    assert rows["x_uv"].tolist() == trials["x_uv"].tolist()
    assert rows["kss"].fillna(0).tolist() == [3, 7, 0] * len(PEOPLE)
    assert set(rows) <= {*trials, *occasions, "kss"}


def test_several_answers_to_one_row_must_be_picked_or_told_apart():
    known = tables(grid(), answers(session=["pre", "post"]))
    with pytest.raises(NotComputable, match="q has several rows for one of t"):
        select_rows(known, Rows(table="t", join="q"))
    picked = select_rows(known, Rows(table="t", join="q", where={"session": "post"}))
    assert picked.frame["kss"].tolist() == [7] * len(PEOPLE)
    assert len(select_rows(known, Rows(table="t", join="q", by="session")).frame) == 16


def test_a_model_does_not_pool_copies_of_its_response():
    known = tables(grid(trial=range(6)), answers(condition=["pre", "post"]))
    model = {"kind": "mixed_model", "table": "t", "join": "q", "formula": "x_uv ~ 1 + (1|subject)"}
    compute(
        {"apart": MixedModelTest(**model), "pooled": MixedModelTest(**model, pool="condition")},
        known,
    )
    assert known["apart_fit"].frame["n_values"].tolist() == [48, 48]
    assert "several times" in known["pooled"].frame["reason"].item()


def test_where_does_not_change_the_order_of_conditions():
    frame = pd.DataFrame({"subject": list("aabb"), "condition": list("pqpq"), "x": [0, 1, 1, 1]})
    asked = Rows(table="t", where={"x": {"above": 0}})
    assert select_rows(tables(frame, frame), asked).levels("condition") == ["p", "q"]


def test_a_comparison_written_as_text_is_explained_unless_it_is_a_label():
    known = tables(grid().assign(age=">60"), grid())
    assert len(select_rows(known, Rows(table="t", where={"age": ">60"})).frame) == len(PEOPLE)
    with pytest.raises(NotComputable, match="Write a range as"):
        select_rows(known, Rows(table="t", where={"x_uv": ">0"}))


@pytest.mark.parametrize("bounds", [{"above": 5, "below": 2}, {"above": 2, "max": 2}])
def test_an_empty_range_is_refused(bounds):
    assert Bounds(min=2, max=2).min == 2
    with pytest.raises(ValidationError, match="no number lies between"):
        Bounds(**bounds)


@pytest.mark.parametrize("measures", [["m"], ["m", "n"]])
def test_the_measures_of_a_statistics_table_stay_apart(measures):
    frame, known = grid(measure=measures, condition=["p", "q"]), Tables(None, [], [])
    known["t"] = Table(frame, ["subject", "measure", "condition"])
    asked = Values(table="t", value="x_uv", difference={"condition": [("p", "q")]})
    found = select_values(known, asked)
    assert found.keys == [*["of_measure"] * (len(measures) - 1), "condition", "measure"]
    np.testing.assert_allclose(found.frame["value"], -np.diff(frame["x_uv"])[::2])
