"""What is planted is in the signal, by plain averages and spectra."""

import mne
import numpy as np
import pytest
from scipy import signal, stats

from erpbci.errors import InputError
from erpbci.settings.simulation import Simulation
from erpbci.simulation import scalp, simulate_run

SILENT = {
    "components": {},
    "alpha": {"amplitude_uv": 0},
    "noise_uv": 0,
    "artefacts": [],
    "individual_differences": 0,
}
P300 = {"latency_ms": 400, "width_ms": 50, "target_uv": 8}


def only(subject="01", **settings):
    return simulate_run(Simulation.model_validate(SILENT | settings), subject)


def paced(inquiries=30, **pace):
    return {"kind": "calibration", "inquiries": inquiries, "conditions": {"all": pace}}


def trace(run, channel):
    return run.signal_uv[run.channels.index(channel)].astype(float)


def epochs(run, values, stimuli, start_s=0.0, stop_s=0.8):
    lags = np.arange(round(start_s * run.sampling_rate), round(stop_s * run.sampling_rate))
    return values[stimuli["sample"].to_numpy()[:, None] + lags]


def targets(run):
    return run.stimuli.query("trial_type == 'target'")


def spectrum(run, channel, seconds=4):
    return signal.welch(trace(run, channel), run.sampling_rate, nperseg=seconds * run.sampling_rate)


def test_everything_can_be_switched_off():
    assert not only().signal_uv.any()


def test_a_lone_p300_has_its_latency_amplitude_and_topography():
    run = only(components={"P300": P300})
    truth = run.planted["components"]["P300"]
    assert (truth["latency_ms"], truth["target_uv"]["Pz"]) == (400, 8)
    assert truth["target_uv"]["F7"] < 1 < truth["target_uv"]["Oz"] < 8
    for channel in run.channels:
        average = epochs(run, trace(run, channel), targets(run)).mean(axis=0)
        assert average.argmax() / run.sampling_rate == 0.4
        assert average.max() == pytest.approx(truth["target_uv"][channel], rel=1e-5)


def test_averaging_finds_a_persons_own_p300_in_noise():
    noisy = {"noise_uv": 7, "individual_differences": 2, "design": paced(400)}
    run = only("03", components={"P300": P300}, **noisy)
    truth = run.planted["components"]["P300"]
    assert abs(truth["target_uv"]["Pz"] - 8) > 1.5
    single = epochs(run, trace(run, "Pz"), targets(run))
    at_peak = single[:, round(truth["latency_ms"] / 1000 * run.sampling_rate)]
    assert at_peak.mean() == pytest.approx(truth["target_uv"]["Pz"], abs=3 * stats.sem(at_peak))


def test_latency_jitters_over_trials():
    run = only(components={"P300": P300 | {"jitter_ms": 30}}, design=paced(200))
    peaks_ms = epochs(run, trace(run, "Pz"), targets(run)).argmax(axis=1) / 0.3
    assert (peaks_ms.mean(), peaks_ms.std()) == pytest.approx((400, 30), abs=5)


def test_the_background_is_pink_and_alike_in_neighbours():
    run = only(noise_uv=7)
    hertz, power = spectrum(run, "Pz")
    band = (hertz >= 1) & (hertz <= 40)
    assert np.sqrt(np.trapezoid(power[band], hertz[band])) == pytest.approx(7, rel=0.05)
    assert -1.3 < np.polyfit(np.log(hertz[band]), np.log(power[band]), 1)[0] < -0.9
    near, far = np.corrcoef([np.diff(trace(run, name)) for name in ("Pz", "P4", "F7")])[0, 1:]
    assert near > far + 0.2 > 0.4


def test_overlap_makes_a_steady_state_line_and_jitter_lowers_it():
    def line(jitter_ms):
        design = paced(jitter_ms=jitter_ms)
        run = simulate_run(Simulation.model_validate({"design": design, "artefacts": []}))
        first = run.stimuli.groupby("sequence").head(1)
        average = epochs(run, trace(run, "Oz"), first, 0, 2).mean(axis=0)
        return np.abs(np.fft.rfft(average))[10] * 2 / len(average)

    none, small, large = map(line, (0, 50, 100))
    assert none > small > large
    assert none > 3 * large


def test_alpha_peaks_at_each_persons_frequency_or_not_at_all():
    alpha = {"responder_share": 0.5, "absent_share": 0.25}
    runs = [only(f"0{n}", alpha=alpha, noise_uv=7, individual_differences=1) for n in range(1, 9)]
    assert 1 <= sum(run.planted["iaf_hz"] is None for run in runs) <= 3
    for run in runs:
        hertz, power = spectrum(run, "Oz", seconds=2)
        band = (hertz >= 7) & (hertz <= 13)
        whitened = (hertz * power)[band]
        assert (whitened.max() > 2 * whitened.min()) == (run.planted["iaf_hz"] is not None)
        if run.planted["iaf_hz"]:
            assert hertz[band][whitened.argmax()] == pytest.approx(run.planted["iaf_hz"], abs=0.5)


def test_alpha_dips_after_targets_in_responders_alone():
    alpha = {"responder_share": 0.5, "attenuation": 0.4}
    runs = [only(f"0{n}", alpha=alpha, design=paced(100)) for n in range(1, 5)]
    assert {run.planted["responder"] for run in runs} == {True, False}
    for run in runs:
        envelope = np.abs(signal.hilbert(trace(run, "Oz")))
        before = epochs(run, envelope, targets(run), -0.6, -0.1).mean()
        after = epochs(run, envelope, targets(run), 0.3, 0.8).mean()
        assert after / before == pytest.approx(0.6 if run.planted["responder"] else 1, abs=0.1)


def test_the_response_grows_with_the_interval_between_targets():
    design = {"kind": "oddball", "intervals_ms": [100, 300, 1000]}
    component = P300 | {"width_ms": 20, "recovery_ms": 1200}
    run = only(written_as="xdf", design=design, components={"P": component})
    shown = targets(run)
    peaks = epochs(run, trace(run, "Pz"), shown)[:, 120]
    assert peaks[1:] == pytest.approx(8 * (1 - np.exp(-np.diff(shown["onset"]) / 1.2)), rel=1e-4)
    means = shown.assign(peak=peaks).groupby("condition")["peak"].mean()
    assert means["100"] < means["300"] < means["1000"]


def test_complexity_changes_target_segments_alone_whatever_the_reference():
    run = only(
        written_as="brainvision",
        design={"kind": "segments"},
        channels=["Pz", "M1"],
        reference="Cz",
        components={"P300": P300 | {"complexity_uv": -1}},
    )
    slopes = run.planted["components"]["P300"]["complexity_uv"]
    assert slopes["M1"] > 0  # it gets less than Cz does
    assert slopes["Pz"] - slopes["M1"] == pytest.approx(-1, abs=0.03)
    table = run.stimuli.assign(uv=epochs(run, trace(run, "Pz"), run.stimuli)[:, 120])
    for (kind, trial_type), rows in table.groupby(["stimulus_type", "trial_type"]):
        expected = slopes["Pz"] if (kind, trial_type) == ("segment", "target") else 0
        assert np.polyfit(rows["complexity"], rows["uv"], 1)[0] == pytest.approx(expected, abs=1e-4)


def test_a_component_can_keep_to_one_condition():
    design = {"kind": "calibration", "conditions": {"on": {}, "off": {}}}
    settings = {"design": design, "components": {"P300": P300 | {"conditions": ["on"]}}}
    simulation = Simulation.model_validate(SILENT | settings)
    assert simulate_run(simulation, condition="on").signal_uv.max() == pytest.approx(8)
    assert not simulate_run(simulation, condition="off").signal_uv.any()
    with pytest.raises(InputError, match="these: on 1, off 1"):
        simulate_run(simulation, condition="both")


def test_the_average_reference_sums_to_zero_without_the_eog():
    run = only(channels=["Fz", "Pz", "A1", "VEOG"], reference="average", noise_uv=7)
    assert np.abs(run.signal_uv[:3].sum(axis=0)).max() < 1e-3 < run.signal_uv[:3].std()


def test_each_artefact_shows_in_the_signal():
    blinks = only(artefacts=["blinks"])
    assert trace(blinks, "F7").max() > 75 > 3 * trace(blinks, "Pz").max()
    hertz, power = spectrum(only(artefacts=["mains"]), "Pz")
    assert hertz[power.argmax()] == 60
    moved = only(artefacts=["movements"], design=paced(200)).signal_uv
    assert np.abs(moved).max() > 75
    assert 0 < moved.any(axis=0).mean() < 0.03
    assert np.abs(only(artefacts=["offsets"]).signal_uv).max() > 1000


def test_bad_channels_belong_to_one_person():
    bad = {"noise_uv": 7, "noisy_channels": {2: ["Oz"]}, "flat_channels": {"02": ["P4"]}}
    first, second = only("01", **bad), only("02", **bad)
    assert trace(second, "Oz").std() > 5 * trace(first, "Oz").std()
    assert trace(second, "P4").std() == 0 < trace(first, "P4").std()


def test_the_photodiode_rises_at_the_true_onset_some_time_after_the_marker():
    run = only(written_as="brainvision", photodiode="Photo", sampling_rate=500)
    rises = np.flatnonzero(np.diff(trace(run, "Photo")) > 1000) + 1
    assert rises.tolist() == run.stimuli["sample"].tolist()
    lags_ms = 2 * (run.event_samples - run.marker_samples)
    assert (lags_ms[lags_ms > 0].min(), lags_ms.max()) == (10, 40)


def test_electrodes_lie_as_in_the_standard_montage():
    names = "Fp1 Fp2 AF3 F7 F3 Fz FC5 FT10 T7 C4 Cz CP1 TP8 P7 Pz P4 PO7 POz O1 Oz O2 M1 A2".split()  # noqa: SIM905
    in_space = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    expected = np.array([in_space[name] for name in names])
    flat = np.array([scalp.position(name) for name in names])
    assert np.corrcoef(flat[:, 0], expected[:, 0])[0, 1] > 0.95
    assert np.corrcoef(flat[:, 1], expected[:, 1])[0, 1] > 0.98
