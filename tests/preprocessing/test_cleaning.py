"""Interpolation, FIR filters and ICA's record, against MNE and planted values."""

import mne
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from cells import bump, make_recording, measure, preprocess, rsvp_events
from erpbci.errors import InputError
from erpbci.kinds.panels.topography import Topography
from erpbci.preprocessing.cleaning import ocular
from erpbci.preprocessing.participant import SIGNAL_STEPS
from erpbci.preprocessing.runs import describe_channels
from erpbci.preprocessing.steps import ContinuousSignal, apply_steps
from erpbci.recordings.channels.measured_positions import read_position_table, read_positions
from erpbci.recordings.channels.positions import MONTAGE, montage_positions
from erpbci.recordings.finding.source import Source
from erpbci.report.background import Background
from erpbci.report.methods import signal as methods_signal
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings, Filter
from erpbci.settings.quality_tables import ICA_TABLES, INTERPOLATION_TABLES
from erpbci.tables.storage import Table, Tables

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
PLAIN = {"window_ms": (-200, 800), "baseline_ms": (-200, 0)}
MENDED = PLAIN | {"interpolate_bad": True}
P300 = {"P300": {"window_ms": (250, 600), "polarity": "positive"}}


def smooth(channels=CAP, noise_uv=0.01, run=1, **bad):
    """A P300 of 10 µV at Pz, which falls off with distance. Also each channel's gain."""
    rng, at = np.random.default_rng(run), montage_positions(MONTAGE)
    distance = np.linalg.norm([np.subtract(at[n], at["Pz"]) for n in channels], axis=1)
    gains = 10 * np.exp(-((distance / 0.12) ** 2))
    responses = {"target": lambda t: np.outer(gains, bump(t, 0.4, 0.05))}
    events = rsvp_events(rng, 2, soa_s=1.2)
    recording = make_recording(rng, events, responses, noise_uv, 100.0, channels, run)
    recording.signal_uv[[channels.index(name) for name in bad]] = 0
    recording.bad_channels = bad
    return recording, gains


def prepared(recording, **settings):
    signal = ContinuousSignal.from_recording(
        recording, recording.signal_uv.copy(), "e", EpochSettings(**settings), recording.rate_hz, 0
    )
    apply_steps(SIGNAL_STEPS, signal)
    return signal.recording, describe_channels(signal)


@pytest.mark.parametrize("scale", [None, 1000])
def test_interpolation_equals_mne(scale):
    recording, _ = smooth(noise_uv=5, Pz="flat", F3="noisy")
    if scale:
        recording.positions = {
            n: list(np.multiply(montage_positions(MONTAGE)[n], scale)) for n in CAP
        }
    raw = mne.io.RawArray(recording.signal_uv.astype(float), mne.create_info(CAP, 100, "eeg"))
    raw.set_montage(MONTAGE).info["bads"] = ["Pz", "F3"]
    ready, electrodes = prepared(recording, **MENDED)
    assert (ready.channels, electrodes.n_good) == (CAP, 17)
    np.testing.assert_allclose(ready.signal_uv, raw.interpolate_bads().get_data(), atol=1e-3)


@pytest.mark.parametrize("reference", [None, "average"])
def test_a_flat_pz_comes_back_and_the_tables_say_so(tmp_path, reference):
    (first, gains), (second, _) = smooth(Pz="flat"), smooth(run=2, Pz="flat", F7="flat")
    cell, quality = preprocess(tmp_path, [first, second], e=MENDED | {"reference": reference})
    row = measure(cell, kind="erp", epochs="e", components=P300, half_width_ms=0)[""].iloc[0]
    assert row["effect_uv"] == pytest.approx(10 - gains.mean() * bool(reference), rel=0.2)
    assert row["warnings"] == "Pz is interpolated."
    [(name, layout)] = INTERPOLATION_TABLES.items()
    assert quality.table(name, layout, []).frame["channel"].tolist() == ["Pz", "F7", "Pz"]


@pytest.mark.parametrize(
    ("channels", "bad", "settings", "why"),
    [
        (["Fz", "C3", "C4", "Pz"], ["Pz"], {}, "under 5 good channels"),
        (CAP, CAP[8:15], {}, "over a third"),
        (["Fpz", "Fz", "FCz", "Cz", "CPz", "Pz", "Oz"], ["Pz"], {}, "one plane"),
        (CAP, ["Pz"], {"reference": ["Pz"]}, "as the reference"),
    ],
)
def test_what_cannot_be_interpolated_is_left_out_with_a_reason(channels, bad, settings, why):
    recording, _ = smooth(channels, **dict.fromkeys(bad, "flat"))
    ready, electrodes = prepared(recording, **MENDED, **settings)
    assert "Pz" not in ready.channels
    assert why in electrodes.why_missing("Pz")
    assert why in ready.warnings[0].message


def test_channels_without_positions_are_not_interpolated():
    recording, _ = smooth()
    recording.channels, recording.bad_channels = [f"E{n}" for n in range(19)], {"E3": "flat"}
    assert "no position" in prepared(recording, **MENDED)[1].why_missing("E3")


def test_positions_come_from_a_montage_a_table_or_the_file(tmp_path):
    def read(positions, path="a_raw.fif", **settings):
        settings = {"format": "mne", "files": "*.fif"} | settings
        dataset = Dataset(root=str(tmp_path), positions=positions, **settings)
        source = Source("01", None, None, None, tmp_path / path, typed={"subject": "01"})
        return read_positions(dataset, source, tmp_path, ["Cz", "Pz", "X"])

    raw = mne.io.RawArray(np.zeros((2, 9)), mne.create_info(["Cz", "Pz"], 100, "eeg"))
    raw.set_montage("biosemi64").save(tmp_path / "a_raw.fif")
    for positions in ("file", "biosemi64"):
        assert read(positions)["Pz"] == pytest.approx(raw.info["chs"][1]["loc"][:3], abs=1e-6)
    (tmp_path / "01.csv").write_text("Name;X;Y;Z\nCZ;0;0;9,5\nE2;0;-7;7\nX;n/a;n/a;n/a\n")
    expected = {"Cz": [0, 0, 9.5], "Pz": [0, -7, 7]}
    assert read("{subject}.csv", rename_channels={"E2": "Pz"}) == expected
    for entities, z in (("space-CapTrak", 9), ("run-2", 8)):
        table = tmp_path / f"sub-01_{entities}_electrodes.tsv"
        table.write_text(f"name\tx\ty\tz\nCz\t0\t0\t{z}\n")
    in_bids = read("file", "sub-01_task-a_run-1_eeg.edf", format="bids", files=None)
    assert in_bids == {"Cz": [0, 0, 9]}
    with pytest.raises(InputError, match="biosemi64"):
        read("biosemi46")
    with pytest.raises(InputError, match="places none"):
        read("file", "a.edf")
    (tmp_path / "01.csv").write_text("name,x,y,z\nCz,0,up,1\n")
    with pytest.raises(InputError, match="line 2"):
        read_position_table(tmp_path / "01.csv")


@pytest.mark.parametrize(("low_hz", "high_hz"), [(1, 30), (None, 20), (0.5, None)])
def test_fir_equals_mne_on_each_side_of_a_break(low_hz, high_hz):
    recording, _ = smooth(["Cz", "Pz"], noise_uv=10)
    recording.breaks = [1200]
    recording.signal_uv[:, 1200:] += 500
    parts = np.split(recording.signal_uv.astype(float), [1200], axis=1)
    expected = np.hstack([mne.filter.filter_data(part, 100, low_hz, high_hz) for part in parts])
    fir = {"method": "fir", "highpass_hz": low_hz, "lowpass_hz": high_hz}
    ready, _ = prepared(recording, **PLAIN, filter=fir)
    np.testing.assert_allclose(ready.signal_uv, expected, atol=1e-3)
    assert not ready.warnings


def test_a_long_fir_filter_warns_and_impossible_ones_are_refused():
    recording, _ = smooth(["Pz"])
    recording.signal_uv += 10_000
    ready, _ = prepared(recording, **PLAIN, filter={"method": "fir", "highpass_hz": 0.05})
    assert "lasts 66 s" in ready.warnings[0].message
    assert np.abs(ready.signal_uv).max() < 11
    for wrong in ({"order": 2}, {"highpass_hz": 0.001}):
        with pytest.raises(ValidationError, match="FIR"):
            Filter(method="fir", **wrong)


def test_the_methods_name_the_filter_and_the_interpolation():
    each = EpochSettings(**MENDED, reference="average", filter={"method": "fir", "lowpass_hz": 30})
    rates = pd.DataFrame({"rate_hz": [250.0], "n_target": 10, "n_nontarget": 50})
    text = " ".join(
        methods_signal.epochs(
            "e", "the epochs", each, Background(), Table(rates, []), rates[:0], None
        )
    )
    assert "at 30 Hz (zero-phase FIR" in text
    assert "Butterworth" not in text
    assert "spherical splines in each recording, before re-referencing" in text


@pytest.mark.parametrize("most_steps", [2, ocular.MAX_STEPS])
def test_ica_that_does_not_converge_says_so(monkeypatch, most_steps):
    monkeypatch.setattr(ocular, "MAX_STEPS", most_steps)
    rng, names = np.random.default_rng(0), ["Fz", "C3", "C4", "Pz", "EOG"]
    recording = make_recording(rng, rsvp_events(rng, 2, soa_s=1.2), None, 0, 100.0, names)
    sources = rng.laplace(size=recording.signal_uv.shape)
    recording.signal_uv += np.float32(sources + 20 * np.outer([0.5, 0.2, 0.2, 0, 1], sources[-1]))
    ready, channels = prepared(recording, **PLAIN, ocular={"method": "ica"})
    assert channels.removed_components
    expected = ["ica_not_converged"] if most_steps == 2 else []
    assert [problem.code for problem in ready.warnings] == expected


def test_ica_records_the_planted_blinks(tmp_path):
    rng, names = np.random.default_rng(0), ["Fz", "C3", "C4", "Pz", "EOG"]
    recording = make_recording(rng, rsvp_events(rng, 2, soa_s=1.2), None, 0, 100.0, names)
    times_s = np.arange(recording.signal_uv.shape[1]) / 100
    blinks = sum(200 * bump(times_s, at, 0.06) for at in np.arange(3, times_s[-1] - 3, 1.7))
    gains = np.array([0.5, 0.2, 0.25, -0.1, 1])
    recording.signal_uv += np.float32(np.outer(gains, blinks) + rng.laplace(size=(5, len(blinks))))
    _, quality = preprocess(tmp_path, [recording], e=PLAIN | {"ocular": {"method": "ica"}})
    components, maps = (quality.table(*each, []).frame for each in ICA_TABLES.items())
    assert components[["component", "eye_channel"]].to_numpy().tolist() == [[1, "EOG"]]
    assert components["correlation"][0] > 0.99
    assert maps["channel"].tolist() == names[:4]
    size_uv = mne.filter.filter_data(blinks, 100, 1, None, method="iir").std()
    assert maps["map_uv"].to_numpy() == pytest.approx(gains[:4] * size_uv, rel=0.2)
    quality.write(ICA_TABLES, ["subject", "condition"], tmp_path)
    where = {"subject": "01", "component": 1}
    panel = Topography(kind="topography", table="ica_maps", value="map_uv", where=where)
    assert "at 4 electrodes" in repr(panel.draw(Tables(tmp_path, [*ICA_TABLES], [])))
