"""ShrinkageLda against scikit-learn."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers import ShrinkageLda


def reference(features, y):
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(features, y)


@pytest.mark.parametrize(("count", "channels", "times"), [(300, 4, 20), (50, 8, 30), (100, 1, 1)])
def test_agrees_with_scikit_learn(count, channels, times):
    X, y = erp_epochs(0, count, channels, times)
    X *= np.geomspace(1, 30, channels)[:, np.newaxis]
    features = X.reshape(count, -1)
    ours, theirs = ShrinkageLda().fit(X, y), reference(features, y)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, rtol=1e-7)
    log_prior_odds = np.log(y.mean() / (1 - y.mean()))
    expected = theirs.decision_function(features) - log_prior_odds
    np.testing.assert_allclose(ours.decision_function(X), expected, atol=1e-7)


def test_a_flat_channel_gets_no_weight_and_the_rest_still_agree():
    X, y = erp_epochs(1, times=10)
    X[:, 2] = 5.0
    ours, theirs = ShrinkageLda().fit(X, y), reference(X.reshape(len(X), -1), y)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-9)
    assert not ours.coef_.reshape(4, 10)[2].any()


def test_interval_means_are_clipped_to_the_training_percentiles():
    X, y = erp_epochs(2)
    X[200:] *= 3
    intervals = [(0, 10), (10, 13), (12, 40)]
    means = np.stack([X[..., a:b].mean(axis=2) for a, b in intervals], axis=2).reshape(300, -1)
    clipped = np.clip(means, *np.percentile(means[:200], [2.5, 97.5], axis=0))
    expected = reference(clipped[:200], y[:200]).decision_function(clipped[200:]) + np.log(4)
    ours = ShrinkageLda(intervals, clip_percent=2.5).fit(X[:200], y[:200])
    np.testing.assert_allclose(ours.decision_function(X[200:]), expected, atol=1e-8)


@pytest.mark.parametrize(
    "settings", [{"intervals": [(5, 5)]}, {"intervals": [(30, 41)]}, {"clip_percent": 50}]
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValueError, match=r"interval|clip_percent"):
        ShrinkageLda(**settings).fit(*erp_epochs(0))
