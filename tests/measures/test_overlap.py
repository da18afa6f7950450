"""Overlap correction by regression, against MNE's regression."""

import mne
import numpy as np
import pytest

from cells import bump, make_recording, measure, preprocess, rsvp_events
from erpbci.measures.overlap import regress

RESPONSES = {
    "nontarget": lambda t: 3 * bump(t, 0.15, 0.03),
    "target": lambda t: 3 * bump(t, 0.15, 0.03) + 8 * bump(t, 0.4, 0.07),
}


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.mark.parametrize("timing", [{"jitter_s": 0.05}, {"soa_s": 1.0, "pause_s": 0}], ids=str)
def test_offset_and_drift_are_no_response(tmp_path, rng, timing):
    runs = []
    for run, offset_uv in enumerate((900, -4000)):
        runs.append(
            make_recording(rng, rsvp_events(rng, 15, **timing), RESPONSES, 0.2, 50.0, run=run)
        )
        times_s = np.arange(runs[-1].signal_uv.shape[1]) / 50
        runs[-1].signal_uv += np.float32(offset_uv + 2 * times_s + 30 * np.sin(times_s / 20))
        runs[-1].signal_uv[:, 1510:] += 700
        runs[-1].breaks = [1510]
    cell, _ = preprocess(tmp_path, runs, e={"window_ms": (-200, 780), "keep_continuous": True})
    tables = measure(cell, kind="overlap", epochs="e")
    assert tables[""]["identifiable"].all()
    waves = tables["_waves"].query("method == 'regression'")
    for name, response in RESPONSES.items():
        assert np.abs(waves[f"{name}_uv"] - response(waves["time_ms"] / 1000)).max() < 0.3


def test_without_drift_it_is_mnes_regression(rng):
    events = rsvp_events(rng, 60, jitter_s=0.05)
    recording = make_recording(rng, events, RESPONSES, 1, 50.0)
    at = (events["onset"] * 50).round().astype(int).to_numpy()
    codes = (events["trial_type"] == "target").to_numpy() + 1
    ids = {"nontarget": 1, "target": 2}
    raw = mne.io.RawArray(recording.signal_uv, mne.create_info(3, 50, "eeg"))
    theirs = mne.stats.linear_regression_raw(raw, np.c_[at, 0 * at, codes], ids, -0.2, 0.8)
    samples = {name: at[codes == code] for name, code in ids.items()}
    ours = regress(recording.signal_uv, 50, samples, (-200, 800), np.empty(0, int))[1]
    for name in ids:
        np.testing.assert_allclose(ours[name], theirs[name].apply_baseline().data, atol=0.03)
