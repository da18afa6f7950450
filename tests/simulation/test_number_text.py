"""Whole columns as text, against Python's own formatting."""

import numpy as np

from erpbci.simulation.number_text import comma_separated


def test_columns_are_printed_as_python_does():
    rng = np.random.default_rng(0)
    awkward = [0, -0.0, -0.004, 0.005, 0.125, 0.375, 9.995, 99.999, -1000]
    signal = np.append(awkward, rng.normal(size=2000) * 10 ** rng.uniform(-3, 5, 2000)).astype("f4")
    counts = np.arange(len(signal))
    clock = counts / 640 + 3400.25  # every other one ends in a 5
    rows = zip(counts.tolist(), signal.tolist(), clock.tolist(), strict=True)
    expected = "".join(f"{count},{value:.2f},{time:.6f}\n" for count, value, time in rows)
    assert comma_separated([(counts, 0), (signal, 2), (clock, 6)]).decode() == expected
