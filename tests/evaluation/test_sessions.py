"""Cross-validation of a participant who has several runs or sessions."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from sklearn.metrics import roc_auc_score

from cells import array_cell, bump, decoder
from erpbci.evaluation.classification import classify
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.tables.collecting import Results

TIMES_MS = np.arange(41) * 20
LDA = {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 100}


def oddball(n=900, latency_ms=400, size=1.0, seed=0):
    rng = np.random.default_rng(seed)
    is_target = rng.random(n) < 0.2
    events = pd.DataFrame({"onset": np.arange(n) * 1.0})
    events["trial_type"] = np.where(is_target, "target", "nontarget")
    waves = bump(TIMES_MS, np.reshape(latency_ms, (-1, 1)), 50) * (is_target * size)[:, None]
    return waves[:, None] * [[1], [0]] + rng.normal(size=(n, 2, 41)), events


def tables(data, events, **validation):
    results = Results()
    classify(decoder(array_cell(data, events), validation, lda=LDA), results)
    found = [results.table(name, each, []).frame for name, each in CLASSIFIER_TABLES.items()]
    return found[0].squeeze(), found[1]


@pytest.mark.parametrize("ends", [[60], range(7, 900, 7), [300, 302, 890]])
def test_how_a_recording_is_cut_into_files_changes_nothing(ends):
    data, events = oddball()
    runs = np.searchsorted(list(ends), events.index, side="right")
    onsets = events["onset"] - events.groupby(runs)["onset"].transform("min")
    whole, _ = tables(data, events)
    cut, _ = tables(data, events.assign(recording=runs.astype(str), onset=onsets))
    assert cut.equals(whole)


def test_folds_weigh_by_their_pairs_and_one_without_targets_weighs_nothing():
    data, events = oddball()
    events.loc[:339, "trial_type"] = "nontarget"
    row, scores = tables(data, events.assign(recording=np.where(events.index < 340, "a", "b")))
    won = pairs = 0
    for _, fold in scores.groupby("fold"):
        gaps = np.subtract.outer(*(fold["score"][fold["is_target"] == c].values for c in (1, 0)))
        won, pairs = won + (gaps > 0).sum(), pairs + gaps.size
    assert row["auc"] == pytest.approx(won / pairs)
    assert scores.groupby("fold").size().tolist() == [180] * 5


def test_runs_held_out_on_request_warn_when_little_is_left_to_train_on():
    data, events = oddball()
    events["recording"] = np.where(events.index < 60, "a", "b")
    assert "One fold holds 93 %" in tables(data, events, keep_together="recording")[0]["warnings"]


def in_sessions(events, *ends):
    names = np.searchsorted(ends, events.index, side="right").astype(str)
    return events.assign(session=names, recording=names)


def test_sessions_that_disagree_train_apart_and_are_warned_of(caplog):
    data, events = oddball(size=np.where(np.arange(900) < 600, 0.8, -0.8))
    row, scores = tables(data, in_sessions(events, 600))
    best = ndtr(0.8 * np.linalg.norm(bump(TIMES_MS, 400, 50)) / np.sqrt(2))
    assert best - 0.1 < row["auc"] < best
    assert tables(data, events)[0]["auc"] < 0.65
    assert set(scores.groupby("fold").size()) == {60}
    assert "averages disagree (0 against 1). Held-out classifiers were trained" in row["warnings"]
    assert caplog.text.count("averages disagree") == 1


@pytest.mark.parametrize("second_size", [1.0, 0.6])
def test_sessions_that_agree_train_together_without_a_warning(second_size):
    data, events = oddball(size=np.where(np.arange(900) < 450, 1, second_size))
    events = in_sessions(events, 450, 890)
    assert pd.isna(tables(data, events)[0]["warnings"])
    folds = decoder(array_cell(data, events), lda=LDA).held_out("lda").folds
    assert all({"0", "1"} <= set(events["session"][fold.train]) for fold in folds)


def test_the_choice_of_training_sessions_does_not_depend_on_test_epochs():
    data, events = oddball(size=0.5)
    events = in_sessions(events, 450)
    before = decoder(array_cell(data, events), lda=LDA).held_out("lda").folds
    test = before[0].test
    data[test[events["trial_type"][test] == "target"]] += 50 * np.cos(TIMES_MS / 40 + 1) + 50
    after = decoder(array_cell(data, events), lda=LDA).held_out("lda").folds
    assert after[0].train.tolist() == before[0].train.tolist()
    assert any(len(a.train) < len(b.train) for a, b in zip(after, before, strict=True))


def test_sessions_that_differ_in_offset_and_target_rate_give_no_auc():
    data, events = oddball(size=0)
    events.loc[450::2, "trial_type"] = "target"
    data[450:] += 1
    row, scores = tables(data, in_sessions(events, 450))
    assert roc_auc_score(scores["is_target"], scores["score"]) > 0.6
    assert row["auc_low"] < 0.5 < row["auc_high"]


def test_five_targets_get_an_auc_but_no_interval():
    data, events = oddball(50, size=0)
    events["trial_type"] = np.where(events.index % 10 == 5, "target", "nontarget")
    data[5::10] += 3
    row, _ = tables(data, events)
    assert row["auc"] == 1
    assert row[["auc_low", "auc_high"]].isna().all()
    assert row["reason"] == "no interval: it takes 10 targets, and there are 5"
