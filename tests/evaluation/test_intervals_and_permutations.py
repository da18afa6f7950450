"""The AUC's 95 % interval, and the relabelling of the permutation test."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.special import ndtr

from cells import array_cell, decoder, evaluate
from erpbci.evaluation.auc_interval import auc_interval
from erpbci.evaluation.detectors import Detector
from erpbci.evaluation.folds import Fold
from erpbci.evaluation.permutation import choose_relabelling
from erpbci.evaluation.scoring import Scores
from erpbci.kinds.evaluations.permutation import Permutation


class MeanDifference(Detector):
    def fit(self, train):
        own, labels = self.features[train], self.is_target[train]
        weights = own[labels].mean(axis=0) - own[~labels].mean(axis=0)
        self.learnt.append(weights / np.linalg.norm(weights))
        return lambda rows: self.features[rows] @ weights


@pytest.mark.parametrize(("n", "distance"), [(600, 0), (600, 1), (90, 0), (90, 2)])
def test_the_interval_covers_the_expected_auc_of_a_trained_classifier(n, distance):
    rng, rows = np.random.default_rng(n + distance), np.arange(n)
    folds = [Fold(np.delete(rows, test), test) for test in np.array_split(rows, 5)]
    detector = MeanDifference(pd.DataFrame(index=rows), rows % 6 == 0)
    detector.learnt, intervals = [], []
    for _ in range(500):
        detector.features = rng.normal(size=(n, 12))
        detector.features[detector.is_target, 0] += distance
        intervals.append(auc_interval(detector.cross_validate(folds, with_training_auc=True)))
    truth = ndtr(distance * np.array(detector.learnt)[:, 0] / np.sqrt(2)).mean()
    assert 0.93 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.98


def test_the_interval_stays_wide_when_ten_targets_are_ranked_perfectly():
    rows = np.arange(100)
    folds = [Fold(rows[:0], test) for test in np.array_split(rows, 5)]
    is_target = rows % 10 == 0
    values = [1.0 * is_target[fold.test] for fold in folds]
    low, high = auc_interval(Scores(pd.DataFrame(index=rows), folds, values, is_target, 1.0))
    assert 0.7 < low < 0.92
    assert high == 1


def trains(places, lengths=10):
    """A train for each place, with its target there."""
    lengths = np.broadcast_to(lengths, len(places))
    number = np.repeat(np.arange(len(places)), lengths)
    position = np.concatenate([np.arange(length) for length in lengths])
    is_target = position == np.asarray(places)[number]
    return pd.DataFrame({"sequence": number + 1, "position": position}).assign(
        onset=np.arange(len(number)) * 0.2 + 2 * number,
        is_target=is_target,
        trial_type=np.where(is_target, "target", "nontarget"),
        recording="a",
    )


@given(st.integers(0, 999), st.booleans())
def test_swapping_keeps_how_often_each_position_is_a_target(seed, marked):
    rng = np.random.default_rng(seed)
    stimuli = trains(rng.integers(2, 8, 30), rng.integers(8, 11, 30))
    labels = choose_relabelling(stimuli if marked else stimuli.drop(columns="sequence")).draw(rng)
    assert (labels != stimuli["is_target"]).any()
    assert sorted(stimuli["position"][labels]) == sorted(stimuli["position"][stimuli["is_target"]])
    assert stimuli["sequence"][labels].tolist() == list(range(1, 31))


def test_an_unbroken_stream_is_rotated_after_its_lead_in():
    rng = np.random.default_rng(0)
    is_target = np.r_[[False] * 5, True, rng.random(200) < 0.2]
    stimuli = pd.DataFrame({"onset": np.arange(206.0), "is_target": is_target, "recording": "a"})
    labels = choose_relabelling(stimuli).draw(rng)
    assert labels[:6].tolist() == [False] * 5 + [True]
    assert any((np.roll(is_target[6:], step) == labels[6:]).all() for step in range(1, 200))


def start_of_train(rng, places, subject="01"):
    """No response to targets; some epochs are rejected."""
    events = trains(places)
    data = rng.normal(size=(len(events), 1, 2)) + 4 * (events["position"].values < 2)[:, None, None]
    cell = array_cell(data, events, subject=subject)
    cell.loaded["e", False] = cell.loaded["e", False].subset(rng.random(len(events)) > 0.1)
    return decoder(cell, {"folds": 2}, lda={"kind": "shrinkage_lda", "epochs": "e"})


def test_a_response_to_the_start_of_a_train_is_not_taken_for_a_p300():
    rng = np.random.default_rng(0)
    people = (start_of_train(rng, rng.integers(2, 10, 60), str(each)) for each in range(40))
    rows = pd.concat(evaluate(each, kind="permutation", permutations=19)[""] for each in people)
    assert rows["auc"].mean() > 0.57
    assert rows["null_auc"].mean() == pytest.approx(rows["auc"].mean(), abs=0.02)
    assert (rows["p"] <= 0.05).sum() <= 5
    assert rows["p"].mean() == pytest.approx(0.525, abs=0.12)


def test_no_test_is_given_where_the_target_always_has_the_same_place():
    row = evaluate(start_of_train(np.random.default_rng(0), [4] * 30), kind="permutation")[""]
    assert row["p"].isna().all()
    assert row["reason"][0].startswith("no test is valid")


def test_a_million_permutations_are_refused():
    with pytest.raises(ValidationError, match="10000"):
        Permutation(kind="permutation", permutations=10**6)
