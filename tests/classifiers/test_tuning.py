"""Inner folds, the AUC, thresholds and percentiles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score, roc_curve
from sklearn.model_selection import KFold

from erpbci.classifiers.features import percentiles
from erpbci.classifiers.tuning import auc, inner_folds, roc_threshold

labels = (
    st.tuples(st.integers(3, 30), st.integers(3, 30))
    .flatmap(lambda counts: st.permutations([True] * counts[0] + [False] * counts[1]))
    .map(np.array)
)
seeds = st.integers(0, 1000)


@given(labels, st.integers(2, 10))
def test_inner_folds_hold_out_each_epoch_once_and_both_classes_every_time(is_target, count):
    folds = inner_folds(is_target, count)
    assert 2 <= len(folds) <= count
    assert (np.sum(folds, axis=0) == 1).all()
    assert all(set(is_target[held_out]) == {True, False} for held_out in folds)


@given(st.integers(50, 200), st.integers(2, 10))
def test_inner_folds_are_contiguous_where_the_classes_allow(length, count):
    is_target = np.arange(length) % 4 == 0
    ours = [list(np.flatnonzero(held_out)) for held_out in inner_folds(is_target, count)]
    assert ours == [list(test) for _, test in KFold(count).split(is_target)]


@given(labels, seeds)
def test_auc_and_threshold_agree_with_scikit_learn_despite_ties(is_target, seed):
    scores = np.random.default_rng(seed).integers(0, 5, len(is_target)) + 2.0 * is_target
    assert auc(scores, is_target) == pytest.approx(roc_auc_score(is_target, scores))
    false_rate, true_rate, _ = roc_curve(is_target, scores, drop_intermediate=False)
    says = scores > roc_threshold(scores, is_target)
    best = max((true_rate - false_rate)[1:-1], default=0)
    assert says[is_target].mean() - says[~is_target].mean() == pytest.approx(best)


@given(st.integers(1, 50), st.lists(st.floats(0, 100), min_size=1, max_size=3), seeds)
def test_percentiles_are_numpys(rows, percents, seed):
    table = np.random.default_rng(seed).normal(size=(rows, 3))
    expected = np.percentile(table, percents, axis=0)
    np.testing.assert_allclose(percentiles(table, percents), expected, atol=1e-12)
