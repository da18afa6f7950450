"""Each classifier and evaluation finds a planted effect, and finds nothing in noise."""

import numpy as np
import pytest
from scipy.signal import lfilter

from cells import array_cell, bump, decoder, evaluate, rsvp_events
from erpbci.evaluation.classification import classify
from erpbci.evaluation.cross_validation import AllCells
from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.kinds.evaluations.across_participants import AcrossParticipants
from erpbci.kinds.measures.alpha import Alpha
from erpbci.kinds.measures.iaf import Iaf
from erpbci.kinds.registry import all_kinds
from erpbci.tables.collecting import Results

WAVE = bump(np.arange(41) * 20, 400, 50)


def responding(rng, events, size=1.0, topography=(1, 0.5, 0), **options):
    is_target = (events["trial_type"] == "target").to_numpy() * size
    data = np.einsum("e,c,t->ect", is_target, topography, WAVE)
    return array_cell(data + rng.normal(size=data.shape), events, **options)


def test_the_permutation_test_holds_its_rate_on_overlapping_noise():
    rng, p = np.random.default_rng(0), []
    lda = {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 200}
    for number in range(150):
        events = rsvp_events(rng, 12, pause_s=0)
        signal = lfilter([1], [1, -0.9], rng.normal(size=(2, 1300)))
        data = np.stack([signal[:, i : i + 41] for i in range(0, 1200, 10)])
        each = decoder(array_cell(data, events, subject=str(number)), {"folds": 2}, lda=lda)
        p.append(evaluate(each, kind="permutation", permutations=19)[""]["p"][0])
    assert np.mean(np.array(p) <= 0.05) <= 0.09
    assert np.mean(p) == pytest.approx(0.525, abs=0.06)
    strong = decoder(responding(rng, rsvp_events(rng, 30)))
    assert evaluate(strong, kind="permutation", permutations=39)[""]["p"][0] == 1 / 40


def test_pattern_and_sliding_window_find_the_planted_response():
    rng = np.random.default_rng(1)
    each = decoder(responding(rng, rsvp_events(rng, 150), size=1.5))
    pattern = evaluate(each, kind="pattern")[""]["pattern_uv"]
    assert np.corrcoef(pattern, np.outer([1, 0.5, 0], WAVE).ravel())[0, 1] > 0.9
    accuracy = evaluate(each, kind="sliding_window", epochs="e", length_ms=60, step_ms=40)[""]
    accuracy = accuracy.set_index("time_ms")["balanced_accuracy"]
    assert accuracy.idxmax() == pytest.approx(400, abs=30)
    assert accuracy.loc[:200].mean() == pytest.approx(0.5, abs=0.04)
    roc = evaluate(each, kind="roc")[""].groupby("false_positive_rate")["true_positive_rate"].mean()
    assert np.trapezoid(roc, roc.index) == pytest.approx(each.held_out("lda").auc(), abs=0.01)


READY_MADE = [each.names()[0] for each in all_kinds("classifiers") if OnWaveforms in each.__bases__]


@pytest.mark.parametrize("kind", READY_MADE)
def test_every_kind_of_classifier_runs_from_its_settings(kind):
    rng = np.random.default_rng(7)
    cell = responding(rng, rsvp_events(rng, 30), size=3)
    area = decoder(cell, {"folds": 2}, own={"kind": kind, "epochs": "e"}).held_out("own").auc()
    assert area == pytest.approx(0.5, abs=0.15) if kind == "uniform" else area > 0.95


def test_a_weak_response_needs_more_calibration():
    rng = np.random.default_rng(2)
    events = rsvp_events(rng, 200)
    weak, strong = (
        evaluate(decoder(responding(rng, events, s)), kind="learning_curve") for s in (0.4, 2)
    )
    assert weak[""]["enough_stimuli"][0] > strong[""]["enough_stimuli"][0] == 160
    assert strong[""]["enough_min"][0] == pytest.approx(16 * 4 / 60, rel=0.01)


def test_a_session_that_reverses_the_response_scores_below_chance():
    rng = np.random.default_rng(3)
    events = rsvp_events(rng, 80)
    events["session"] = events["recording"] = ((events["sequence"] - 1) // 20).astype(str)
    cell = responding(rng, events, np.where(events["session"] == "3", -1.5, 1.5))
    rows = evaluate(decoder(cell), kind="across_sessions")[""]
    assert (rows["auc"][:3] > 0.75).all()
    assert rows["auc"][3] < 0.1


def test_a_participant_is_scored_by_the_others_alone():
    rng = np.random.default_rng(4)
    people = {"a": (1, 0, 0), "b": (1, 0, 0), "c": (1, 0, 0), "odd": (0, 0, 1)}
    cells = [responding(rng, rsvp_events(rng, 60), 1.5, t, subject=s) for s, t in people.items()]
    settings, results = AcrossParticipants(kind="across_participants"), Results("t")
    settings.run(AllCells(lambda: map(decoder, cells), 4), results)
    areas = results.table("t", settings.layouts[""], ["subject"]).frame.set_index("subject")["auc"]
    assert (areas[:3] > 0.85).all()
    assert areas["odd"] == pytest.approx(0.5, abs=0.12)


def alpha_cell(rng, erp_uv, attenuation, dip_ms=550, inquiries=50):
    events = rsvp_events(rng, inquiries)
    is_target = (events["trial_type"] == "target").to_numpy()
    times_ms = -1240 + np.arange(125) * 20.0
    envelope = 1 - attenuation * np.outer(is_target, bump(times_ms, dip_ms, 130))
    rhythm = 2 * envelope * np.sin(2 * np.pi * times_ms / 100 + rng.uniform(0, 7, (len(events), 1)))
    data = rhythm + erp_uv * np.outer(is_target, bump(times_ms, 400, 50))
    cell = array_cell(data[:, None] + rng.normal(size=(len(events), 2, 125)), events, 50, -1240)
    cell.measures = {"iaf": Iaf(kind="iaf", epochs="e")}
    return cell


MEMBERS = {
    "erp": {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 100},
    "alpha": {"kind": "alpha_power", "epochs": "e"},
    "both": {"kind": "fusion", "members": ["erp", "alpha"]},
}


def test_fusion_gains_from_alpha_and_finds_nothing_in_noise():
    rng = np.random.default_rng(5)
    each = decoder(alpha_cell(rng, 0.5, 0.18, inquiries=100), **MEMBERS)
    erp, alpha, both = (each.held_out(name).auc() for name in MEMBERS)
    assert both > max(erp, alpha) + 0.02
    nothing = [decoder(alpha_cell(rng, 0, 0), **MEMBERS).held_out("both").auc() for _ in range(6)]
    assert np.mean(nothing) == pytest.approx(0.5, abs=0.05)


TUNED = {"kind": "alpha_power", "epochs": "e", "search": {"steps": 5}}


def test_the_alpha_measure_uses_the_window_that_the_search_found():
    each = decoder(alpha_cell(np.random.default_rng(6), 0, 0.35, dip_ms=1050), tuned=TUNED)
    moved = Alpha(kind="alpha", epochs="e", windows_from="tuned").tuned(each)
    assert moved.response_ms == pytest.approx((550, 1050))


def test_stepwise_lda_has_an_auc_but_no_interval():
    rng, results = np.random.default_rng(2), Results()
    stepwise = {"kind": "stepwise_lda", "epochs": "e", "bin_ms": 200}
    classify(decoder(responding(rng, rsvp_events(rng, 30)), lda=stepwise), results)
    (row,) = results.table("classification", CLASSIFIER_TABLES["classification"], []).frame.iloc
    assert row["auc"] > 0.8
    assert row[["auc_low", "auc_high"]].isna().all()
    assert row["reason"].startswith("no interval: for stepwise LDA")
