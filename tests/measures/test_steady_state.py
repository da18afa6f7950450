"""The steady-state amplitude that noise does not raise."""

import numpy as np
import pytest

from cells import array_cell, measure, rsvp_events

ASKED = {"kind": "steady_state", "epochs": "e", "harmonics": [1], "stimulation_hz": {"all": 5}}


def line(events, signal):
    samples = np.round(50 * events["onset"].to_numpy()).astype(int)[:, None] + np.arange(125)
    return measure(array_cell(signal[samples][:, None], events), **ASKED)[""].iloc[0]


def test_the_shared_amplitude_of_a_sine_is_its_amplitude():
    events = rsvp_events(np.random.default_rng(0), 4)
    sine = 3 * np.sin(2 * np.pi * 5 * np.arange(2000) / 50 + 1)
    assert line(events, sine)["shared_amplitude_uv"] == pytest.approx(3, abs=0.03)


def test_in_noise_even_onsets_raise_the_plain_amplitude_but_not_the_shared_one():
    rng, means = np.random.default_rng(0), []
    for jitter_s in (0, 0.1):
        events = rsvp_events(rng, 20, jitter_s=jitter_s)
        rows = [line(events, rng.normal(size=5000)) for _ in range(40)]
        means.append(np.mean([row["amplitude_uv"] for row in rows]))
        assert 13 <= sum(row["shared_amplitude_uv"] > 0 for row in rows) <= 27
    assert means[0] > 1.3 * means[1]
