"""Filtering, cutting and the artefact rules on arrays, against closed forms and plain loops."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.preprocessing.cleaning.bad_channels import noisy_channels
from erpbci.preprocessing.cleaning.rejection import flag
from erpbci.preprocessing.cutting import cut, epoch_times_ms, obstacles, sample_span
from erpbci.preprocessing.filtering import filter_signal
from erpbci.settings.epochs import Filter, Rejection


def filtered_sine(hz, settings, rate_hz=300, **options):
    """The complex gain at one frequency."""
    phase = 2 * np.pi * hz * np.arange(60 * rate_hz) / rate_hz
    out = filter_signal(np.cos(phase)[None].astype(np.float32), rate_hz, [], settings, **options)[0]
    middle = slice(20 * rate_hz, 40 * rate_hz)
    return 2 * np.mean(out[middle] * np.exp(-1j * phase[middle]))


@pytest.mark.parametrize("hz", [5, 20, 30, 40])
def test_gain_is_the_squared_butterworth_without_delay(hz):
    warped = np.tan(np.pi * hz / 300) / np.tan(np.pi * 20 / 300)
    assert filtered_sine(hz, Filter(lowpass_hz=20)) == pytest.approx(1 / (1 + warped**8), abs=1e-5)


def test_order_four_falls_48_db_an_octave():
    gains = [abs(filtered_sine(hz, Filter(highpass_hz=4))) for hz in (1, 2)]
    assert 20 * np.log10(gains[1] / gains[0]) == pytest.approx(48, abs=0.5)


def test_notch_and_alias_guard():
    assert abs(filtered_sine(60, Filter(notch=True), line_hz=60)) < 1e-3
    assert abs(filtered_sine(40, Filter(notch=True), line_hz=60)) > 0.99
    assert abs(filtered_sine(70, Filter(), new_rate_hz=100)) < 1e-3
    assert abs(filtered_sine(20, Filter(), new_rate_hz=100)) > 0.99


def test_nothing_is_filtered_across_a_break_or_from_an_offset():
    steps = np.repeat(np.float32([[8000, -5000]]), 3000, axis=1)
    band = Filter(highpass_hz=0.2, lowpass_hz=30)
    assert np.abs(filter_signal(steps.copy(), 300, [3000], band)).max() < 0.01
    assert np.abs(filter_signal(steps.copy(), 300, [], band)).max() > 1000


@given(
    rate_hz=st.sampled_from([128, 250, 256, 300, 500, 512, 1000]),
    new_hz=st.sampled_from([100, 150, 200, 250]),
    sample=st.integers(1000, 2000),
)
def test_resampled_epochs_are_timed_from_their_own_event(rate_hz, new_hz, sample):
    def wave(seconds):
        return np.sin(2 * np.pi * 11 * seconds) + np.cos(2 * np.pi * 23 * seconds)

    times_ms = epoch_times_ms((-200, 800), new_hz)
    signal = wave(np.arange(4000) / rate_hz)[None].astype(np.float32)
    epoch = cut(signal, rate_hz, np.array([sample]), times_ms)[0, 0]
    assert 0 in times_ms
    np.testing.assert_allclose(epoch, wave(sample / rate_hz + times_ms / 1000), atol=4e-3)


@given(start=st.integers(-20, 120), length=st.integers(2, 30))
def test_obstacles_against_sets_of_samples(start, length):
    samples = set(range(start, start + length + 1))
    inner = samples - {start, start + length}
    blocked = not inner <= set(range(100)) or {49, 50} <= inner or samples & {70, 71, 72}
    ends = np.array([start]), np.array([start + length])
    assert bool(obstacles(*ends, 100, [50], [(70, 73, "flat")])[0]) == bool(blocked)


@pytest.mark.parametrize("rate_hz", [250, 256])
def test_stored_epochs_that_stop_a_sample_short_are_whole_and_apart(rate_hz):
    levels = np.float32([5, -900, 40])
    samples, breaks = rate_hz * np.arange(3) + round(0.2 * rate_hz), [rate_hz, 2 * rate_hz]
    times_ms = epoch_times_ms((-200, 800), 200)
    starts, ends = (samples + offset for offset in sample_span(times_ms, rate_hz))
    assert obstacles(starts, ends, 3 * rate_hz, breaks, []).tolist() == [""] * 3
    epochs = cut(np.repeat(levels, rate_hz)[None], rate_hz, samples, times_ms, breaks)
    np.testing.assert_allclose(epochs[:, 0].T, np.tile(levels, (201, 1)), rtol=1e-5)


def test_the_four_rules_against_plain_loops():
    rng = np.random.default_rng(0)
    epochs = rng.normal(0, 1, (300, 2, 150)) * rng.uniform(1, 30, (300, 2, 1))
    for row in rng.choice(300, 60):
        start = rng.integers(135)
        epochs[row, 0, start : start + rng.integers(14, 19)] = 0
    rules = Rejection(gradient_uv_per_ms=19, range_uv=125, magnitude_uv=75, flat_uv=0.5)

    def ranges(epoch, samples):
        return [np.ptp(c[i : i + samples]) for c in epoch for i in range(151 - samples)]

    def first_broken(epoch):
        verdicts = {
            "gradient": np.abs(np.diff(epoch)).max() / (1000 / 150) > 19,
            "range": max(ranges(epoch, 8)) > 125,  # 7 intervals fit into 50 ms
            "magnitude": np.abs(epoch).max() > 75,
            "flat": min(ranges(epoch, 16)) < 0.5,
        }
        return next((rule for rule, broken in verdicts.items() if broken), "")

    expected = [first_broken(epoch) for epoch in epochs]
    assert set(expected) == {"", "gradient", "range", "magnitude", "flat"}
    assert flag(epochs, [0, 1], 150, rules).tolist() == expected


@pytest.mark.parametrize("noise_uv", [3, 40])
def test_the_adaptive_rule_finds_blinks_at_any_noise_level(noise_uv):
    epochs = np.random.default_rng(1).normal(0, noise_uv, (200, 1, 100))
    epochs[::10, 0, 40:60] += 100 + 12 * noise_uv
    epochs[1::10, 0, 40:60] += 20  # a large response is no artefact
    flagged = flag(epochs, [0], 100, Rejection(outlier_sd=4)) == "outlier"
    assert flagged[::10].all()
    assert flagged.sum() <= 22


def test_a_noisy_channel_stands_out():
    signal = np.random.default_rng(2).normal(size=(4, 5000)) * [[1], [2], [20], [1]]
    assert noisy_channels(signal, 6) == [2]
