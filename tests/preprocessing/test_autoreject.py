"""autoreject within the pipeline, against the library called directly."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from cells import make_recording, preprocess, rsvp_events
from erpbci.preprocessing import requirements
from erpbci.report.background import Background
from erpbci.report.methods import signal as methods_signal
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.quality_tables import preprocessing_tables
from erpbci.tables.storage import Table

CAP = ["Fz", "C3", "C4", "Pz", "O1", "O2"]
PLAIN = {"window_ms": (-200, 600), "baseline_ms": (-200, 0)}
CLEANED = PLAIN | {"autoreject": True}
ONE_CHANNEL, ALL_CHANNELS = [3, 17], [8, 25]


def spoilt():
    """Pz jumps in two epochs, and all channels do in two others."""
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 4, soa_s=1.0)
    recording = make_recording(rng, events, None, 1, 50.0, CAP)
    recording.signal_uv += rng.normal(0, 5, recording.signal_uv.shape[1]).astype("f4")
    peaks = np.round(events["onset"].to_numpy() * 50).astype(int)[:, None] + np.arange(5, 15)
    recording.signal_uv[3, peaks[ONE_CHANNEL]] += 300
    recording.signal_uv[:, peaks[ALL_CHANNELS]] += 300
    return recording


def table(results, name):
    return results.table(name, preprocessing_tables([EpochSettings(**CLEANED)])[name], []).frame


def test_repairs_equal_those_of_autoreject_called_without_labels(tmp_path):
    autoreject = pytest.importorskip("autoreject")
    recording = spoilt()
    recording.events["stimulus_class"] = np.where(np.arange(40) < 9, "early", None)
    cell, results = preprocess(
        tmp_path, [recording], plain=PLAIN, e=CLEANED | {"keep_continuous": True}
    )
    plain = mne.read_epochs(f"{cell.stem('plain')}_epo.fif")
    unlabelled = mne.EpochsArray(plain.get_data(), plain.info)
    direct = autoreject.AutoReject(np.array([1, 2]), random_state=0, verbose=False)
    clean, log = direct.fit_transform(unlabelled, return_log=True)

    ours = cell.epochs("e", False)
    np.testing.assert_array_equal(ours.trials["rejected"] == "autoreject", log.bad_epochs)
    np.testing.assert_allclose(ours.clean().data_uv, clean.get_data() * 1e6, atol=1e-3)
    assert log.bad_epochs[ALL_CHANNELS].all()
    assert np.abs(ours.data_uv[ONE_CHANNEL]).max() < 40
    np.testing.assert_array_equal(cell.epochs("e Classes", False).data_uv, ours.data_uv[:9])

    repaired = (log.labels == 2)[~log.bad_epochs]
    notes = mne.io.read_raw_fif(f"{cell.stem('e')}_eeg.fif").annotations
    assert sum(notes.description == "BAD") == log.bad_epochs.sum() + repaired.any(axis=1).sum()
    channels = table(results, "repaired_channels")
    assert channels["n_repaired"].tolist() == repaired.sum(axis=0).tolist()
    assert channels["threshold_uv"].tolist() == pytest.approx(
        [direct.threshes_[name] * 1e6 for name in CAP], rel=1e-5
    )
    counts = table(results, "epoch_counts").query("epochs == 'e'")
    assert counts["n_repaired"].sum() == repaired.any(axis=1).sum()
    losses = table(results, "epoch_losses")
    assert losses.groupby("cause")["n_lost"].sum().to_dict() == {"autoreject": log.bad_epochs.sum()}
    rates = pd.DataFrame({"rate_hz": [50.0], "n_target": 10, "n_nontarget": 50})
    each = EpochSettings(**CLEANED)
    text = " ".join(
        methods_signal.epochs("e", "the epochs", each, Background(), Table(rates, []), counts, None)
    )
    assert "without their labels" in text
    assert f"{100 * repaired.any(axis=1).sum() / 40:.1f} %" in text


def test_a_participant_with_too_few_good_channels_gets_a_reason(tmp_path):
    recording = replace(spoilt(), bad_channels={"O1": "flat", "O2": "flat"})
    cell, _ = preprocess(tmp_path, [recording], e=CLEANED)
    assert cell.reasons == {"e": "autoreject needs 5 good channels with a position"}


@pytest.mark.parametrize(
    ("channels", "placed", "installed", "said"),
    [
        (CAP, [], True, None),
        (CAP, [], False, "pip install autoreject"),
        (CAP[:4], [], True, "of 4 only 4 have one. Remove"),
        (list("abcdef"), [], True, "of 6 only 0 have one. Give the dataset `positions`"),
        (list("abcdef"), list("abcde"), True, None),
    ],
)
def test_missing_package_or_positions_are_reported_before_any_job(
    monkeypatch, channels, placed, installed, said
):
    monkeypatch.setattr(requirements, "find_spec", lambda _: installed)
    description = {"channels": dict.fromkeys(channels, "eeg"), "placed": placed}
    message = requirements.unmet_needs({"e": EpochSettings(**CLEANED)}, description)
    assert said in str(message) if said else message is None
    assert requirements.unmet_needs({"e": EpochSettings(**PLAIN)}, description) is None
