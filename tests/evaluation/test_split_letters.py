"""A letter that goes on in the next file counts once."""

import numpy as np
import pytest

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.evaluation.spelling.split_letters import find_splits


def in_two_files(cut):
    """Sixteen letters of four repetitions of ten stimuli. Each file counts from its own start."""
    events = rsvp_events(np.random.default_rng(0), 64, 0.08, repetitions=4).assign(recording="a")
    later = events.index >= cut
    events.loc[later, "recording"] = "b"
    for column in ("onset", "sequence", "selection"):
        events.loc[later, column] -= events[column][cut] - 1
    return events


@pytest.mark.parametrize(("cut", "rule"), [(300, "sum"), (293, "sequence"), (280, "sum")])
def test_the_text_is_that_of_the_unbroken_recording(cut, rule):
    events = in_two_files(cut)
    data = np.random.default_rng(0).normal(size=(len(events), 1, 41))
    data[events["trial_type"] == "target"] += 2
    rows = evaluate(decoder(array_cell(data, events)), kind="speller", rule=rule)[""]
    assert set(rows["decoded_text"]) == {"".join(events["intended"][::40])}
    assert (list(rows["n_selections"]), list(rows["n_unspellable"])) == ([16] * 4, [0] * 4)
    assert ("count once: 1" in str(rows["warnings"][3])) == (cut % 40 > 0)
    assert "ended early" not in str(rows["warnings"][3])


def test_only_parts_of_one_letter_are_joined():
    events = in_two_files(300)
    unlabelled = events.assign(trial_type="unlabelled").drop(columns="intended")
    assert len(find_splits(events)) == len(find_splits(events.drop(range(300, 305)))) == 1
    assert len(find_splits(unlabelled)) == 1
    assert not find_splits(unlabelled.drop(range(300, 305)))
    assert not find_splits(events.assign(session=events["recording"]))
    assert not find_splits(events.assign(intended=events["intended"] + events["recording"]))
    begun_again = events.iloc[np.r_[:300, 280:640]].reset_index(drop=True)
    begun_again.loc[300:319, ["recording", "selection"]] = ["b", 1]
    assert not find_splits(begun_again)
