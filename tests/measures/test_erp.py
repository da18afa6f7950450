"""ERP amplitudes, latencies and the smaller measures, against planted values."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from cells import array_cell, bump, make_recording, measure, preprocess, rsvp_events
from erpbci.errors import NotComputable
from erpbci.kinds.measures.mean_amplitude import target_distances
from erpbci.measures.peaks import find_peak, fractional_onset
from erpbci.settings.overrides import Override

ERP = {"window_ms": (-200, 800), "baseline_ms": (-200, 0)}
P300 = {"P300": {"window_ms": (250, 600), "polarity": "positive"}}


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_amplitudes_are_means_of_four_samples_each_way_at_the_targets_peak(tmp_path, rng):
    responses = {"target": lambda t: 8 * bump(t, 0.4, 0.05), "nontarget": lambda t: t}
    recording = make_recording(rng, rsvp_events(rng, 3, soa_s=1.2), responses, 0, rate_hz=150)
    cell, _ = preprocess(tmp_path, [recording], e=ERP)
    settings = {"kind": "erp", "epochs": "e", "components": P300, "half_width_ms": 26.7}
    row = measure(cell, **settings)[""].iloc[0]
    expected_uv = 8 * bump(0.4 + np.arange(-4, 5) / 150, 0.4, 0.05).mean()
    assert row["latency_ms"] == pytest.approx(400)
    assert row[["target_uv", "nontarget_uv"]].tolist() == pytest.approx(
        [expected_uv, 0.4], abs=1e-4
    )

    cell.overrides = [Override(subject="01", setting="latency_ms", component="p300", value="500")]
    row = measure(cell, **settings)[""].iloc[0]
    assert (row["peak"], row["nontarget_uv"]) == ("override", pytest.approx(0.5, abs=1e-4))


def test_peak_weights_favour_the_centre_and_edges_are_flagged():
    times_ms = np.arange(0, 800.0, 2)
    wave = 10 * bump(times_ms, 310, 8) + 8 * bump(times_ms, 420, 8) - 50
    assert times_ms[find_peak(wave, times_ms, (300, 550))[0]] == 310
    assert times_ms[find_peak(wave, times_ms, (300, 550), edge_weight=0.5)[0]] == 420
    assert find_peak(times_ms, times_ms, (300, 550)) == (275, False)


def test_onset_of_a_gaussian_is_its_half_maximum():
    times_ms = np.arange(-100, 1000.0)
    wave = 6 * bump(times_ms, 420, 60) + 9 * bump(times_ms, 800, 20)
    onset, peak = fractional_onset(wave, times_ms, (200, 900), 0.5, 0, nearest_middle=True)
    assert times_ms[peak] == 420
    assert times_ms[onset] == pytest.approx(420 - 60 * np.sqrt(2 * np.log(2)), abs=1)


def test_the_onset_follows_the_largest_peak_and_not_a_ripple(rng):
    times_ms = np.arange(0, 800.0, 2)
    wave = 10 * bump(times_ms, 310, 40) + 0.5 * bump(times_ms, 480, 8)
    events = rsvp_events(rng, 2)
    cell = array_cell(np.outer(events["trial_type"] == "target", wave)[:, None], events, 500)
    asked = {"kind": "onset_latency", "epochs": "e", "window_ms": (250, 600)}
    row = measure(cell, **asked)[""].iloc[0]
    assert row["peak_uv"] == pytest.approx(10)
    assert row["onset_ms"] == pytest.approx(310 - 40 * np.sqrt(2 * np.log(2)), abs=2)
    assert measure(cell, **asked, peak="nearest_middle")[""]["latency_ms"][0] == 480
    beyond = measure(cell, **asked | {"window_ms": (330, 600)})[""].iloc[0]
    assert np.isnan(beyond["onset_ms"])
    assert "edge" in beyond["reason"]


@pytest.mark.parametrize("nearest_middle", [False, True])
def test_an_onset_before_the_stimulus_is_not_given(nearest_middle):
    times_ms = np.arange(-200, 800.0)
    with pytest.raises(NotComputable, match="before the stimulus"):
        fractional_onset(bump(times_ms, 300, 280), times_ms, (200, 600), 0.5, 0, nearest_middle)


def test_variances_of_a_sine_in_noise(rng):
    data = 3 * np.sin(2 * np.pi * 5 * np.arange(50) / 50) + rng.normal(0, 4, (4000, 1, 50))
    cell = array_cell(data, rsvp_events(rng, 400))
    row = measure(cell, kind="variance", epochs="e", window_ms=(200, 600))[""].iloc[1]
    assert row["average_sd_uv"] == pytest.approx(3 / np.sqrt(2), rel=0.03)
    assert row["epoch_sd_uv"] == pytest.approx(4, rel=0.02)


def test_signed_auc_against_scikit_learn(rng):
    events = rsvp_events(rng, 10)
    data = rng.integers(0, 6, (100, 1, 5))
    ours = measure(array_cell(data, events), kind="signed_auc", epochs="e")[""]["signed_auc"]
    labels = events["trial_type"] == "target"
    np.testing.assert_allclose(ours, [2 * roc_auc_score(labels, x) - 1 for x in data[:, 0].T])


def test_target_distance_starts_afresh_in_each_block():
    stimuli = pd.DataFrame(
        {
            "trial_type": [{"T": "target", "N": "nontarget"}[c] for c in "NTTNTNNNT" + "TNT"],
            "block": [1] * 9 + [2] * 3,
            "trial": range(1, 13),
            "recording": "one",
        }
    )
    distances = target_distances(stimuli, ["block"])[[2, 3, 5, 9, 10, 12]]
    np.testing.assert_array_equal(distances, [np.nan, 1, 2, 4, np.nan, 2])


def test_a_group_with_an_empty_class_has_no_onset(rng):
    events = rsvp_events(rng, 4).assign(block=lambda t: np.where(t["sequence"] < 4, 1, 2))
    events = events[(events["block"] == 1) | (events["trial_type"] == "nontarget")]
    wave = 5 * bump(np.arange(40) / 50, 0.4, 0.08)
    data = np.where((events["trial_type"] == "target").to_numpy()[:, None, None], wave, 0)
    cell = array_cell(data, events.reset_index(drop=True))
    rows = measure(cell, kind="onset_latency", epochs="e", by="block", window_ms=(200, 600))[""]
    assert rows["onset_ms"][0] == 300
    assert rows["reason"][1] == "no target epoch is left"


def test_counting_accuracy_is_one_minus_the_relative_error(rng):
    events = rsvp_events(rng, 20, repetitions=10)
    events["counted"] = events["selection"].map({1: 8, 2: 11})
    row = measure(array_cell(np.zeros((200, 1, 2)), events), kind="counting")[""].iloc[0]
    assert row["accuracy"] == pytest.approx((0.8 + 0.9) / 2)


def sensory(t):
    return 3 * bump(t, 0.1, 0.02) - 4 * bump(t, 0.18, 0.03) + 2 * bump(t, 0.35, 0.08)


RESPONSES = {"nontarget": sensory, "target": lambda t: sensory(t) + 8 * bump(t, 0.4, 0.07)}


def test_regression_halves_the_error_of_averaging_on_a_jittered_cohort(tmp_path, rng):
    errors = []
    for person in range(4):
        recording = make_recording(rng, rsvp_events(rng, 100, jitter_s=0.05), RESPONSES, 2, 100.0)
        cell, _ = preprocess(tmp_path / str(person), [recording], e=ERP | {"keep_continuous": True})
        tables = measure(cell, kind="overlap", epochs="e")
        assert tables[""]["identifiable"].all()
        waves = tables["_waves"]
        squares = sum(
            (waves[f"{name}_uv"] - response(waves["time_ms"] / 1000)) ** 2
            for name, response in RESPONSES.items()
        )
        errors.append(np.sqrt(squares.groupby(waves["method"]).mean()))
    error = pd.concat(errors, axis=1).mean(axis=1)
    assert error["regression"] <= 0.5 * error["average"]


def test_a_response_that_fixed_intervals_hide_is_reported(tmp_path, rng):
    events = rsvp_events(rng, 30)
    crosses = events.groupby("sequence").head(1).assign(trial_type="fixation")
    events = pd.concat([events, crosses.assign(onset=crosses["onset"] - 0.2)]).sort_values("onset")
    steady = rsvp_events(rng, 100, pause_s=0)
    for name, table in (("steady", steady), ("crosses", events.reset_index(drop=True))):
        recording = make_recording(rng, table, RESPONSES, 2, 100.0)
        cell, _ = preprocess(tmp_path / name, [recording], e=ERP | {"keep_continuous": True})
        row = measure(cell, kind="overlap", epochs="e", other_events="fixation")[""].iloc[1]
        # The pauses between trains identify it, where one endless train does not.
        assert row["identifiable"] == (name == "crosses"), row
        assert name == "crosses" or "vary too little" in row["reason"]
