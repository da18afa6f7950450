"""Our OAS covariance and Riemannian mean give the results of scikit-learn and pyriemann."""

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances
from pyriemann.geometry.mean import mean_riemann
from pyriemann.tangentspace import TangentSpace
from sklearn import covariance
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from erpbci.classifiers._solvers.riemann import oas, riemannian_mean, use_fast_functions


def scattered(count, size, spread):
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.normal(size=(count, size, size)))[0]
    return 1e-10 * (axes * np.exp(rng.normal(0, spread, (count, 1, size)))) @ axes.mT


@pytest.mark.parametrize("shape", [(3, 16, 206), (3, 8, 4), (3, 1, 20), (3, 2, 2)])
def test_our_oas_is_scikit_learns(shape):
    epochs = np.random.default_rng(0).normal(3, 1, shape).cumsum(axis=1)
    epochs[0] = 0
    for epoch in epochs:
        np.testing.assert_allclose(oas(epoch), covariance.oas(epoch.T)[0], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("count", "size", "spread"), [(30, 8, 1), (9, 3, 2), (1, 4, 1), (5, 1, 3)])
def test_newtons_mean_is_pyriemanns(count, size, spread, monkeypatch):
    matrices, weights = scattered(count, size, spread), np.arange(count) + 1.0
    expected = mean_riemann(matrices, sample_weight=weights)
    monkeypatch.delattr("pyriemann.geometry.mean.logm")  # so it cannot be left to pyriemann
    error = riemannian_mean(matrices, weights) - expected
    assert np.abs(error).max() < 1e-6 * np.abs(expected).max()


def test_matrices_that_are_not_positive_definite_get_pyriemanns_error():
    matrices = scattered(5, 3, 1)
    matrices[0] *= -0.1
    with np.errstate(invalid="ignore"), pytest.raises(ValueError, match="positive definite"):
        riemannian_mean(matrices)


@pytest.mark.parametrize("last", [MDM(), TangentSpace(), MDM(metric="logeuclid")])
def test_pyriemann_steps_give_the_same_with_the_fast_functions(last):
    X, y = np.random.default_rng(0).normal(size=(20, 3, 40)).cumsum(axis=2), np.arange(20) % 2
    steps = [ERPCovariances(estimator="oas"), last]
    ours = make_pipeline(*(use_fast_functions(clone(step)) for step in steps))
    assert ours[0].estimator is oas
    expected = make_pipeline(*steps).fit_transform(X, y)
    np.testing.assert_allclose(clone(ours).fit_transform(X, y), expected, atol=1e-6)
