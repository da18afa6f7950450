"""Planted shifts, drifts, steps and inversions are found, with their size."""

from dataclasses import replace

import numpy as np
import pytest

from cells import rsvp_events
from controls.made_runs import early_markers, failures, findings, make_run, oddball
from erpbci.controls.reduced_signal import RATE_HZ, reduce_recording


def name(number):
    return f"sub-01_task-oddball_run-{number}"


@pytest.mark.parametrize("rate_hz", [50, 128, 250, 300, 512.5, 1000])
def test_the_reduced_signal_keeps_the_size_and_the_time_of_a_wave(rate_hz):
    run = make_run(0, oddball(10), 0, 0, 0, rate_hz)
    run.signal_uv += 500 + 7 * np.sin(2 * np.pi * 5 * np.arange(run.signal_uv.shape[1]) / rate_hz)
    reduced_uv = reduce_recording(run).signal_uv[200:400, 0]
    expected_uv = 7 * np.sin(2 * np.pi * 5 * np.arange(200, 400) / RATE_HZ)
    assert reduced_uv == pytest.approx(expected_uv, abs=0.5)


@pytest.mark.parametrize(("soa_s", "step_ms"), [(1.0, 90), (0.25, 90), (0.6, -130)])
def test_a_drift_from_run_to_run_is_given_run_by_run(soa_s, step_ms):
    runs = [make_run(number, oddball(soa_s=soa_s, seed=number)) for number in range(6)]
    failed = failures([early_markers(run, n * step_ms / 1000) for n, run in enumerate(runs)])
    expected = {name(number): number * step_ms for number in range(1, 6)}
    assert failed["runs_shifted"].delays_ms == pytest.approx(expected, abs=10)


def test_the_majority_is_the_reference_even_if_the_first_run_is_the_odd_one():
    runs = [early_markers(make_run(0), 0.06), make_run(1, rate_hz=500), make_run(2)]
    assert failures(runs)["runs_shifted"].delays_ms == pytest.approx({name(0): 60}, abs=5)


def test_the_shifts_do_not_depend_on_the_classes():
    runs = [early_markers(make_run(number), 0.09 * number) for number in range(3)]
    shuffled = [
        replace(run, events=run.events.assign(trial_type=oddball(seed=9)["trial_type"]))
        for run in runs
    ]
    assert failures(shuffled)["runs_shifted"].delays_ms == failures(runs)["runs_shifted"].delays_ms


@pytest.mark.parametrize("sensory_uv", [0, 8])
def test_an_inverted_run_is_named(sensory_uv):
    first, second = (make_run(number, sensory_uv=sensory_uv) for number in range(2))
    failed = failures([first, replace(second, signal_uv=-second.signal_uv)])
    assert list(failed) == ["run_inverted"]
    assert failed["run_inverted"].unusable == [name(1)]


def test_a_run_whose_classes_are_swapped_is_named():
    runs = [make_run(number) for number in range(3)]
    swapped = runs[0].events["trial_type"].map({"target": "nontarget", "nontarget": "target"})
    runs[0].events = runs[0].events.assign(trial_type=swapped)
    assert failures(runs)["run_inverted"].unusable == [name(0)]


def test_a_shift_by_a_whole_stimulus_is_seen_in_the_classes_and_no_delay_is_offered():
    runs = [make_run(number, oddball(300, 0.2, number)) for number in range(3)]
    finding = failures([*runs[:2], early_markers(runs[2], 0.2)])["runs_shifted"]
    assert finding.result.value == pytest.approx(200, abs=10)
    assert (finding.delays_ms, finding.unusable) == ({}, [name(2)])


@pytest.mark.parametrize("n_runs", [2, 3])
def test_a_delay_that_is_wrong_by_a_whole_stimulus_is_not_offered(n_runs):
    """At a pace of 200 ms, the response to all stimuli looks 60 ms early if it is 140 ms late."""
    runs = [make_run(number, oddball(300, 0.2, number)) for number in range(n_runs)]
    runs[1] = early_markers(runs[1], 0.14)
    finding = failures(runs)["runs_shifted"]
    assert (finding.delays_ms, finding.unusable) == ({}, [name(1)])
    assert "140 ms later in run-1" in finding.result.evidence


def test_a_run_without_the_response_of_the_others_is_named():
    runs = [make_run(number) for number in range(3)]
    onsets_s = np.sort(np.random.default_rng(0).uniform(3, 100, 100))
    of_another_run = replace(runs[2], events=runs[2].events.assign(onset=onsets_s))
    assert failures([*runs[:2], of_another_run])["run_without_response"].unusable == [name(2)]
    assert not failures([*runs[:2], make_run(2, noise_uv=200)])


@pytest.mark.parametrize("drift_ms", [-120, 120, 650])
def test_a_drift_within_a_run_is_found(drift_ms):
    run = early_markers(make_run(0), np.linspace(0, drift_ms / 1000, 100))
    value_ms = failures([run])["shift_within_run"].result.value
    assert 0.4 < value_ms / drift_ms < 1.15  # If it is reported as a step, that is about half.


@pytest.mark.parametrize("after", [1, 10, 18])
def test_samples_that_are_lost_after_any_inquiry_are_found(after):
    """0.2 s are lost, as in a BciPy file without time stamps. Only targets evoke a response."""
    events = rsvp_events(np.random.default_rng(0), 20, 0.25, pause_s=3.5)
    run = make_run(0, events, sensory_uv=0, noise_uv=3, rate_hz=300)
    start = round((events["onset"][10 * after] - 1.5) * 300)
    run.signal_uv = np.delete(run.signal_uv, slice(start, start + 60), axis=1)
    assert failures([run])["shift_within_run"].result.value == pytest.approx(-200, abs=15)


def test_a_change_of_sign_within_a_run_is_found():
    run = make_run(0)
    run.signal_uv[:, 70 * 250 :] *= -1
    assert "inverted" in failures([run])["shift_within_run"].result.evidence


def test_small_shifts_pass_and_noise_cannot_be_timed():
    def outcomes(runs):
        return {f.result.outcome for f in findings(runs) if f.result.control == "on_time"}

    assert outcomes([early_markers(make_run(n), 0.01 * n) for n in range(3)]) == {"passed"}
    assert outcomes([make_run(n, sensory_uv=0, p300_uv=0) for n in range(6)]) == {"could not run"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_no_odd_recording_stops_the_controls(seed):
    rng, runs = np.random.default_rng(seed), []
    for number in range(rng.integers(1, 4)):
        events = oddball(rng.choice([5, 20, 60]), rng.choice([0.05, 0.5]), number)
        channels = [["Cz"], ["Fp1"], ["VEOG"], ["Pz", "VEOG"], ["A", "B", "Cz"]][rng.integers(5)]
        sizes = rng.choice([0, 5], 3)
        run = make_run(number, events, *sizes, rng.choice([10, 100, 256]), channels)
        if rng.random() < 0.3:
            run.events = events.assign(trial_type=rng.choice(["target", "unlabelled", "pause"]))
        if rng.random() < 0.3:
            run.bad_channels[channels[0]] = "flat"
        if rng.random() < 0.3:
            run.breaks, run.bad_spans = [5, run.signal_uv.shape[1] - 1], [(5, 40, "clipped")]
        runs.append(run)
    values = [f.result.value for f in findings(runs) if f.result.value is not None]
    assert np.isfinite(values).all()
