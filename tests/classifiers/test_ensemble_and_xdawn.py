"""ErpEnsemble, its members, and the pipeline that it is compared with."""

import numpy as np
import pytest
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers import ErpEnsemble, ShrinkageLda, UniformGuess, XdawnTangentSvm
from erpbci.classifiers._solvers.discriminant import blend_with_toeplitz
from erpbci.classifiers._solvers.logistic import fold_weights
from erpbci.classifiers._solvers.tangent import tangent_vectors
from erpbci.classifiers._solvers.toeplitz import SAMPLE_SHARE
from erpbci.classifiers.ensemble import training_scores


def held_out_auc(classifier, X, y, train=300):
    return roc_auc_score(
        y[train:], classifier.fit(X[:train], y[:train]).decision_function(X[train:])
    )


def test_xdawn_tangent_svm_is_moabbs_grid_search(tmp_path):
    X, y = erp_epochs(0, count=250, amplitude=1.5)
    steps = XdawnCovariances(estimator="oas"), TangentSpace(), SVC()
    pipeline = make_pipeline(*steps, memory=str(tmp_path))  # a fold's features are made once
    grid = {"svc__C": [0.1, 1.0, 10], "svc__kernel": ["rbf", "linear"]}
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    expected = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=folds).fit(X[:150], y[:150])
    ours = XdawnTangentSvm().fit(X[:150], y[:150])
    assert {
        f"svc__{key}": value for key, value in ours.best_params_.items()
    } == expected.best_params_
    assert np.ptp(ours.decision_function(X[150:]) - expected.decision_function(X[150:])) < 1e-6


@pytest.mark.parametrize("channels", [4, 12])
def test_tangent_vectors_are_pyriemanns(channels):
    X, _ = erp_epochs(1, count=20, channels=channels)
    covariances = X @ X.mT
    expected = TangentSpace().fit(covariances)
    np.testing.assert_allclose(
        tangent_vectors(covariances, expected.reference_),
        expected.transform(covariances),
        atol=1e-9,
    )


@pytest.mark.parametrize("strong", [None, 8])
@pytest.mark.parametrize(("firsts", "solver"), [([0], {}), ([0, 73], {"tolerance": 1e-5})])
def test_logistic_weights_are_scikit_learns_under_each_penalty(strong, firsts, solver):
    X, y = erp_epochs(2, channels=1, times=12)
    design, strengths = np.column_stack([np.ones(len(y)), X[:, 0]]), [0.5, 1, 30]
    penalties = np.tile(np.outer(strengths, np.arange(13) > 0), (len(firsts), 1, 1))
    training = np.less_equal.outer(firsts, np.arange(len(y)))
    weights = fold_weights(design, y == 1, training, penalties, n_strong=strong, **solver)
    for rows, of_fold in zip(training, weights, strict=True):
        for ours, strength in zip(of_fold, strengths, strict=True):
            plain = LogisticRegression(C=1 / strength, class_weight="balanced", tol=1e-10)
            plain.fit(X[rows, 0], y[rows])
            np.testing.assert_allclose(ours, np.append(plain.intercept_, plain.coef_), atol=2e-3)


def test_toeplitz_part_is_the_tapered_autocovariance():
    X, _ = erp_epochs(3, count=50, channels=2, times=5)
    sample = np.einsum("ect,edu->tcud", X, X) / 50
    stationary = np.empty_like(sample)
    for t, c, u, d in np.ndindex(sample.shape):
        products = [np.correlate(epoch[c], epoch[d], "full")[4 + t - u] for epoch in X]
        stationary[t, c, u, d] = np.mean(products) / 5
    expected = SAMPLE_SHARE * sample + (1 - SAMPLE_SHARE) * stationary
    covariance = sample.reshape(10, 10).copy()
    blend_with_toeplitz(covariance, 5, SAMPLE_SHARE)
    np.testing.assert_allclose(np.triu(covariance), np.triu(expected.reshape(10, 10)))


def test_ensemble_is_robust_to_blinks_and_a_loud_channel():
    X, y = erp_epochs(4, count=1300)
    clean = held_out_auc(ErpEnsemble(), X, y)
    rng = np.random.default_rng(4)
    for epoch in np.flatnonzero(rng.random(len(X)) < 0.05):
        X[epoch] += 100 * np.exp(-0.5 * ((np.arange(40) - rng.uniform(0, 40)) / 4) ** 2)
    X[:, 3] *= 1000
    assert held_out_auc(ErpEnsemble(), X, y) > max(clean - 0.04, held_out_auc(ShrinkageLda(), X, y))


def test_ensembles_threshold_treats_new_epochs_of_both_classes_alike():
    X, y = erp_epochs(5, count=3300, channels=8, amplitude=0.7)
    is_right = ErpEnsemble().fit(X[:300], y[:300]).predict(X[300:]) == y[300:]
    assert is_right[y[300:] == 1].mean() == pytest.approx(is_right[y[300:] == 0].mean(), abs=0.15)


def test_ensembles_training_scores_are_its_scores_and_single_precision_is_only_storage():
    X, y = erp_epochs(7, count=400)  # several blocks
    X = X.astype(np.float32)
    single, double = ErpEnsemble().fit(X, y), ErpEnsemble().fit(X.astype(float), y)
    np.testing.assert_allclose(training_scores(single), double.decision_function(X), atol=1e-10)
    np.testing.assert_allclose(
        single.decision_function(X[::-1])[::-1], training_scores(double), atol=1e-10
    )


def test_guesses_are_uniform_and_differ_by_seed_and_fold():
    X, y = erp_epochs(6, count=2000, channels=1, times=2)
    scores = UniformGuess().fit(X, y).decision_function(X)
    np.testing.assert_allclose(np.sort(scores), np.linspace(-0.5, 0.5, 2000), atol=0.04)
    for other in (UniformGuess(seed=1).fit(X, y), UniformGuess().fit(X[5:], y[5:])):
        assert abs(np.corrcoef(scores, other.decision_function(X))[0, 1]) < 0.08
