"""Sessions that only one participant has, rows lost before a difference, and ranges as text."""

import numpy as np
import pandas as pd
import pytest

from erpbci.checking.readiness import ranges_typed_as_text
from erpbci.errors import InputError
from erpbci.pipeline.jobs.preflight import dataset_files
from erpbci.pipeline.plan import Plan
from made_tables import grid, run
from projects import write_project

ASKED = {"table": "t", "value": "x_uv"}


@pytest.mark.parametrize(
    "asked", [{"kind": "friedman", "compare": "session"}, {"kind": "anova", "within": "session"}]
)
@pytest.mark.parametrize(
    ("session", "value", "left_out"), [("free", np.nan, "a (1 of 4 rows)"), (None, 1.0, None)]
)
def test_a_session_without_labels_or_without_a_name_is_no_level(asked, session, value, left_out):
    frame = grid(session=list("xyz"))
    extra = pd.DataFrame([{"subject": "a", "session": session, "x_uv": value}])
    further = pd.concat([frame, extra], ignore_index=True)
    row, expected = (run(each, **asked, **ASKED).iloc[0] for each in (further, frame))
    assert (row["n"], row["p"], row["left_out"]) == (8, pytest.approx(expected["p"]), left_out)


def test_left_out_counts_the_tables_own_rows_under_a_difference():
    def left_out(frame, **difference):
        return run(frame, kind="t_test", difference=difference, **ASKED)["left_out"][0]

    trials = grid(condition=["p", "q"], trial=range(10))
    trials.loc[[0, 1, 12], "x_uv"] = np.nan
    assert left_out(trials, condition=[["p", "q"]]) == "a (3 of 20 rows)"
    regions = grid(condition=["p", "q"], roi=["Pz", "Cz"], trial=range(10))
    regions.loc[0, "x_uv"] = np.nan  # and its partner at Cz goes with it
    assert left_out(regions, roi=[["Pz", "Cz"]]) == "a (2 of 20 rows)"
    both = {"roi": [["Pz", "Cz"]], "condition": [["p", "q"]]}
    assert left_out(regions, **both) == "a (2 of 40 rows)"


def planned(folder, where):
    test = {"kind": "t_test", "table": "erp", "value": "effect_uv", "join": "participants"}
    mine = {"extends": "standard", "dataset": "lab", "statistics": {"t": test | {"where": where}}}
    columns = {"age": {"between": [20, 80]}, "band": {"one_of": ["<60", ">60"]}}
    lab = {"extends": "example", "simulation": {"tables": {"participants": {"columns": columns}}}}
    return Plan(write_project(folder, {"mine": mine}, {"lab": lab}))


def test_a_range_that_is_typed_as_text_is_refused_unless_it_is_a_level(tmp_path):
    with pytest.raises(InputError, match=r"t.where.latency_ms`: `>= 5` is text.* \{min: 5\}"):
        planned(tmp_path, {"latency_ms": ">= 5"})
    plan = planned(tmp_path, {"age": ">60", "band": ">60"})
    [found] = ranges_typed_as_text(plan.studies["mine"], dataset_files(plan.cohort("mine")))
    assert found.setting == "statistics.t.where.age" and "{above: 60}" in str(found)
