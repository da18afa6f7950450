"""Spelling when some selections have fewer repetitions than others."""

import numpy as np

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.evaluation.spelling.replay import ENDED_EARLY


def test_rows_beyond_a_selections_last_repetition_get_a_warning():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, inquiries=30, repetitions=3)
    events = events[events["sequence"] != 6].reset_index(drop=True)
    data = rng.normal(size=(len(events), 1, 41))
    data[events["trial_type"] == "target"] += 1
    rows = evaluate(decoder(array_cell(data, events)), kind="speller")[""]
    assert (rows["warnings"] == str(ENDED_EARLY)).tolist() == [False, False, True]
