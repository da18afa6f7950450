"""A condition that is chosen on some data and scored on the rest."""

import numpy as np
import pytest

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.statistics.held_out_choice import held_out_choices
from made_tables import grid, run

ASKED = {"kind": "held_out_choice", "table": "t", "value": "x_uv"}


def test_a_case_worked_by_hand():
    frame = grid(subject=list("abcd"), session=["1", "2"], condition=["p", "q"])
    frame["x_uv"] = [9, 1, 7, 2, 0, 3, 1, 5, 4, 2, 1, 3, 1, 1, 1, np.nan]
    table = run(frame, people={"subject": list("abcd")}, **ASKED)
    assert table["own_conditions"].tolist() == ["p, p", "q, q", "q, p"]
    assert set(table["common_conditions"]) == {"q, p"}
    assert table["own_value"].tolist() == [8, 4, 1.5]
    assert table["gain"].tolist() == [8 - 4, 4 - 2, 0]
    assert set(table["left_out"]) == {"d"}
    assert "two levels of session" in run(frame[frame["session"] == "1"], **ASKED)["reason"][0]


def test_noise_gains_nothing_and_a_planted_preference_is_found():
    noise = np.random.default_rng(0).normal(size=(4000, 2, 14))
    found = held_out_choices(noise)
    assert np.mean(found.own_value - found.common_value) == pytest.approx(0, abs=0.05)
    found = held_out_choices(noise + 7 * np.eye(14)[np.arange(4000) % 14, None])
    assert np.mean(found.own_value - found.common_value) == pytest.approx(6.5, abs=0.05)


@pytest.mark.parametrize("changed", [1, 2])
def test_the_two_halves_are_scored_independently(changed):
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 40)
    data = rng.normal(size=(400, 2, 40))
    gains = (events["trial_type"] == "target") & (events.index // 200 + 1 == changed)
    asked = {"kind": "itr_simulation", "halves": True, "sessions": 2, "minutes": 5}
    before, after = (
        evaluate(decoder(array_cell(each, events), {"folds": 2}), **asked)["_halves"].set_index(
            "half"
        )["balanced_accuracy"]
        for each in (data, data + gains.to_numpy()[:, None, None])
    )
    assert after[3 - changed] == before[3 - changed] < 0.7
    assert after[changed] > 0.95
