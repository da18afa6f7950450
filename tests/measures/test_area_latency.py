"""Fractional-area latency, against the areas of triangles."""

import numpy as np
import pytest

from cells import array_cell, measure, rsvp_events
from erpbci.errors import NotComputable
from erpbci.measures.areas import fractional_area_latency

TIMES = np.arange(0, 801, 20.0)


@pytest.mark.parametrize("fraction", [0.01, 0.25, 0.5, 0.9])
def test_a_ramp_that_crosses_zero_between_samples(fraction):
    rising = fractional_area_latency(TIMES - 213, TIMES, fraction)
    assert rising == pytest.approx(213 + 587 * np.sqrt(fraction))
    falling = fractional_area_latency(213 - TIMES, TIMES, fraction)
    assert falling == pytest.approx(213 - 213 * np.sqrt(1 - fraction))


def test_a_wave_of_the_other_polarity_has_no_latency():
    with pytest.raises(NotComputable, match="no area"):
        fractional_area_latency(-TIMES, TIMES, 0.5)


def test_the_measure_takes_the_negative_area_of_the_difference_in_its_window():
    events = rsvp_events(np.random.default_rng(0), 2)
    data = 3 - (events["trial_type"] == "target").to_numpy()[:, None, None] * (TIMES - 213) / 100
    asked = {"epochs": "e", "window_ms": (100, 600), "polarity": "negative"}
    row = measure(array_cell(data, events), kind="area_latency", **asked)[""].iloc[0]
    assert row["area_latency_ms"] == pytest.approx(213 + 387 * np.sqrt(0.5), abs=0.01)
