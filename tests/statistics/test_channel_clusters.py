"""Clusters over channels and time, against every flip tried by hand."""

from itertools import product

import numpy as np
import pytest
from scipy import ndimage, stats

from made_tables import grid, run

ASKED = {"kind": "channel_clusters", "table": "t", "value": "x_uv"}


def masses(waves):
    """With the channels in a row, clusters are the patches of an image."""
    t = waves.mean(axis=0) / waves.std(axis=0, ddof=1) * np.sqrt(len(waves))
    threshold = stats.t.isf(0.025, len(waves) - 1)
    patches = [ndimage.label(sign * t > threshold) for sign in (1, -1)]
    return [t[labels == n + 1].sum() for labels, count in patches for n in range(count)]


def test_clusters_on_the_midline():
    frame = grid(roi=["Pz", "Fz", "Cz", "Oz"], time_ms=[0.0, 10, 20, 30, 40])
    frame.loc[frame["roi"].isin(["Fz", "Pz", "Oz"]) & frame["time_ms"].between(10, 20), "x_uv"] += 3
    waves = frame["x_uv"].to_numpy().reshape(8, 4, 5)[:7, [1, 2, 0, 3]]
    table = run(frame[:-5], **ASKED).sort_values("mass")
    assert table["mass"].tolist() == pytest.approx(sorted(masses(waves)))
    flips = (np.reshape([1, *signs], (7, 1, 1)) for signs in product([1, -1], repeat=6))
    largest = np.array([max(np.abs(masses(waves * flip)), default=0) for flip in flips])
    by_hand = [np.mean(largest >= abs(mass) - 1e-9) for mass in table["mass"]]
    assert table["p"].tolist() == pytest.approx(by_hand)
    best = table.iloc[-1][["electrodes", "start_ms", "end_ms", "left_out"]]
    assert best.tolist() == ["Pz, Oz", 10, 20, "h"]


def test_a_region_that_is_no_electrode_is_named():
    assert "all is no electrode" in run(grid(roi=["Pz", "all"], time_ms=[0]), **ASKED)["reason"][0]
