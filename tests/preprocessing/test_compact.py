"""Compact storage gives back what `_epo.fif` does, bit for bit."""

import json
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from cells import make_recording, rsvp_events
from erpbci.pipeline.plan import Plan
from erpbci.preprocessing import participant
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.settings.epochs import EpochSettings

PLAIN = {
    "window_ms": (-200, 800),
    "baseline_ms": (-200, 0),
    "filter": {"lowpass_hz": 30},
    "resample_hz": 100,
    "reject": {"magnitude_uv": 9},
}
ALL = {"detrend": True, "reference": ["Oz"], "channels": ["Pz", "Fz"]}
ROWS_AND_COLUMNS = ["AB", "CD", "AC", "BD"]


def stored(folder, compact, rate_hz=200.0, **settings):
    """Two runs, with stimuli on odd and even samples, and a break in the first."""
    rng, recordings = np.random.default_rng(0), []
    for run in (1, 2):
        events = rsvp_events(rng, 3, soa_s=0.105)
        events["symbols"] = np.resize(ROWS_AND_COLUMNS, len(events))
        channels = ("EOG", "Fz", "Pz", "Oz")
        recordings.append(make_recording(rng, events, None, 5, rate_hz, channels, run))
    recordings[0].breaks = [round((events["onset"][12] - 0.2) * rate_hz) + 1]
    sets, keys = {"e": EpochSettings(**PLAIN | settings)}, ["subject", "condition"]
    preprocess_participant(recordings, sets, keys, [], 0, folder, compact=compact)
    return read_cells(folder)[0]


@pytest.mark.parametrize(
    ("settings", "is_smaller"),
    [
        ({"reference": "average"}, True),
        (ALL | {"pair_rows_and_columns": True}, True),
        ({"rate_hz": 333.0, "resample_hz": None, "baseline_ms": None}, True),
        ({"rate_hz": 256.0}, False),
    ],
)
def test_compact_epochs_load_bit_for_bit_like_full_ones(tmp_path, settings, is_smaller):
    cells = [stored(tmp_path / str(compact), compact, **settings) for compact in (False, True)]
    assert [Path(f"{cell.stem('e')}_epo.fif").exists() for cell in cells] == [True, not is_smaller]
    full, compact = (cell.epochs("e", False) for cell in cells)
    assert full.data_uv.std() > 1
    assert compact.data_uv.tobytes() == full.data_uv.tobytes()
    assert compact.data_uv.strides == full.data_uv.strides
    assert compact.times_ms.tobytes() == full.times_ms.tobytes()
    for name in ("rate_hz", "channels", "left_out"):
        assert getattr(compact, name) == getattr(full, name)
    pd.testing.assert_frame_equal(compact.trials, full.trials, check_exact=True)


def test_a_step_that_loading_cannot_repeat_makes_the_epochs_be_saved_in_full(tmp_path, monkeypatch):
    def silence_one_epoch(pooled):
        pooled.epochs.data_uv[17] = 0

    monkeypatch.setattr(participant, "EPOCH_STEPS", [silence_one_epoch, *participant.EPOCH_STEPS])
    data_uv = stored(tmp_path, compact=True).epochs("e", False).data_uv
    assert np.flatnonzero(~data_uv.any(axis=(1, 2))).tolist() == [17]


def test_mne_reads_compact_epochs_as_the_manual_shows(tmp_path):
    stem = stored(tmp_path / "compact", True).stem("e")
    manual = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text(encoding="utf-8")
    names = {"stem": stem, "mne": mne}
    exec(manual.partition("## Compact epochs")[2].split("```")[1].removeprefix("python"), names)
    full = mne.read_epochs(f"{stored(tmp_path / 'full', False).stem('e')}_epo.fif")
    np.testing.assert_allclose(names["epochs"].get_data("eeg"), full.get_data(), atol=1e-11)
    assert names["epochs"].metadata["trial"].tolist() == full.metadata["trial"].tolist()
    assert len(names["epochs"]["target"]) == len(full["target"])
    assert names["raw"].n_times < len(full) * len(full.times) / 2


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({}, False),
        ({"scale": "paper"}, True),
        ({"scale": "paper", "compact_epochs": False}, False),
        ({"compact_epochs": True}, True),
    ],
)
def test_only_simulated_cohorts_at_paper_scale_are_compact_unasked(tmp_path, config, expected):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(json.dumps({"studies": ["standard"], **config}))
    assert Plan(tmp_path).step("preprocess", "standard", "01").arguments["compact"] is expected
