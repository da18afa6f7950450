"""BciPy's triggers land on the samples that were taken when they came, whatever the clocks do."""

import numpy as np
import pytest

from erpbci.recordings.reading.formats.bcipy_clock import place_triggers
from recordings import raw_files as raw
from recordings.raw_files import RATE, SAMPLES
from recordings.trips import assert_planted, read, samples

START_S = 5000.0
INDEX = np.arange(10 * RATE)


def codes(warnings):
    return [warning.code for warning in warnings]


def stamped(true_s, style, rng):
    """The times that LSL gives to samples taken at `true_s`. Each style is unbiased."""
    size = rng.integers(5, 31)
    chunk = np.arange(len(true_s)) // size
    if style == "each sample":
        return true_s + rng.normal(0, 0.002, len(true_s))
    if style == "counted back from each chunk":
        return true_s + rng.normal(0, 0.002, len(true_s))[chunk]
    if style == "one for each chunk":
        middles = np.bincount(chunk, true_s) / np.bincount(chunk)
        return (middles + rng.normal(0, 0.001, len(middles)))[chunk]
    return true_s.round(6)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "style", ["exact", "each sample", "counted back from each chunk", "one for each chunk"]
)
def test_triggers_follow_drift_and_losses_through_jitter(style, seed):
    rng = np.random.default_rng(seed)
    true_s = START_S + np.arange(120 * 300) / (300 * (1 + rng.uniform(-500e-6, 500e-6)))
    is_kept = np.ones(len(true_s), dtype=bool)
    n_losses = rng.integers(4)
    for start in rng.choice(np.arange(3000, 33_000, 4000), n_losses, replace=False):
        is_kept[start : start + rng.choice([10, 20, 60, 300, 900])] = False
    stamps = stamped(true_s[is_kept], style, rng)
    shown = rng.choice(len(true_s), 300, replace=False)
    # A chunk that spans a loss hides where in it the loss was, so those stimuli are not judged.
    edges = np.flatnonzero(np.diff(is_kept))
    shown = shown[(np.abs(shown[:, None] - edges) > 45).all(axis=1)]

    warnings = []
    onsets, breaks = place_triggers(true_s[shown] - stamps[0], stamps[0], stamps, 300, warnings)
    expected = np.where(is_kept[shown], np.cumsum(is_kept)[shown] - 1, np.nan)
    np.testing.assert_allclose(300 * onsets, expected, atol=0.01 if style == "exact" else 1)
    assert bool(breaks) == bool(n_losses)
    assert codes(warnings) == ["timestamp_gaps"] * bool(n_losses)


@pytest.mark.parametrize("stall_s", [0.1, 0.6, 2, 4])
def test_samples_that_are_held_up_and_then_arrive_move_no_trigger(stall_s):
    true_s = START_S + np.arange(120 * 300) / 300
    stamps = true_s + np.random.default_rng(0).normal(0, 0.001, len(true_s))
    stamps[9000:] = np.maximum(stamps[9000:], true_s[9000] + stall_s)
    shown = np.arange(100, len(true_s), 100)
    onsets, breaks = place_triggers(shown / 300, START_S, stamps, 300, [])
    np.testing.assert_allclose(300 * onsets, shown, atol=1)
    assert breaks == []


@pytest.mark.parametrize("chunk", [9, 30])
def test_timestamps_that_are_always_late_do_not_move_a_start_that_is_known(chunk):
    index = np.arange(120 * 300)
    true_s = START_S + index / 300.06
    stamps = true_s[index // chunk * chunk + chunk - 1] + 0.005  # A chunk is stamped on arrival.
    shown, warnings = index[100::100], []
    onsets, _ = place_triggers(true_s[shown] - START_S, START_S, stamps, 300, warnings)
    np.testing.assert_allclose(300 * onsets, shown, atol=0.5)
    assert not warnings


def test_exact_timestamps_leave_the_times_as_they_are():
    times_s = SAMPLES / RATE
    onsets, _ = place_triggers(times_s, START_S, (START_S + INDEX / 300).round(6), 300, [])
    assert np.array_equal(onsets, times_s)


@pytest.mark.parametrize(("lost_s", "breaks"), [(0.2, [1150]), (0.04, [1150]), (0.012, [])])
def test_a_short_loss_of_samples(tmp_path, lost_s, breaks):
    raw.bcipy(tmp_path / "a", stamps=START_S + INDEX / RATE + lost_s * (INDEX >= 1150))
    recording = read(tmp_path, "bcipy", "a")
    assert_planted(recording)
    assert (recording.breaks, codes(recording.warnings)) == (breaks, ["timestamp_gaps"])


@pytest.mark.parametrize(
    ("speed", "warned"), [(1.004, []), (0.996, []), (0.9, ["rate_disagrees_with_timestamps"])]
)
def test_an_amplifier_with_a_pace_of_its_own(tmp_path, speed, warned):
    raw.bcipy(tmp_path / "a", stamps=START_S + INDEX / (RATE * speed))
    recording = read(tmp_path, "bcipy", "a")
    assert_planted(recording)
    assert codes(recording.warnings) == warned


@pytest.mark.parametrize(
    ("stamps", "warned"),
    [
        (np.zeros(len(INDEX)), ["timestamps_unusable"]),
        (np.full(len(INDEX), np.nan), ["timestamps_unusable"]),
        (np.where(INDEX % 500, START_S + INDEX / RATE, np.nan), []),
        (START_S + INDEX / RATE - 900 * (INDEX >= 1150), ["timestamp_gaps", "clock_reset"]),
        (START_S + 0.3 + INDEX / RATE, ["trigger_offset_disagrees"]),
    ],
)
def test_faulty_timestamps_move_no_trigger(stamps, warned):
    warnings = []
    onsets, _ = place_triggers(SAMPLES / RATE, START_S, stamps, RATE, warnings)
    np.testing.assert_allclose(onsets * RATE, SAMPLES, atol=0.01)
    assert codes(warnings) == warned


def test_the_closing_lines_of_bcipy_2_are_no_events(tmp_path):
    triggers = raw.bcipy(tmp_path / "a") / "triggers.txt"
    closing = "daq_sample_offset system 3.0\ndaq_sample_offset_EYETRACKER system 80.0\n"
    raw.write(triggers, triggers.read_text() + closing)
    recording = read(tmp_path, "bcipy", "a")
    assert not recording.warnings
    assert "system" not in set(recording.events["trial_type"])


def test_a_light_sensor_in_trg_gives_the_onsets(tmp_path):
    path = raw.bcipy(tmp_path / "a") / "raw_data.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()]
    edges = SAMPLES + np.arange(len(SAMPLES))
    for sample in np.add.outer(edges, range(20)).ravel():
        rows[3 + sample][-2] = "1.0"
    raw.write(path, "".join(",".join(row) + "\n" for row in rows))
    recording = read(tmp_path, "bcipy", "a", events={"photodiode": {"channel": "TRG"}})
    assert samples(recording) == list(edges)
    assert not recording.warnings
    assert "TRG" not in read(tmp_path, "bcipy", "a").channels
