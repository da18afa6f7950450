"""References, eye channels, bad channels and regions, against planted values and MNE."""

import mne
import numpy as np
import pytest
import yaml
from pydantic import ValidationError

from cells import bump, make_recording, measure, preprocess, rsvp_events
from erpbci.kinds.measures.alpha import Alpha
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.channel_rule import is_available
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.recordings.channels.quality import check_signal
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.quality_tables import QUALITY_TABLES
from recordings import fault_recordings
from recordings.trips import through_bids

PLAIN = {"window_ms": (-200, 800), "baseline_ms": (-200, 0)}
P300 = {"P300": {"window_ms": (250, 600), "polarity": "positive"}}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def planted(rng, gains, run=1, rate_hz=100.0, **columns):
    """Each channel has a P300 of its gain in µV, and hardly any noise."""
    events = rsvp_events(rng, 3, soa_s=1.2).assign(**columns)
    responses = {"target": lambda t: np.outer(list(gains.values()), bump(t, 0.4, 0.05))}
    return make_recording(rng, events, responses, 0.01, rate_hz, list(gains), run)


def erp(cell, **rois):
    cell.rois = rois
    tables = measure(cell, kind="erp", epochs="e", components=P300, half_width_ms=0)
    return tables[""].set_index("roi")


def quality(results, name):
    return results.table(name, QUALITY_TABLES[name], ["condition"]).frame


def test_an_eye_channel_is_in_no_reference_and_no_region(tmp_path, rng):
    recording = planted(rng, {"Fp1": 0, "Fz": 0, "Cz": 3, "Pz": 9})
    times_s = np.arange(recording.signal_uv.shape[1]) / 100
    onsets = recording.events.query("trial_type == 'target'")["onset"]
    blinks = sum(150 * bump(times_s, at + 0.4, 0.06) for at in onsets)
    unlocked = sum(1500 * bump(times_s, at, 0.06) for at in (4, 6, 8, 10, 12))
    recording.signal_uv += np.float32(np.outer([1, 0.4, 0.2, 0.1], blinks + unlocked))
    ocular = {"method": "regression", "channels": ["fp1"]}
    cell, _ = preprocess(
        tmp_path, [recording], e=PLAIN | {"reference": "average", "ocular": ocular}
    )
    rows = erp(cell, Pz=["Pz"], mixed=["Fp1", "Pz"], eye=["Fp1"])
    assert rows["effect_uv"][:2].tolist() == pytest.approx([9 - 4] * 2, abs=0.2)
    assert rows.loc["mixed", "channels"] == "Pz"
    assert rows.loc["mixed", "warnings"] == "The region was measured without Fp1 (an eye channel)."
    assert "an eye channel" in rows.loc["eye", "reason"]


@pytest.mark.parametrize(("reference", "expected_uv"), [(None, 3), ("average", 4 - 3)])
@pytest.mark.parametrize("apart", ["condition", "session"])
def test_conditions_are_measured_on_the_same_channels(tmp_path, rng, reference, expected_uv, apart):
    runs = [planted(rng, {"Fz": 2, "Cz": 4, "Pz": 12}, n) for n in (1, 2)]
    if apart == "condition":
        runs[1].events["condition"] = "other"
    else:
        runs[1].session = "2"  # and the first has none
    runs[1].bad_channels = {"Pz": "flat"}
    settings = {"e": EpochSettings(**PLAIN, reference=reference)}
    keys = ["subject", "session", "condition"]
    results = preprocess_participant(runs, settings, keys, [], 0, tmp_path)
    cells = read_cells(tmp_path)
    assert [len(cell.stimuli) for cell in cells] == [30, 30]
    for cell in cells:
        rows = erp(cell, it=["Cz"] if reference else "all", Pz=["Pz"])
        assert rows.loc["it", "effect_uv"] == pytest.approx(expected_uv, abs=0.05)
        assert rows.loc["it", "channels"] == ("Cz" if reference else "Fz, Cz")
        assert "Pz (flat in sub-01_run-2)" in rows.loc["Pz", "reason"]
    assert (
        quality(results, "epoch_counts")["warnings"].str.contains("Pz .* is left out of all").all()
    )


def test_conditions_from_different_headsets_keep_their_own_channels(tmp_path, rng):
    runs = [planted(rng, {"Cz": 4}), planted(rng, {"TP9": 2}, 2, condition="other")]
    _, results = preprocess(tmp_path, runs, e=PLAIN)
    assert [cell.epochs("e", False).channels for cell in read_cells(tmp_path)] == [["Cz"], ["TP9"]]
    assert quality(results, "epoch_counts")["warnings"].str.contains("share no channels").all()


def test_eog_stays_eog_when_it_is_dead_in_a_run_that_is_set_aside(tmp_path, rng):
    runs = [planted(rng, {"Fz": 3, "Cz": 3, "Pz": 3, "VEOG": 90}, n) for n in (1, 2)]
    runs[0].bad_channels = dict.fromkeys(["Fz", "Cz", "VEOG"], "flat")
    cell, results = preprocess(tmp_path, runs, e=PLAIN)
    row = erp(cell, all="all").iloc[0]
    assert (row["channels"], row["effect_uv"]) == ("Fz, Cz, Pz", pytest.approx(3, abs=0.05))
    assert "sub-01_run-1 is not used" in quality(results, "epoch_counts")["warnings"][0]


@pytest.mark.parametrize("by_study", [True, False])
def test_a_region_that_the_reference_makes_zero_has_no_value(tmp_path, rng, by_study):
    recording = planted(rng, {"Fz": 0, "Cz": 3, "Pz": 9})
    if not by_study:
        recording.signal_uv -= recording.signal_uv.mean(axis=0)
    cell, _ = preprocess(
        tmp_path, [recording], e=PLAIN | {"reference": "average" if by_study else None}
    )
    cell.rois = {"all": "all", "named": ["Pz", "Fz", "Cz"], "Pz": ["Pz"]}
    tables = measure(cell, kind="erp", epochs="e", components=P300, half_width_ms=0)
    assert tables[""]["reason"][:2].str.contains("their mean is zero").all()
    assert tables[""]["effect_uv"].tolist() == pytest.approx(
        [np.nan, np.nan, 5], abs=0.05, nan_ok=True
    )
    assert len(tables["_topography"]) == 3


@pytest.mark.parametrize(
    ("case", "expected_uv"),
    [("with_zero_channel", [13]), ("reference_not_stored", [13]), ("one_missing", [13, np.nan])],
)
def test_one_mastoid_is_not_used_where_the_reference_names_both(tmp_path, case, expected_uv):
    getattr(fault_recordings, f"linked_mastoids_{case}")(tmp_path)
    dataset = Dataset(**yaml.safe_load((tmp_path / "config/datasets/d.yaml").read_text()))
    for recording, expected in zip(through_bids(dataset, tmp_path), expected_uv, strict=True):
        folder = tmp_path / recording.name
        cell, _ = preprocess(folder, [recording], e=PLAIN | {"reference": ["M1", "M2"]})
        row = erp(cell, Pz=["Pz"]).iloc[0]
        assert row["effect_uv"] == pytest.approx(expected, abs=0.6, nan_ok=True)
        assert not np.isnan(expected) or "the reference M1 is missing" in row["reason"]


def test_a_run_with_a_bad_reference_is_set_aside_alone(tmp_path, rng):
    runs = [planted(rng, {"Pz": 10, "Cz": 0, "M1": 0, "M2": -6}, n) for n in (1, 2)]
    runs[0].bad_channels = {"M1": "saturated"}
    cell, _ = preprocess(tmp_path, runs, e=PLAIN | {"reference": ["M1", "M2"]})
    row = erp(cell, Pz=["Pz"]).iloc[0]
    assert (row["n_target"], row["effect_uv"]) == (3, pytest.approx(13, abs=0.05))


@pytest.mark.parametrize("reference", ["average", ["A1", "A2"]])
def test_the_recording_reference_is_restored_as_mne_does_it(tmp_path, rng, reference):
    recording = make_recording(rng, rsvp_events(rng, 1), channels=("Cz", "Oz", "A1", "A2"))
    recording.reference = "PZ"
    raw = mne.io.RawArray(recording.signal_uv, mne.create_info(recording.channels, 200, "eeg"))
    raw.add_reference_channels("Pz").set_eeg_reference(reference)
    rules = {"flat_uv": 0.5, "before_reference": True}
    settings = {"window_ms": (0, 500), "reference": reference, "reject": rules}
    epochs = preprocess(tmp_path, [recording], e=settings)[0].epochs("e", True)
    assert "Pz" in epochs.channels
    np.testing.assert_allclose(
        epochs.data_uv[0], raw.get_data(epochs.channels, 600, 701), atol=1e-4
    )


def test_linked_ears_need_no_channels_and_a_live_channel_is_not_zeroed(tmp_path, rng):
    linked, live = planted(rng, {"Pz": 10, "Cz": 4}), planted(rng, {"Pz": 10, "Cz": 4})
    linked.reference, live.reference = "Linked ears", "Cz"
    for recording, reference, expected_uv in ((linked, ["A1", "A2"], 10), (live, "average", 3)):
        folder = tmp_path / recording.reference
        cell, _ = preprocess(folder, [recording], e=PLAIN | {"reference": reference})
        assert erp(cell, Pz=["Pz"])["effect_uv"].item() == pytest.approx(expected_uv, abs=0.05)


@pytest.mark.parametrize(
    ("name", "recorded", "new", "available"),
    [
        ("Pz", "Pz", "average", True),
        ("Pz", "Pz", None, False),
        ("M1", "left mastoid", ["M1", "M2"], True),
        ("A1", "linked ears", ["A1"], False),
        ("CMS", "CMS", "average", False),
    ],
)
def test_which_channels_a_study_may_name(name, recorded, new, available):
    assert (
        is_available(name, ["Cz", "M2"], recorded, [EpochSettings(**PLAIN, reference=new)])
        == available
    )


def test_a_channel_name_outside_ascii(tmp_path, rng):
    cell, _ = preprocess(
        tmp_path, [planted(rng, {"枕": 7, "Cz": 1})], e=PLAIN | {"keep_continuous": True}
    )
    row = erp(cell, back=["枕"]).iloc[0]
    assert (row["channels"], row["effect_uv"]) == ("枕", pytest.approx(7, abs=0.05))


def test_unlabelled_runs_do_not_change_the_labelled_epochs(tmp_path, rng):
    labelled = planted(rng, {"Cz": 2, "Pz": 6})
    unknown = planted(rng, {"Cz": 0, "Pz": 0}, 2, 250.0, trial_type="unlabelled")
    unknown.bad_channels = {"Pz": "flat"}
    cell, results = preprocess(tmp_path / "both", [unknown, labelled], e=PLAIN)
    assert erp(cell, all="all")["effect_uv"].item() == pytest.approx(4, abs=0.05)
    listed = quality(results, "recordings")
    assert listed["n_unlabelled"].tolist() == [30, 0]
    assert listed["reason"].notna().tolist() == [True, False]

    cell, _ = preprocess(tmp_path / "alone", [unknown], e=PLAIN)
    assert "unlabelled" in erp(cell, all="all")["reason"].item()
    for kind in ("mean_amplitude", "variance", "onset_latency"):
        table = measure(cell, kind=kind, epochs="e", window_ms=(0, 100))[""]
        assert table["reason"].str.contains("unlabelled").all()
    for kind in ("overlap", "iaf", "steady_state", "averages", "signed_auc"):
        assert measure(cell, kind=kind, epochs="e")[""]["reason"].str.contains("unlabelled").all()
    assert measure(cell, kind="timing")[""]["soa_ms"].item() == pytest.approx(1200)


def test_a_faster_recording_is_not_aliased_into_the_first_ones_rate(tmp_path, rng):
    runs = [planted(rng, {"Pz": 8}, 1, 100.0), planted(rng, {"Pz": 8}, 2, 250.0)]
    runs[1].signal_uv += 20 * np.cos(2 * np.pi * 95 * np.arange(runs[1].signal_uv.size) / 250)
    cell, results = preprocess(tmp_path, runs, e=PLAIN | {"keep_continuous": True})
    assert np.abs(cell.epochs("e", False).data_uv[~cell.epochs("e", False).is_target]).max() < 0.1
    assert "from 250 Hz" in quality(results, "recordings")["warnings"][1]
    raw = mne.io.read_raw_fif(f"{cell.stem('e')}_eeg.fif")
    onsets = raw.annotations.onset[raw.annotations.description == "target"]
    peaks_uv = raw.get_data(units="uV")[0, np.round(100 * onsets).astype(int) + 40]
    assert peaks_uv == pytest.approx([8] * 6, abs=0.1)


def test_filters_do_not_ring_at_gaps_of_zeros_on_an_offset(tmp_path, rng):
    recording = make_recording(rng, rsvp_events(rng, 20, pause_s=0), noise_uv=2)
    recording.signal_uv += 900
    for start in range(1500, 8000, 1500):
        recording.signal_uv[:, start : start + 200] = 0
    check_signal(recording)
    band = {"highpass_hz": 0.2, "lowpass_hz": 30}
    cell, results = preprocess(tmp_path, [recording], e=PLAIN | {"filter": band})
    epochs = cell.epochs("e", False)
    assert len(epochs.trials) >= 145
    assert np.abs(epochs.data_uv).max() < 8
    assert set(quality(results, "epoch_losses")["cause"]) == {"flat"}


@pytest.mark.parametrize(
    "absurd",
    [
        {"resample_hz": 1e9},
        {"window_ms": (0, 500_000)},
        {"window_ms": (-0.2, 0.8)},
        {"window_ms": (0, 50_000), "resample_hz": 10_000},
        {"filter": {"order": 1000}},
        {"n_layers": 10**6},
        {"layers_hz": (0, 16)},
    ],
    ids=str,
)
def test_absurd_sizes_are_refused(absurd):
    model, base = EpochSettings, {"window_ms": (-200, 800)}
    if "layers" in next(iter(absurd)):
        model, base = Alpha, {"kind": "alpha", "epochs": "e"}
    model(**base)
    with pytest.raises(ValidationError, match=next(iter(absurd))):
        model(**base | absurd)
