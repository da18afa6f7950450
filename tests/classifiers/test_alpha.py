"""Wavelet power, the alpha classifiers and their window search, against plain implementations."""

import numpy as np
import pytest
import pywt
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from classifiers.plain_classifiers import BaselineZScores, alpha_power, grid_search
from erpbci.classifiers import AlphaClassifier, wavelet_power
from erpbci.errors import NotComputable

CONVERGED = {"solver": "newton-cholesky", "tol": 1e-9}


@pytest.fixture(scope="module")
def attenuated():
    return alpha_power(0)


def test_wavelet_power_is_that_of_pywavelets():
    epochs = np.random.default_rng(0).normal(size=(100, 3, 376))
    (transform,), (frequency_hz,) = pywt.cwt(epochs, [150 / 9.5], "cmor1.5-1.0", 1 / 150)
    assert frequency_hz == pytest.approx(9.5)
    np.testing.assert_allclose(wavelet_power(epochs, 150, 9.5), abs(transform) ** 2, atol=1e-9)


def test_wavelet_power_peaks_at_its_frequency():
    frequencies_hz = np.arange(6, 15)
    waves = np.sin(2 * np.pi * frequencies_hz[:, np.newaxis] * np.arange(500) / 200)
    assert frequencies_hz[wavelet_power(waves, 200, 11)[:, 250].argmax()] == 11
    with pytest.raises(ValueError, match="half the rate"):
        wavelet_power(waves, 200, 100)


@pytest.mark.parametrize(
    ("model", "plain"),
    [
        ("logistic", LogisticRegression(class_weight="balanced", **CONVERGED)),
        ("svc", SVC(class_weight="balanced")),
    ],
)
def test_scores_equal_a_plain_pipeline(attenuated, model, plain):
    X, y = attenuated
    expected = make_pipeline(BaselineZScores(), plain).fit(X[:200], y[:200])
    ours = AlphaClassifier(model).fit(X[:200], y[:200])
    np.testing.assert_allclose(
        ours.decision_function(X[200:]), expected.decision_function(X[200:]), atol=0.005
    )


def test_tangent_space_equals_pyriemanns_pipeline(attenuated):
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace

    X, y = attenuated
    z_scores = BaselineZScores().fit(X[:200]).transform(X).reshape(300, 3, -1)
    logistic = LogisticRegression(class_weight="balanced", **CONVERGED)
    expected = make_pipeline(Covariances(), TangentSpace(), logistic).fit(z_scores[:200], y[:200])
    ours = AlphaClassifier("tangent_space").fit(X[:200], y[:200])
    np.testing.assert_allclose(
        ours.decision_function(X[200:]), expected.decision_function(z_scores[200:]), atol=0.005
    )


@pytest.mark.parametrize("artefact_gain", [1, 1000])
def test_search_equals_a_grid_search(attenuated, artefact_gain):
    X, y = attenuated
    X = X.copy()
    X[::37, 0] *= artefact_gain
    X[:, 1, :90] *= 3  # so that the baseline matters
    grid = ([-1050, -800, -600], [150, 350, 550])
    expected = grid_search(X, y, *grid, **CONVERGED)
    model = AlphaClassifier(search=grid).fit(X, y)
    np.testing.assert_allclose(model.search_accuracies_, expected, atol=0.005)
    chosen = grid[0].index(model.baseline_start_ms_), grid[1].index(model.response_start_ms_)
    assert expected[chosen] == pytest.approx(expected.max(), abs=0.005)


def test_search_keeps_its_digits_beside_a_huge_artefact(attenuated):
    X, y = attenuated
    X = X.copy()
    X[0] *= 1e6  # 10 mV among 10 µV, in the epoch from which centring starts
    grid = ([-1050, -600], [150, 550])
    expected = grid_search(X, y, *grid, **CONVERGED)
    found = AlphaClassifier(search=grid).fit(X, y).search_accuracies_
    np.testing.assert_allclose(found, expected, atol=0.005)


def test_search_finds_a_late_effect():
    X, y = alpha_power(1, attenuation=0.8, during_ms=(750, 1100))
    model = AlphaClassifier(search=([-600], [0, 150, 550])).fit(X, y)
    assert model.response_start_ms_ == 550


def test_frozen_keeps_the_windows_and_the_scaling(attenuated):
    X, y = attenuated
    tuned = AlphaClassifier("svc", search=([-1000, -700], [150, 400])).fit(X, y)
    frozen = tuned.frozen()
    assert not hasattr(frozen, "classes_")
    np.testing.assert_allclose(frozen.fit(X, y).decision_function(X), tuned.decision_function(X))
    frozen.fit(5 * X[:100], y[:100])
    assert frozen.search_accuracies_ is None
    np.testing.assert_array_equal(frozen.scaling_, tuned.scaling_)


def test_models_share_a_search_only_on_identical_data(attenuated, tmp_path):
    X, y = attenuated
    grid = ([-1000, -700], [150, 400])
    alone = AlphaClassifier(search=grid).fit(X, y)
    for model in ("logistic", "svc", "tangent_space"):
        shared = AlphaClassifier(model, search=grid, memory=tmp_path).fit(X, y)
        np.testing.assert_array_equal(shared.search_accuracies_, alone.search_accuracies_)
    assert len(list(tmp_path.rglob("output.pkl"))) == 1
    AlphaClassifier(search=grid, memory=tmp_path).fit(X, y[::-1])
    assert len(list(tmp_path.rglob("output.pkl"))) == 2


def test_a_window_outside_the_epoch_is_not_computable(attenuated):
    with pytest.raises(NotComputable, match="900 to 1400 ms lies outside"):
        AlphaClassifier(response_start_ms=900).fit(*attenuated)


def test_on_noise_nested_tuning_stays_at_chance_and_tuning_on_all_data_does_not():
    search = AlphaClassifier(search=([-1050, -600], np.linspace(150, 550, 5)))
    accuracies = []
    for seed in range(24):
        X, y = alpha_power(seed, count=150, channels=2, attenuation=0)
        accuracies.append(
            [
                balanced_accuracy_score(y, cross_val_predict(model, X, y, cv=KFold(5)))
                for model in (search, search.fit(X, y).frozen())
            ]
        )
    nested, on_all_data = np.mean(accuracies, axis=0)
    print(f"balanced accuracy on noise: nested {nested:.3f}, tuned on all data {on_all_data:.3f}")
    assert nested == pytest.approx(0.5, abs=0.025)
    assert on_all_data > 0.54
