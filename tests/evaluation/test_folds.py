"""Held-out folds, and the AUC and accuracy that are computed from their scores."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import ndtr
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from cells import array_cell, decoder, rsvp_events
from erpbci.errors import NotComputable
from erpbci.evaluation.auc_interval import auc_interval
from erpbci.evaluation.folds import Fold, choose_unit, held_out_folds
from erpbci.evaluation.scoring import Scores


@st.composite
def trial_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    length_s, runs = draw(st.sampled_from([0.1, 0.8, 2.5])), []
    for run in range(draw(st.integers(1, 4))):
        n = draw(st.integers(30, 70))
        start_s = np.cumsum(rng.choice([0.1, 0.2, 1.0], n))
        sequence = np.arange(n) // draw(st.integers(3, 12))
        runs.append(
            pd.DataFrame(
                {"start_s": start_s, "end_s": start_s + length_s, "sequence": sequence}
            ).assign(recording=f"r{run}", selection=sequence // 2, is_target=np.arange(n) % 3 == 0)
        )
    return pd.concat(runs, ignore_index=True)


@given(
    trial_tables(),
    st.sampled_from(["selection", "sequence", "recording", "block"]),
    st.integers(2, 8),
)
def test_folds_hold_whole_units_and_drop_exactly_what_overlaps(trials, unit, n_folds):
    if unit == "recording" and trials["recording"].nunique() == 1:
        unit = "block"
    folds = held_out_folds(trials, n_folds, unit)
    assert np.concatenate([fold.test for fold in folds]).tolist() == list(range(len(trials)))
    run, start_s, end_s = (trials[name].to_numpy() for name in ("recording", "start_s", "end_s"))
    meets = start_s[:, None] <= end_s + 1e-9
    overlaps = (run[:, None] == run) & meets & meets.T
    for fold in folds:
        assert fold.train.tolist() == np.flatnonzero(~overlaps[fold.test].any(axis=0)).tolist()
        if unit != "block":
            units = trials["recording"] + "/" + trials[unit].astype(str)
            assert set(units[fold.test]).isdisjoint(units.drop(fold.test))


@given(trial_tables(), st.sampled_from(["selection", "sequence", "block"]), st.integers(2, 8))
def test_folds_of_sessions_test_each_epoch_once_and_train_on_their_own(trials, unit, n_folds):
    trials["session"] = trials["recording"]
    folds = held_out_folds(trials, n_folds, unit)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(trials)))
    assert len({fold.train.tobytes() for fold in folds}) <= n_folds
    for fold in folds:
        assert set(fold.train).isdisjoint(fold.test)
        for _, own in trials.groupby("session"):
            assert not own.index.isin(fold.test).all()


@given(st.lists(st.integers(1, 40), min_size=2, max_size=30), st.integers(2, 8))
def test_folds_are_as_alike_in_size_as_whole_units_allow(sizes, n_folds):
    sequence = np.repeat(range(len(sizes)), np.multiply(sizes, 8))
    rows = np.arange(len(sequence))
    trials = pd.DataFrame({"sequence": sequence, "start_s": rows, "end_s": rows + 0.5})
    trials = trials.assign(recording="a", is_target=rows % 2 == 0)
    lengths = [len(fold.test) for fold in held_out_folds(trials, n_folds, "sequence")]
    assert 2 <= len(lengths) <= n_folds
    assert max(lengths) <= len(trials) / n_folds + 8 * max(sizes)


def test_the_unit_is_the_largest_that_the_design_gives():
    trials = rsvp_events(np.random.default_rng(0), 4, repetitions=2).assign(recording="a")
    assert choose_unit(trials) == "selection"
    assert choose_unit(trials.assign(selection=1)) == "sequence"
    bare = trials.drop(columns=["selection", "sequence"])
    assert choose_unit(bare) == "block"
    assert choose_unit(bare.assign(recording=["a"] * 20 + ["b"] * 20)) == "block"
    assert choose_unit(trials.assign(selection=[1] * 30 + [2] * 10)) == "sequence"
    with pytest.raises(NotComputable, match=r"too few targets \(4\) for 5 folds"):
        held_out_folds(trials.assign(is_target=trials["trial_type"] == "target"), 5, "block")


def overlapping_noise(rng):
    """Slow noise, and targets in bursts: neighbours share both samples and labels."""
    labels = np.repeat(rng.random(75) < 0.3, 8)
    events = pd.DataFrame({"onset": np.arange(600) * 0.06})
    events["trial_type"] = np.where(labels, "target", "nontarget")
    signal = lfilter([1], [1, -0.98], rng.normal(size=(8, 2000)))
    return array_cell(np.stack([signal[:, i : i + 41] for i in range(0, 1800, 3)]), events)


def test_overlapping_epochs_give_chance_held_out_where_shuffled_folds_do_not():
    areas = []
    for seed in range(25):
        cell = overlapping_noise(np.random.default_rng(seed))
        each = decoder(cell, {"as_published": {"folds": 5}})
        areas.append([each.scores("lda", name).auc() for name in ("held_out", "as_published")])
    held_out, as_published = np.mean(areas, axis=0)
    assert held_out == pytest.approx(0.5, abs=0.04)
    assert as_published > 0.7


def gaussian_scores(rng, trials, distance):
    is_target = (trials["trial_type"] == "target").to_numpy()
    values = rng.normal(size=len(trials)) + distance * (is_target - 0.5)
    folds = [Fold(np.empty(0, int), test) for test in np.array_split(np.arange(len(trials)), 5)]
    return Scores(trials, folds, [values[fold.test] for fold in folds], is_target)


def test_summary_against_scikit_learn():
    rng = np.random.default_rng(0)
    scores = gaussian_scores(rng, rsvp_events(rng, 50), 1.0)
    areas = [roc_auc_score(labels, values) for _, values, labels in scores.two_class_folds()]
    assert scores.summary()["auc"] == pytest.approx(np.mean(areas))
    expected = balanced_accuracy_score(scores.is_target, scores.values > 0)
    assert scores.summary()["balanced_accuracy"] == pytest.approx(expected)


@pytest.mark.parametrize("distance", [0, 1])
def test_the_interval_of_scores_that_were_not_learnt_covers_the_true_auc(distance):
    rng = np.random.default_rng(1)
    trials = rsvp_events(rng, 50).assign(recording="a")
    true_auc = ndtr(distance / np.sqrt(2))
    intervals = [auc_interval(gaussian_scores(rng, trials, distance)) for _ in range(400)]
    assert 0.93 <= np.mean([low <= true_auc <= high for low, high in intervals]) <= 0.98
