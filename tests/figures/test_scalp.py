"""Scalp maps have colour only where electrodes are."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.contour import ContourSet

from erpbci.errors import NotComputable
from erpbci.figures.scalp import neighbourhoods
from erpbci.recordings.channels.head import from_above, measured_directions, standard_directions
from erpbci.recordings.channels.measured_positions import read_positions
from erpbci.recordings.channels.positions import montage_positions
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset
from figures.drawn import drawn, tables_of, texts

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"


def scalp(channels, **further):
    names = channels.split()
    rows = {"subject": "01", "channel": names, "x_uv": np.linspace(1, 5, len(names))}
    tables = tables_of(t=(rows, "subject channel"), **further)
    canvas, note = drawn(tables, kind="topography", table="t", value="x_uv")
    axes = canvas.axes[0]
    return axes, [each for each in axes.collections if isinstance(each, ContourSet)], note


def test_the_nose_is_up_and_left_is_left():
    expected = [(0, 0), (0, 1), (-1, 0), (0.5, 0), (0, -0.5)]
    assert from_above(
        standard_directions(["Cz", "Fpz", "T7", "C4", "PZ"]).values()
    ) == pytest.approx(np.array(expected), abs=0.1)


def test_posterior_electrodes_colour_the_back_of_the_head_alone():
    axes, (field,), _ = scalp("FCz F7 Pz P4 PO7 PO8 Oz")
    coloured = np.concatenate([path.vertices for path in field.get_paths()])
    assert coloured[:, 1].max() < -0.4 and np.hypot(*coloured.T).max() < 1.1
    assert all(text.get_bbox_patch().get_facecolor()[:3] == (1, 1, 1) for text in axes.texts)


def test_a_full_cap_has_no_hole():
    mesh = neighbourhoods([*standard_directions(TEN_TWENTY.split()).values()])
    x, y = np.random.default_rng(0).uniform(-0.62, 0.62, (2, 500))
    assert (mesh.get_trifinder()(x, y) >= 0).all()


@pytest.mark.parametrize("channels", ["TP9 AF7 AF8 TP10", "Fz Cz Pz Oz", "PZ", "T3 T7 Cz"])
def test_scattered_electrodes_stay_discs(channels):
    axes, fields, note = scalp(channels)
    assert not fields and "interpolated" not in note and texts(axes) == channels.split()


def test_channels_without_a_position_are_named():
    assert scalp("Cz Pz Aux")[2].endswith("no position is known for Aux")
    with pytest.raises(NotComputable, match="standard names"):
        scalp("A1 A2 A3 A4 A5 A6 A7")


def measured(**people):
    rows = [
        (subject, name, *direction)
        for subject, own in people.items()
        for name, direction in own.items()
    ]
    frame = pd.DataFrame(rows, columns=["subject", "channel", "right", "front", "up"])
    return {"electrode_directions": (frame, "subject channel")}


def test_the_datasets_positions_overrule_names_and_are_never_mixed_with_them():
    places = {"E1": (0, 0, 1), "E2": (1, 0, 0), "Cz": (0, -1, 0)}
    axes, _, note = scalp("E1 E2 Cz Pz", **measured(**{"01": places}))
    assert axes.collections[-1].get_offsets().tolist() == [
        pytest.approx(each) for each in [(0, 0), (1, 0), (0, -1)]
    ]
    assert "the dataset's positions" in note and note.endswith("no position is known for Pz")


def test_a_channel_that_lay_at_different_places_is_not_drawn_between_them():
    given = measured(**{"01": {"E1": (0, 0, 1), "E2": (1, 0, 0)}})
    frame = given["electrode_directions"][0]
    frame.loc[2] = ("01", "E2", 0, 1, 0)
    assert scalp("E1 E2", **given)[2].endswith("no position is known for E2")


@pytest.mark.parametrize(
    "axes", [np.eye(3), [[0, -1, 0], [1, 0, 0], [0, 0, 1]], np.diag([-1, 1, 1])]
)
def test_named_electrodes_are_placed_whatever_the_unit_origin_and_axes(axes):
    cap = montage_positions("biosemi32")
    moved = {name: 1000 * np.array(at) @ axes + [3, -20, 40] for name, at in cap.items()}
    at = dict(zip(cap, from_above(measured_directions(moved).values()), strict=True))
    assert at["Cz"] == pytest.approx([0, 0], abs=0.02)
    assert at["C4"] == pytest.approx([46 / 90, 0], abs=0.02)  # BioSemi's inclination is 46 degrees
    assert at["Fz"] == pytest.approx([0, 46 / 90], abs=0.02)


def test_a_flat_drawing_of_a_cap_gives_no_places():
    assert not measured_directions({"E1": [0, 1, 0], "E2": [1, 0, 0], "E3": [0.2, 0.1, 0]})


@pytest.mark.parametrize(("system", "expected"), [("CTF", [-2, 9, 1]), ("CapTrak", [9, 2, 1])])
def test_bids_says_which_axis_points_to_the_nose(system, expected, tmp_path):
    (tmp_path / "sub-1_electrodes.tsv").write_text("name\tx\ty\tz\nE1\t9\t2\t1\n")
    (tmp_path / "sub-1_coordsystem.json").write_text(f'{{"EEGCoordinateSystem": "{system}"}}')
    source = Source("1", None, None, None, tmp_path / "sub-1_task-a_eeg.set")
    dataset = Dataset(format="bids", root=".", positions="file")
    assert read_positions(dataset, source, tmp_path, ["E1"]) == {"E1": expected}
