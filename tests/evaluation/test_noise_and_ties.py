"""What the evaluations say when a classifier has learnt little or nothing."""

import numpy as np
import pytest

from cells import array_cell, decoder, evaluate, rsvp_events

STEPWISE = {"kind": "stepwise_lda", "epochs": "e", "window_ms": None}


def epochs(rng, events, effect):
    is_target = (events["trial_type"] == "target").to_numpy()
    return rng.normal(size=(len(events), 1, 5)) + effect * is_target[:, None, None]


def test_a_classifier_that_selects_nothing_is_said_to_tie():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 20)
    settings = STEPWISE | {"p_enter": 1e-6}
    cv = decoder(array_cell(epochs(rng, events, 0), events), none=settings)
    row = evaluate(cv, kind="speller")[""].iloc[0]
    assert row["accuracy"] == pytest.approx(1 / 10)
    assert "every stimulus the same score" in row["warnings"]
    cv = decoder(array_cell(epochs(rng, events, 2), events), some=settings)
    assert evaluate(cv, kind="speller")[""]["warnings"].isna().all()


def test_symbols_that_are_always_shown_together_are_said_to_tie():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 20)
    events["symbols"] += events["symbols"].str.lower()
    cv = decoder(array_cell(epochs(rng, events, 9), events), lda=STEPWISE)
    row = evaluate(cv, kind="speller")[""].iloc[0]
    assert row["accuracy"] == 0.5
    assert "several symbols tied" in row["warnings"]


def test_spelling_says_when_artefacts_lower_the_auc_that_it_rests_on():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 30)
    data, is_blink = epochs(rng, events, 1), rng.random(len(events)) < 0.15
    data[is_blink] += rng.normal(0, 300, (is_blink.sum(), 1, 5))
    cell = array_cell(data, events)
    cell.loaded["e", True] = cell.loaded["e", False].subset(~is_blink)
    cv = decoder(cell, lda=STEPWISE | {"reject": True})
    assert cv.held_out("lda").auc() > 0.85
    with_blinks = evaluate(cv, kind="speller")[""].iloc[0]
    clean = evaluate(cv, kind="speller", reject=True)[""].iloc[0]
    assert with_blinks["accuracy"] < 0.3 < 0.5 < clean["accuracy"]
    assert f"and not {cv.held_out('lda').auc():.2f}" in with_blinks["warnings"]
    assert "artefacts" not in str(clean["warnings"])


def test_no_calibration_is_enough_on_noise():
    rng = np.random.default_rng(0)
    events, rows = rsvp_events(rng, 20), []
    for effect in [0] * 8 + [1]:
        cell = array_cell(epochs(rng, events, effect), events)
        cv = decoder(cell, lda=STEPWISE | {"kind": "shrinkage_lda"})
        rows.append(evaluate(cv, kind="learning_curve", fractions=[0.5])[""].iloc[0])
    *on_noise, with_effect = rows
    assert any(row["auc"] > 0.5 for row in on_noise)
    assert all(np.isnan(row["enough_min"]) for row in on_noise)
    assert with_effect["enough_min"] > 0
