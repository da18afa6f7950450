"""A copy is known by its signal, whatever was done to it, and nothing else is taken for one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfilt, sosfiltfilt

from cells import bump, rsvp_events
from controls.made_runs import add_after, early_markers, failures, findings, make_run, oddball

EIGHT = ["Fz", "Cz", "Pz", "Oz", "P3", "P4", "C3", "C4"]


def noise(number, **more):
    return make_run(number, oddball(60, seed=number), 0, 0, channels=EIGHT, **more)


def with_signal(run, signal_uv, **changes):
    return replace(run, signal_uv=signal_uv.astype(np.float32), name="copy", **changes)


def band(low_hz, high_hz):
    return butter(4, [low_hz, high_hz], "bandpass", fs=250, output="sos")


def cropped(run, start_s, stop_s):
    events = early_markers(run, start_s).events
    signal_uv = run.signal_uv[:, round(start_s * 250) : round(stop_s * 250)]
    return with_signal(run, signal_uv, events=events[events["onset"].between(0, stop_s - start_s)])


COPIES = {
    "filtered": lambda run: with_signal(run, sosfiltfilt(band(1, 50), run.signal_uv)),
    "filtered forwards": lambda run: with_signal(run, sosfilt(band(1, 12), run.signal_uv)),
    "resampled": lambda run: with_signal(
        run, resample_poly(run.signal_uv, 64, 125, 1), rate_hz=128
    ),
    "rescaled and inverted": lambda run: with_signal(run, -0.03 * run.signal_uv),
    "re-referenced": lambda run: with_signal(run, run.signal_uv - run.signal_uv[2]),
    "cropped": lambda run: cropped(run, 17.332, 45),
    "other channel names": lambda run: with_signal(run, run.signal_uv, channels=list("hgfedcba")),
    "fewer channels": lambda run: with_signal(
        run, run.signal_uv[:6], channels=EIGHT[:6], types=["eeg"] * 6
    ),
    "other markers": lambda run: with_signal(run, run.signal_uv, events=oddball(50, 0.77, 9)),
}


@pytest.mark.parametrize("change", COPIES)
def test_a_copy_is_found_whatever_was_done_to_it(change):
    failed = failures([noise(1), noise(2), COPIES[change](noise(1))])
    assert set(failed) - {"run_inverted"} == {"repeated_signal"}
    assert failed["repeated_signal"].result.part == "sub-01_task-oddball_run-1, copy"


@pytest.mark.parametrize("change", ["filtered", "filtered forwards", "resampled", "cropped"])
def test_the_copy_and_not_the_original_is_to_be_excluded(change):
    failed = failures([COPIES[change](noise(1)), noise(1)])
    assert failed["repeated_signal"].unusable == ["copy"]


def test_a_stretch_inside_two_other_recordings_is_found_with_its_place():
    first, second = noise(1), noise(2)
    second.signal_uv[:, 30 * 250 : 60 * 250] = first.signal_uv[:, 10 * 250 : 40 * 250]
    result = failures([first, second])["repeated_signal"].result
    assert result.value == pytest.approx(30, abs=5)
    assert "run-1 from 10 s" in result.evidence
    assert "run-2 from 30 s" in result.evidence


def test_a_recording_that_repeats_itself_is_found():
    run = noise(1)
    assert "repeated_signal" in failures([with_signal(run, np.tile(run.signal_uv, 2))])


def test_a_copy_under_another_person_fails_both_and_no_third():
    copy = replace(COPIES["filtered"](noise(1)), subject="02")
    found = findings([noise(1), copy, replace(noise(3), subject="03")])
    outcomes = [f.result.outcome for f in found if f.result.control == "held_out"]
    assert outcomes == ["failed", "failed", "passed"]


@pytest.mark.parametrize("noise_uv", [0.3, 1, 5])
@pytest.mark.parametrize(
    "events",
    [oddball(60), oddball(200, 0.2), rsvp_events(np.random.default_rng(0), 15, jitter_s=0.01)],
    ids=["slow", "fast", "inquiries"],
)
def test_the_same_stimuli_with_large_responses_are_no_copy_and_fail_nothing(events, noise_uv):
    assert not failures([make_run(number, events, noise_uv=noise_uv) for number in range(3)])


def test_flat_stretches_and_artefacts_at_the_same_times_are_no_copy():
    runs = [noise(1), noise(2), noise(3), noise(4)]
    for run in runs[:2]:
        run.signal_uv[:, 2000:9000] = 0
        run.signal_uv[0, 10_000::1000] += 3000
    for run in runs[2:]:
        add_after(run, np.arange(2, 60, 2.3), lambda t: 200 * bump(t, 0.3, 0.05), range(8))
    assert not failures(runs)
