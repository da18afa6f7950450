"""Clusters over channels and time, against every flip tried by hand."""

from itertools import product

import mne
import numpy as np
import pytest
from scipy import ndimage, stats

from erpbci.statistics.clusters import neighbours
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


TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


@pytest.mark.parametrize("cap", ["10-20", "biosemi32", "biosemi64"])
def test_the_neighbours_of_a_full_cap_are_those_of_mne(cap):
    is_named = cap != "10-20"
    names = mne.channels.make_standard_montage(cap).ch_names if is_named else TEN_TWENTY.split()
    info = mne.create_info(names, 100, "eeg").set_montage("colin27_1005")
    expected = mne.channels.find_ch_adjacency(info, "eeg")[0].toarray() > np.eye(len(names))
    found = neighbours([name.upper() for name in names])
    assert (found == expected).all()
    assert not found[names.index("T7"), names.index("T8")]


def test_a_sparse_headset_has_no_far_neighbours_and_they_are_listed():
    frame = grid(roi=["FCz", "F7", "Pz", "P4", "PO7", "PO8", "Oz"], time_ms=[0.0, 10])
    listed = run(frame, "_neighbours", **ASKED).set_index("roi")["neighbours"]
    assert listed[["F7", "PO7"]].tolist() == ["FCz", "Pz, Oz"]
    assert not neighbours(["T7", "T8"]).any()
    assert "two names of one" in run(grid(roi=["T7", "T3"], time_ms=[0]), **ASKED)["reason"][0]
