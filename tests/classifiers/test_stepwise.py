"""StepwiseLda against plain least squares."""

import numpy as np
import pytest
from sklearn.metrics import roc_curve

from classifiers.plain_classifiers import erp_epochs, least_squares, stepwise
from erpbci.classifiers import StepwiseLda


def table(seed, count=300, times=12):
    X, y = erp_epochs(seed, count, channels=3, times=times)
    return X.reshape(count, -1), y


def test_picks_the_features_of_plain_least_squares():
    removals = 0
    for seed in range(12):
        features, y = table(seed)
        expected, removed = stepwise(features, y)
        removals += removed
        model = StepwiseLda().fit(features, y)
        assert list(model.selected_) == sorted(expected)
        slopes, _ = least_squares(features, y / y.std(), model.selected_)
        np.testing.assert_allclose(model.coef_[0, model.selected_], slopes, rtol=1e-8)
    assert removals >= 3, "the data must exercise the backward step"


def test_picks_the_same_with_more_features_than_epochs():
    features, y = table(0, count=60, times=30)
    expected, _ = stepwise(features, y, p_enter=0.02, p_remove=0.04)
    assert len(expected) > 1
    assert list(StepwiseLda(0.02, 0.04).fit(features, y).selected_) == sorted(expected)


@pytest.mark.parametrize("refit", [True, False])
def test_keeps_the_features_with_the_lowest_p(refit):
    features, y = table(1)
    ranked, _ = stepwise(features, y)
    model = StepwiseLda(max_features=3, refit=refit).fit(features, y)
    assert len(ranked) > 3
    assert list(model.selected_) == list(np.flatnonzero(model.coef_)) == sorted(ranked[:3])
    slopes, _ = least_squares(features, y / y.std(), ranked[:3] if refit else ranked)
    np.testing.assert_allclose(model.coef_[0, ranked[:3]], slopes[:3], rtol=1e-8)


def test_threshold_maximises_true_less_false_positive_rate():
    features, y = table(2)
    model = StepwiseLda().fit(features, y)
    false_rate, true_rate, _ = roc_curve(y, model.decision_function(features))
    says = model.predict(features)
    assert says[y == 1].mean() - says[y == 0].mean() == pytest.approx(max(true_rate - false_rate))


def test_copies_and_constants_never_enter():
    features, y = table(3)
    padded = np.hstack([features, -2 * features + 1, np.full((len(y), 2), 0.1)])
    expected = StepwiseLda().fit(features, y).selected_
    np.testing.assert_array_equal(StepwiseLda().fit(padded, y).selected_, expected)


def test_a_feature_that_equals_the_label_ends_the_steps():
    features, y = table(4)
    features[:, 7] = y
    model = StepwiseLda().fit(features, y)
    assert list(model.selected_) == [7]
    np.testing.assert_array_equal(model.predict(features), y)


def test_with_no_feature_entering_every_score_is_zero():
    features, y = table(5)
    for label in (0, 1):
        features[y == label] -= features[y == label].mean(axis=0)
    model = StepwiseLda().fit(features, y)
    assert model.selected_.size == 0
    assert not model.decision_function(features).any()


def test_tolerances_that_could_cycle_are_refused():
    with pytest.raises(ValueError, match="p_enter <= p_remove"):
        StepwiseLda(p_enter=0.2, p_remove=0.1).fit(*table(0))
