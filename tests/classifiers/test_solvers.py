"""Each numerical solver gives the result of the library call or the formula that it replaces."""

import numpy as np
import pytest
from sklearn.svm import SVC

from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers._solvers import svc
from erpbci.classifiers._solvers.logarithm import logarithms
from erpbci.classifiers._solvers.mahalanobis import shrunk_distances
from erpbci.classifiers._solvers.riemann import riemannian_mean
from erpbci.classifiers._solvers.tridiagonal import Tridiagonal


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (2, 2), (40, 40), (40, 7)])
@pytest.mark.parametrize("shrinkages", [[0.2], [0.001, 0.3, 1]])
def test_shrunk_distances_are_those_of_the_inverse(size, rank, shrinkages):
    rng = np.random.default_rng(size + rank)
    points, roots = rng.normal(size=(9 + rank, size)), rng.normal(size=(2, size, rank))
    gaussians = [(root @ root.T, rng.normal(size=(n, size))) for n, root in enumerate(roots, 1)]
    expected = []
    for covariance, means in gaussians:
        sphere = np.trace(covariance) / size * np.eye(size)
        inverses = [np.linalg.inv((1 - each) * covariance + each * sphere) for each in shrinkages]
        offsets = points - means[:, np.newaxis]
        expected.extend(np.einsum("mri,sij,mrj->msr", offsets, inverses, offsets))
    np.testing.assert_allclose(shrunk_distances(points, gaussians, shrinkages), expected)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize(
    "values", [[3], [1, 2], [0, 0, 0, 0, 5], [1, 4, 4, 4, 4, 4], np.geomspace(1e-9, 1, 120)]
)
def test_the_leading_eigenvectors_are_eigenvectors_even_of_equal_values(values, rotate, unit):
    values, size = np.multiply(values, unit), len(values)
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]
    matrix = axes * values @ axes.T if rotate else np.diag(values)
    form, count = Tridiagonal(matrix), size // 2 + 1
    np.testing.assert_allclose(form.eigenvalues(), values, atol=1e-13 * unit)
    vectors = form.eigenvectors(form.eigenvalues()[-count:])
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(count), atol=1e-9)
    np.testing.assert_allclose(matrix @ vectors, vectors * values[-count:], atol=1e-12 * unit)


@pytest.mark.parametrize(("size", "spread"), [(1, 1), (4, 0.1), (4, 2), (12, 1)])
def test_the_gradient_is_zero_at_the_riemannian_mean(size, spread):
    rng = np.random.default_rng(size)
    axes = np.linalg.qr(rng.normal(size=(50, size, size)))[0]
    mixing = rng.normal(size=(size, size))
    covariances = mixing @ (axes * rng.lognormal(0, spread, (50, 1, size))) @ axes.mT @ mixing.T
    whitening = np.linalg.inv(np.linalg.cholesky(riemannian_mean(covariances)))
    values, vectors = np.linalg.eigh(whitening @ covariances @ whitening.T)
    logarithms = (vectors * np.log(values)[:, np.newaxis]) @ vectors.mT
    np.testing.assert_allclose(logarithms.mean(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize("most_rows", [10, 3000])
def test_the_svc_is_scikit_learns_with_and_without_a_stored_kernel(monkeypatch, most_rows):
    monkeypatch.setattr(svc, "MAX_KERNEL_ROWS", most_rows)
    epochs, labels = erp_epochs(0, count=700, channels=2, times=10)
    rows = epochs.reshape(700, -1) + 5
    plain = SVC(class_weight="balanced").fit(rows[:150], labels[:150])
    ours = svc.GaussianSvc(epochs[:150] + 5, labels[:150] == 1)
    np.testing.assert_allclose(
        ours.decision_function(epochs + 5), plain.decision_function(rows), atol=1e-6
    )


@pytest.mark.parametrize("size", [1, 8, 16, 120])
@pytest.mark.parametrize("unit", [1e-12, 1])
def test_logarithms_are_those_of_the_eigenvalues_within_the_series_reach_and_beyond(size, unit):
    rng, count = np.random.default_rng(size), 3000 // size
    axes = np.linalg.qr(rng.normal(size=(count, size, size)))[0]
    widths = np.linspace(0, 4, count)[:, np.newaxis, np.newaxis]
    logs = np.log(unit) + widths * rng.uniform(-1, 1, (count, 1, size))
    found = logarithms(axes * np.exp(logs) @ axes.mT)
    np.testing.assert_allclose(found, axes * logs @ axes.mT, rtol=0, atol=1e-11)
