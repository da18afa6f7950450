"""The alpha frequency, alpha activity and steady-state lines, against MNE and planted values."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from cells import array_cell, bump, make_recording, measure, preprocess, rsvp_events
from erpbci.kinds.measures.iaf import Iaf
from erpbci.measures.alpha import morlet_amplitude

WIDE = {"window_ms": (-1250, 1250), "filter": {"highpass_hz": 1, "lowpass_hz": 45}}
IAF = {"kind": "iaf", "epochs": "e"}


def with_background(rng, recording, iaf_hz):
    """Adds 1/f noise, and a waxing and waning rhythm if there is a frequency."""
    n_samples, rate_hz = recording.signal_uv.shape[1], recording.rate_hz
    spectrum = np.fft.rfft(rng.normal(size=n_samples))
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 100), n_samples)
    recording.signal_uv += 8 * pink / pink.std()
    if iaf_hz:
        band = butter(2, [iaf_hz - 0.5, iaf_hz + 0.5], "bandpass", fs=rate_hz, output="sos")
        rhythm = sosfilt(band, rng.normal(size=n_samples))
        recording.signal_uv += 2.5 * rhythm / rhythm.std()
    return recording


def ringing(t):
    """At 5 stimuli a second this builds a 10 Hz line, far above the alpha peak."""
    return 5 * np.sin(2 * np.pi * 10 * t) * bump(t, 0.2, 0.07) + 4 * bump(t, 0.1, 0.04)


@pytest.mark.parametrize("iaf_hz", [8.2, 9.3, 10.0, 10.8, 12.1, None])
def test_iaf_comes_back_beside_a_steady_state_harmonic(tmp_path, iaf_hz):
    rng = np.random.default_rng(int(10 * (iaf_hz or 0)))
    responses = {"target": ringing, "nontarget": ringing}
    recording = make_recording(rng, rsvp_events(rng, 60), responses, 0.5, 150.0, ("Pz",))
    cell, _ = preprocess(tmp_path, [with_background(rng, recording, iaf_hz)], e=WIDE)
    tables = measure(cell, **IAF)
    spectrum = tables["_spectra"].set_index("frequency_hz")["amplitude_uv"]
    assert spectrum.loc[7:13].idxmax() == pytest.approx(10, abs=0.15)  # the trap is set
    row = tables[""].iloc[0]
    assert row["iaf_found"] == bool(iaf_hz)
    assert row["iaf_hz"] == pytest.approx(iaf_hz or 10, abs=0.5)


def test_jitter_lowers_the_steady_state_line(tmp_path):
    rng, lines = np.random.default_rng(0), []
    for jitter_s in (0, 0.05, 0.1):
        events = rsvp_events(rng, 40, jitter_s=jitter_s)
        recording = make_recording(rng, events, {"target": ringing, "nontarget": ringing}, 2)
        cell, _ = preprocess(tmp_path / str(jitter_s), [recording], e=WIDE)
        rows = measure(cell, kind="steady_state", epochs="e")[""]
        assert rows["frequency_hz"].tolist() == pytest.approx([5, 10], rel=0.03)
        lines.append(rows["amplitude_uv"].to_numpy())
    assert (lines[0] > 1.5 * lines[1]).all()
    assert lines[1][0] > 1.5 * lines[2][0]


def test_steady_state_amplitude_of_a_sine():
    events = rsvp_events(np.random.default_rng(0), 2)
    data = np.tile(3 * np.sin(2 * np.pi * 5 * np.arange(250) / 100 + 1), (20, 1, 1))
    rows = measure(array_cell(data, events, 100), kind="steady_state", epochs="e")[""]
    assert rows["amplitude_uv"].tolist() == pytest.approx([3, 0], abs=0.03)


@pytest.mark.parametrize("hz", [4, 10.3, 16])
def test_wavelet_amplitude_against_mne(hz):
    epochs = np.random.default_rng(0).normal(size=(5, 1, 376))
    theirs = np.abs(mne.time_frequency.tfr_array_morlet(epochs, 150, [hz], 5, zero_mean=False))
    # MNE's wavelets have an energy of 2.
    ours = morlet_amplitude(epochs[:, 0], 150, hz, 5) * np.sqrt(2)
    np.testing.assert_allclose(ours, theirs[:, 0, 0], atol=2e-4)


def test_attenuation_after_targets_against_mne_and_plain_z_scores():
    rng = np.random.default_rng(1)
    events = rsvp_events(rng, 20)
    is_target = (events["trial_type"] == "target").to_numpy()
    times_ms = -1250 + np.arange(251) * 10.0
    envelope = 1 - 0.7 * np.outer(is_target, bump(times_ms, 550, 200))
    data = 10 * envelope * np.sin(2 * np.pi * times_ms / 100 + rng.uniform(0, 7, (200, 1)))
    data = (data + rng.normal(0, 5, data.shape))[:, None]
    cell = array_cell(data, events, 100, -1250)
    cell.measures = {"iaf": Iaf(**IAF)}
    row = measure(cell, kind="alpha", epochs="e")[""].iloc[0]

    layers = np.geomspace(4, 16, 48)
    assert row["layer_hz"] == pytest.approx(layers[np.abs(layers - 10).argmin()])
    tfr = mne.time_frequency.tfr_array_morlet(data, 100, [row["layer_hz"]], 5, zero_mean=False)
    amplitude = np.abs(tfr[:, 0, 0])
    baseline = amplitude[:, (times_ms >= -600) & (times_ms <= -100)]
    response = amplitude[:, (times_ms >= 300) & (times_ms <= 800)].mean(axis=1)
    z = (response - baseline.mean(axis=1)) / baseline.std(axis=1, ddof=1)
    assert row["target_z"] == pytest.approx(z[is_target].mean(), abs=1e-3)
    assert row["nontarget_z"] == pytest.approx(z[~is_target].mean(), abs=1e-3)
    assert row["effect_z"] < -3
